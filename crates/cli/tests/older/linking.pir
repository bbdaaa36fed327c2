pir 1
foreign asm(i32) -> i32 effects(reads, writes, may_fault, may_not_return, no_duplicate) no_throw #[llvm.text="call i32 asm \"\", \"=r,0\"(i32 ?)"]
foreign llvm.is.fpclass.f64(f64) -> i1 no_throw #[llvm.text="call i1 @llvm.is.fpclass.f64(double ?, i32 256)"]
foreign llvm.frameaddress.p0() -> ptr effects(reads, writes, may_fault, may_not_return, no_duplicate) no_throw #[llvm.text="call ptr @llvm.frameaddress.p0(i32 0)"]
foreign llvm.eh.typeid.for.p0(ptr) -> i32 no_throw #[llvm.text="call i32 @llvm.eh.typeid.for.p0(ptr ?)"]

constant internal #[llvm.prefix="private"] @format align 16 = "%d \00"
global pinned #[llvm.prefix="hidden", llvm.suffix=", section \"tables\""] @table align 4 = "\07\00\00\00"
global #[llvm.prefix="protected"] @guarded align 16 = "\01\00\00\00"
global #[llvm.prefix="dso_local"] @near align 16 = "\02\00\00\00"
global pinned #[llvm.text="@other_name = alias i32, ptr @table"] @other_name
constant pinned #[llvm.text="@_ZTIi = external constant ptr"] @_ZTIi
global replaceable pinned #[llvm.text="@llvm.global_ctors = appending global [2 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 65535, ptr @second, ptr null }, { i32, ptr, ptr } { i32 101, ptr @first, ptr null }]"] @llvm.global_ctors
global replaceable pinned #[llvm.text="@llvm.global_dtors = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 65535, ptr @last, ptr null }]"] @llvm.global_dtors
func @printf(ptr, ...) -> i32
func pinned @__gxx_personality_v0(...) -> i32
func pinned @llvm.eh.typeid.for.p0(ptr) -> i32
func pinned @llvm.is.fpclass.f64(f64, i32 #[llvm.attributes="immarg"]) -> i1
func pinned @llvm.frameaddress.p0(i32 #[llvm.attributes="immarg"]) -> ptr

func internal never_inline #[llvm.prefix="internal", llvm.suffix="noinline align 64"] @say(%n: i32) ssa {
b0:
  %count = call @printf(@format, %n) as (ptr, ..., i32) -> i32
  ret
}

func internal pinned #[llvm.prefix="internal"] @first() ssa {
b0:
  call @say(1)
  ret
}

func internal pinned #[llvm.prefix="internal"] @second() ssa {
b0:
  call @say(2)
  ret
}

func internal pinned #[llvm.prefix="internal"] @last() ssa {
b0:
  call @say(3)
  ret
}

func #[llvm.suffix="personality ptr @__gxx_personality_v0"] @main(%argc: i32) -> i32 ssa {
b0:
  %seven = load i32, @other_name align 4
  %hidden = foreign asm(%seven)
  %0, %1, %2 = try_call @say(%hidden) for @_ZTIi, #[llvm.text="filter [0 x ptr] zeroinitializer", llvm.filter="yes"]
  br %0, pad, next
next:
  %float = sitofp i32 %argc to f64
  %is_normal = foreign llvm.is.fpclass.f64(%float)
  %frame = foreign llvm.frameaddress.p0()
  %has_frame = icmp ne ptr %frame, null
  %both = and i1 %is_normal, %has_frame
  %two = load i32, @near volatile align 4
  %status = select i32 %both, %two, 9
  ret %status
pad:
  %caught = phi ptr [%1, b0]
  %caught.1 = phi i32 [%2, b0]
  %selector = foreign llvm.eh.typeid.for.p0(@_ZTIi)
  ret %selector
}
note llvm.interpreted "yes"
note llvm.personality "ptr @__gxx_personality_v0"
note llvm.header "target triple = \"x86_64-unknown-linux-gnu\""
