; Nodes are found in any order, with gaps, and by numbers of any size.
; passes: loads
; check: define i32 @reread
; check: store float
; not: load
; check: ret i32 1
; check: !4000000000 = !{!"root"}
; not: unused
define i32 @reread(ptr %p, ptr %q) {
entry:
  store i32 1, ptr %p, !tbaa !0
  store float 0.0, ptr %q, !tbaa !7
  %v = load i32, ptr %p, !tbaa !0
  ret i32 %v
}

!2 = !{!"float", !4000000000, i64 0}
!0 = !{!1, !1, i64 0}
!1 = !{!"int", !4000000000, i64 0}
!7 = !{!2, !2, i64 0}
!4000000000 = !{!"root"}
!3 = !{!"unused"}
