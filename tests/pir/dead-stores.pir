; passes: ssa | dead-stores
global @a align 8 = zeros 256
global @b align 8 = zeros 256
func @look() effects(reads, may_not_return)

; after: @overwritten() store 1
func @overwritten() -> i8 {
entry:
  store @a+2, i16 1
  %x = load i8, @b
  store @a, i32 2
  ret %x
}

; after: @never_read(1) store 0
func @never_read(%i: i64) {
  slot $s size 16 align 1
entry:
  %j = and i64 %i, 7
  %p = ptradd $s, %j
  store %p, i8 1
  ret
}

; unchanged: @in_part
func @in_part() {
entry:
  store @a, i32 1
  store @a, i16 2
  ret
}

; unchanged: @seen_between
func @seen_between() {
entry:
  store @a, i8 1
  call @look()
  store @a, i8 2
  ret
}

; unchanged: @other_arm_never_exits
func @other_arm_never_exits(%c: i1) {
entry:
  store @a, i8 1
  br %c, yes, spin
yes:
  store @a, i8 2
  ret
spin:
  call @look()
  br spin
}

; Left alone, the bytes are a pointer; stored back, they would be the same address as an integer.
; passes: ssa | dead-stores
; after: @address_stored_back() store 0
global @holds_an_address align 8 = @holds_an_address
func @address_stored_back() {
entry:
  %address = load i64, @holds_an_address
  store @holds_an_address, i64 %address
  ret
}
