; What needs a function's own frame, or needs it gone.
; passes: -O2
declare void @touch(ptr)
declare tailcc i64 @next(i64)
declare void @llvm.gcroot(ptr, ptr)

; A tail call is guaranteed in this convention, even from a function with slots.
; check: define tailcc i64 @step
; check: $(r=%r.v\d+) = tail call tailcc i64 @next(
; nextln: ret i64 $r
define tailcc i64 @step(i64 %n) {
  %cell = alloca i64
  call void @touch(ptr %cell)
  %m = load i64, ptr %cell
  %r = tail call tailcc i64 @next(i64 %m)
  ret i64 %r
}

; check: define i64 @start
; check: call tailcc i64 @step(
define i64 @start() {
  %r = call tailcc i64 @step(i64 0)
  %s = add i64 %r, 1
  ret i64 %s
}

; With `fastcc`, a flag of `llc` guarantees the calls that stand in front of a `ret`.
; check: define fastcc void @fast
; not: tail
; check: call fastcc void @quick(i64 1)
; nextln: @touch
; nextln: tail call fastcc void @quick(i64 1)
declare fastcc void @quick(i64)
define fastcc void @fast() {
  %cell = alloca i64
  tail call fastcc void @quick(i64 1)
  call void @touch(ptr %cell)
  tail call fastcc void @quick(i64 1)
  ret void
}

; check: define ghccc void @numbered
; check: tail call cc 10 void @numbered()
define ghccc void @numbered() {
  %cell = alloca i64
  call void @touch(ptr %cell)
  tail call cc 10 void @numbered()
  ret void
}

; An inlined body does not take the guarantee away.
; check: define tailcc i64 @still_jumps(i64 %n.v0) {
define i64 @never_jumps(i64 %n) "disable-tail-calls"="true" { ret i64 %n }
define tailcc i64 @still_jumps(i64 %n) {
  %m = call i64 @never_jumps(i64 %n)
  %r = tail call tailcc i64 @next(i64 %m)
  ret i64 %r
}

; Elsewhere it is a hint.
; check: define void @hinted
; not: tail
; check: ret void
define void @hinted() {
  %cell = alloca i64
  call void @touch(ptr %cell)
  tail call void @touch(ptr null)
  ret void
}

; check: define i32 @must
; check: $(m=%\w+) = musttail call i32 @seven(
; nextln: ret i32 $m
define internal i32 @seven(i32 %x) noinline { ret i32 7 }
define i32 @must(i32 %x) {
  %r = musttail call i32 @seven(i32 %x)
  ret i32 %r
}

; check: define void @rooted
; check: alloca ptr,
; check: define void @calls_rooted
; check: call void @rooted()
define void @rooted() gc "shadow-stack" {
  %root = alloca ptr
  call void @llvm.gcroot(ptr %root, ptr null)
  ret void
}
define void @calls_rooted() gc "shadow-stack" {
  call void @rooted()
  ret void
}

; check: define i32 @far_copy
; check: call i32 @get(ptr addrspace(1) byval(i32)
define i32 @get(ptr addrspace(1) byval(i32) %p) {
  %v = load i32, ptr addrspace(1) %p
  ret i32 %v
}
define i32 @far_copy(ptr addrspace(1) %p) {
  %v = call i32 @get(ptr addrspace(1) byval(i32) %p)
  ret i32 %v
}

; check: define swiftcc void @throws(ptr swifterror %error) {
define swiftcc void @throws(ptr swifterror %error) {
  store ptr null, ptr %error
  ret void
}
