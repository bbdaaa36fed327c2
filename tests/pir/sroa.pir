; passes: ssa | sroa,ssa
global @a align 8 = zeros 256
global @b align 8 = zeros 256
func @keep(ptr)

; after: @record(5) load 0 store 0
func @record(%x: i32) -> i32 {
  slot $r size 8 align 4
  slot $s size 8 align 4
entry:
  memset $r, i8 0, i64 8
  %p = ptradd $r, 4
  store %p, i32 %x
  memcpy $s, $r, i64 8
  %q = ptradd $s, 4
  %y = load i32, %q
  ret %y
}

; The bytes between the fields are copied too.
; after: @padded(1) memcpy 2
func @padded(%x: i8) -> i8 {
  slot $r size 8 align 4
entry:
  memcpy $r, @a, i64 8
  %p = ptradd $r, 7
  store %p, i8 %x
  memcpy @b, $r, i64 7
  %y = load i8, %p
  ret %y
}

; The members of the union stay together in memory; the field after them does not.
; after: @union(258) load 1 store 1
func @union(%x: i32) -> (i8, i8) {
  slot $r size 8 align 4
entry:
  store $r, i32 %x
  %p = ptradd $r, 4
  store %p, i8 3
  %y = load i8, $r
  %z = load i8, %p
  ret %y, %z
}

; unchanged: @escapes
func @escapes() -> i8 {
  slot $r size 8 align 4
entry:
  %p = ptradd $r, 4
  store %p, i8 3
  call @keep($r)
  %y = load i8, %p
  ret %y
}

; unchanged: @indexed
func @indexed(%i: i64) -> i8 {
  slot $r size 8 align 4
entry:
  store $r, i8 3
  %j = and i64 %i, 7
  %p = ptradd $r, %j
  store %p, i8 4
  %y = load i8, $r
  ret %y
}
