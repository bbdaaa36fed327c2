; The facts that a front end gives, and the questions that it asks.

; passes: -O0
; check: @facts(
; sameln: dereferenceable(16)
; sameln: range(i64 0, -9223372036854775808)
; check: call void @llvm.assume
; check: range(i32 -1, 5) i32 @count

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


; C++ says `dereferenceable` of a `this` that the call deletes, so this load cannot be made early.
; passes: -O2
; check: @member(
; check: br i1
; check: load
define i32 @member(ptr dereferenceable(8) %this, i1 %is_alive) {
  call void @keep(ptr %this)
  br i1 %is_alive, label %alive, label %done
alive:
  %field = load i32, ptr %this
  br label %done
done:
  %result = phi i32 [ %field, %alive ], [ 0, %0 ]
  ret i32 %result
}

; check: @known(
; check: ret i64 13
; check: @unknown(
; check: ret i64 -1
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
