; A `musttail call` and its `ret` are one `tail_call`, which can be inlined and inlined into.
; passes: -O2
declare { i64, ptr } @pair(i64)
declare tailcc void @others(i64, i64)
declare i1 @llvm.is.constant.i64(i64)

define internal { i64, ptr } @wrapper(i64 %x) {
  %next = add i64 %x, 1
  %r = musttail call { i64, ptr } @pair(i64 %next)
  ret { i64, ptr } %r
}

; not: @wrapper
; check: @stays_last
; check: musttail call { i64, ptr } @pair
; nextln: ret { i64, ptr }
define { i64, ptr } @stays_last(i64 %x) {
  %r = musttail call { i64, ptr } @wrapper(i64 %x)
  ret { i64, ptr } %r
}

; check: @comes_back
; not: musttail
; check: ret i64
define i64 @comes_back(i64 %x) {
  %r = call { i64, ptr } @wrapper(i64 %x)
  %first = extractvalue { i64, ptr } %r, 0
  ret i64 %first
}

; check: musttail call tailcc void @others
; nextln: ret void
define tailcc void @more_arguments(i64 %x) {
  musttail call tailcc void @others(i64 %x, i64 %x)
  ret void
}

; check: @is_no_constant
; nextln: :
; nextln: ret i1 false
define i1 @is_no_constant(i64 %x) {
  %r = call i1 @llvm.is.constant.i64(i64 %x)
  ret i1 %r
}
