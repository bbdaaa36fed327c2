; All that the back end has to be told of LLVM text. `linking.pir` is this module as it was written
; when that stood in notes alone, and is never made anew.
target triple = "x86_64-unknown-linux-gnu"

@format = private constant [4 x i8] c"%d \00"
@table = hidden global i32 7, section "tables"
@guarded = protected global i32 1
@near = dso_local global i32 2
@other_name = alias i32, ptr @table
@_ZTIi = external constant ptr
@llvm.global_ctors = appending global [2 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 65535, ptr @second, ptr null }, { i32, ptr, ptr } { i32 101, ptr @first, ptr null }]
@llvm.global_dtors = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 65535, ptr @last, ptr null }]

declare i32 @printf(ptr, ...)
declare i32 @__gxx_personality_v0(...)
declare i32 @llvm.eh.typeid.for.p0(ptr)
declare i1 @llvm.is.fpclass.f64(double, i32 immarg)
declare ptr @llvm.frameaddress.p0(i32 immarg)

define internal void @say(i32 %n) noinline align 64 {
  %count = call i32 (ptr, ...) @printf(ptr @format, i32 %n)
  ret void
}

define internal void @first() {
  call void @say(i32 1)
  ret void
}

define internal void @second() {
  call void @say(i32 2)
  ret void
}

define internal void @last() {
  call void @say(i32 3)
  ret void
}

define i32 @main(i32 %argc) personality ptr @__gxx_personality_v0 {
  %seven = load i32, ptr @other_name
  %hidden = call i32 asm "", "=r,0"(i32 %seven)
  invoke void @say(i32 %hidden) to label %next unwind label %pad
next:
  %float = sitofp i32 %argc to double
  %is_normal = call i1 @llvm.is.fpclass.f64(double %float, i32 256)
  %frame = call ptr @llvm.frameaddress.p0(i32 0)
  %has_frame = icmp ne ptr %frame, null
  %both = and i1 %is_normal, %has_frame
  %two = load volatile i32, ptr @near
  %status = select i1 %both, i32 %two, i32 9
  ret i32 %status
pad:
  %caught = landingpad { ptr, i32 } catch ptr @_ZTIi filter [0 x ptr] zeroinitializer
  %selector = call i32 @llvm.eh.typeid.for.p0(ptr @_ZTIi)
  ret i32 %selector
}
