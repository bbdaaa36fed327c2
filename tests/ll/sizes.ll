; Types whose size or alignment is not the usual one.
; passes: -O2
target datalayout = "e-p:32:32-i64:32"

; The second vector has no fixed offset.
; check: define void @pair
; check: load { <vscale x 4 x i32>, <vscale x 4 x i32> }
; check: store { <vscale x 4 x i32>, <vscale x 4 x i32> }
define void @pair(ptr %to, ptr %from) {
  %v = load { <vscale x 4 x i32>, <vscale x 4 x i32> }, ptr %from
  store { <vscale x 4 x i32>, <vscale x 4 x i32> } %v, ptr %to
  ret void
}

; Nor can a scalable store be taken to cover another.
; check: define void @beyond
; check: store i8 1
define void @beyond(ptr %p, <vscale x 4 x i32> %v) {
  %q = getelementptr i8, ptr %p, i32 4096
  store i8 1, ptr %q
  store <vscale x 4 x i32> %v, ptr %p
  ret void
}

; check: define void @without_zero
; check: target("handle") undef, 1
; check: @take(target("handle") undef,
declare void @take(target("handle"), { i32, target("handle") })
define void @without_zero() {
  call void @take(target("handle") undef, { i32, target("handle") } undef)
  ret void
}

; check: atomicrmw add ptr %p.v0, i64 1 seq_cst, align 8
; check: cmpxchg ptr %p.v0, i64 1, i64 2 seq_cst seq_cst, align 8
; check: load volatile i64, ptr %p.v0, align 4
define void @atomics(ptr %p) {
  atomicrmw add ptr %p, i64 1 seq_cst
  cmpxchg ptr %p, i64 1, i64 2 seq_cst seq_cst
  load volatile i64, ptr %p
  ret void
}
