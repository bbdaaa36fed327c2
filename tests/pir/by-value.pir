; A `byval` argument is copied at the call, which reads it, whatever the callee does with its copy.
; passes: ssa,infer-effects,module-constants,gvn,dead-stores,dce
; likewise: ssa,infer-effects,module-constants,quick-gvn,dead-stores,dce
global internal @cell align 8 = "\01\00\00\00\00\00\00\00"

; check: global internal @cell
; check: @first(%p: ptr byval size 8 align 8 nocapture readonly) -> i64 effects(reads, may_fault)
; check: load i64, %p
func internal never_inline @first(%p: ptr byval size 8 align 8) -> i64 {
entry:
  %v = load i64, %p
  ret %v
}

; check: store %p
func internal @spoil(%p: ptr byval size 8 align 8) {
entry:
  store %p, i64 9
  ret
}

; after: @twice() call 3 store 2
func @twice() -> i64 {
entry:
  call @spoil(@cell)
  %a = call @first(@cell)
  store @cell, i64 20
  %b = call @first(@cell)
  %r = add i64 %a, %b
  ret %r
}

; passes: ssa | inline
; The copy would be a `memcpy`.
; unchanged: @freestanding
func internal no_builtins @peek(%p: ptr byval size 8 align 8) -> i64 {
entry:
  %v = load i64, %p
  ret %v
}

func no_builtins @freestanding() -> i64 {
entry:
  %v = call @peek(@cell)
  ret %v
}

; passes: -O2
