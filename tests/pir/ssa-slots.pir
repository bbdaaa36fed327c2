; passes: ssa
func @take(ptr)
func @setjmp() -> i32 effects(reads, writes, may_not_return, returns_twice)

; check: @promoted
; not: slot
; check: %x = phi i32 [1, entry], [%a, then]
; nextln: ret %x
func @promoted(%c: i1, %a: i32) -> i32 ssa {
  slot $x size 4 align 4
entry:
  store $x, i32 1
  br %c, then, join
then:
  store $x, i32 %a
  br join
join:
  %v = load i32, $x
  ret %v
}

; check: @through_another_slot
; nextln: entry:
; nextln: ret %a
func @through_another_slot(%a: i32) -> i32 ssa {
  slot $x size 4
  slot $p size 8
entry:
  store $p, $x
  %address = load ptr, $p
  store %address, i32 %a
  %v = load i32, $x
  ret %v
}

; unchanged: @escapes
func @escapes() -> i32 ssa {
  slot $x size 4
entry:
  store $x, i32 1
  call @take($x)
  %v = load i32, $x
  ret %v
}

; unchanged: @two_widths
func @two_widths(%a: i32) -> i8 ssa {
  slot $x size 4
entry:
  store $x, i32 %a
  %v = load i8, $x
  ret %v
}

; unchanged: @volatile_and_atomic
func @volatile_and_atomic(%a: i32) -> i32 ssa {
  slot $x size 4
  slot $y size 4
entry:
  store $x, i32 %a volatile
  %v = load i32, $y seq_cst
  ret %v
}

; The second return has to see the 2.
; unchanged: @returns_twice
func @returns_twice() -> i32 ssa {
  slot $x size 4
entry:
  store $x, i32 1
  %again = call @setjmp()
  %v = load i32, $x
  store $x, i32 2
  call @take(null)
  ret %v
}
