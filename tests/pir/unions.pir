; A slot that is accessed by several types becomes one value.
; passes: ssa | sroa,ssa,simplify
; likewise: -O2
global @g = "\07\00\00\00\00\00\00\00"

; after: @bits_of_a_float(3) load 0 store 0
func @bits_of_a_float(%x: i64) -> i64 {
  slot $u size 8
entry:
  %float = sitofp i64 %x to f64
  store $u, f64 %float
  %bits = load i64, $u
  ret %bits
}

; A tagged value, whose payload is a pointer or a number.
; after: @payload(1) load 1 store 0
; after: @payload(0) load 0 store 0 inttoptr 0
func @payload(%is_boxed: i1) -> i64 {
  slot $u size 8
entry:
  br %is_boxed, box, number
box:
  store $u, ptr @g
  %p = load ptr, $u
  %x = load i64, %p
  ret %x
number:
  store $u, i64 9
  %x = load i64, $u
  ret %x
}

; after: @round_trips(5) total 1
func @round_trips(%x: i64) -> i64 {
  slot $u size 8
entry:
  store $u, i64 %x
  %float = load f64, $u
  store $u, f64 %float
  %p = load ptr, $u
  store $u, ptr %p
  %x = load i64, $u
  ret %x
}

; Poison in one half must not reach the other.
; after: @halves(127, 1) load 0 store 0
func @halves(%x: i8, %y: i8) -> i8 {
  slot $u size 2
entry:
  store $u, i16 258
  %sum = add nsw i8 %x, %y
  store $u, i8 %sum
  %high = ptradd $u, 1
  %other = load i8, %high
  ret %other
}

; passes: ssa | sroa,ssa
; The copy may bring in poison beside the byte that is read.
; check: load i16, %from bytewise
func @copied_in(%from: ptr) -> (i16, i8) {
  slot $u size 2
entry:
  memcpy $u, %from, i64 2
  %all = load i16, $u
  %low = load i8, $u
  ret %all, %low
}

; No member covers the other.
; unchanged: @staggered
func @staggered(%x: i16) -> i16 {
  slot $u size 3
entry:
  memset $u, i8 0, i64 3
  store $u, i16 %x
  %p = ptradd $u, 1
  %y = load i16, %p
  ret %y
}
