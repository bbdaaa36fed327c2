; Copies of one word become a load and a store. Others stay.
pir 1

func @keep(ptr)

; passes: small-copies
; check: func @word(
; check: load i32, %from bytewise align 4
; nextln: store %to, i32
func @word(%to: ptr, %from: ptr) ssa {
entry:
  memmove %to, %from, i64 4 align 4
  ret
}

; unchanged: @others
func @others(%to: ptr, %from: ptr) ssa {
  slot $pointer size 8 align 8
entry:
  memmove %to, %from, i64 3
  memmove %to, %from, i64 4 volatile
  memcpy $pointer, %from, i64 8
  call @keep($pointer)
  ret
}
