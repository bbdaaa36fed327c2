; The facts that a front end gives, and the questions that it asks.

; passes: -O0
; check: func @facts(
; sameln: ptr noalias readonly dereferenceable 16
; sameln: i64 range(0, 9223372036854775807)
; check: load i8
; sameln: range(0, 1)
; Without `noundef`, a value outside would only be poison.
; check: load i8
; not: range
; check: assume
; check: call @count
; sameln: range(-1, 4)
declare i32 @count()
declare void @llvm.assume(i1)
declare i1 @llvm.is.constant.i32(i32)
declare i64 @llvm.objectsize.i64.p0(ptr, i1 immarg, i1 immarg, i1 immarg)
declare void @keep(ptr)

define i32 @facts(ptr noalias readonly dereferenceable(16) %p, i64 noundef range(i64 0, -9223372036854775808) %n) {
  %a = load i8, ptr %p, !range !0, !noundef !1
  %b = load i8, ptr %p, !range !0
  %same = icmp eq i8 %a, %b
  call void @llvm.assume(i1 %same)
  call void @llvm.assume(i1 true) [ "nonnull"(ptr %p) ]
  %c = call noundef range(i32 -1, 5) i32 @count()
  ret i32 %c
}

; C++ says `dereferenceable` of a `this` that the call deletes.
; check: func @member(
; not: dereferenceable 8
; check: ret
define void @member(ptr dereferenceable(8) %this) {
  call void @keep(ptr %this)
  ret void
}

; passes: -O2
; check: func @known(
; check: ret 13
; check: func @unknown(
; check: ret -1
define internal i64 @ask(i32 %x, ptr %p) alwaysinline {
  %is = call i1 @llvm.is.constant.i32(i32 %x)
  %one = zext i1 %is to i64
  %size = call i64 @llvm.objectsize.i64.p0(ptr %p, i1 false, i1 true, i1 false)
  %sum = add i64 %one, %size
  ret i64 %sum
}

define i64 @known() {
  %buffer = alloca [16 x i8]
  %inside = getelementptr i8, ptr %buffer, i64 4
  %r = call i64 @ask(i32 3, ptr %inside)
  ret i64 %r
}

define i64 @unknown(i32 %x, ptr %p) {
  %r = call i64 @ask(i32 %x, ptr %p)
  ret i64 %r
}

!0 = !{i8 0, i8 2}
!1 = !{}
