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

; The bytes between the fields are copied too, as words that keep poison from spreading.
; after: @padded(1) memcpy 0 store 3
; check: load i32, 
; sameln: bytewise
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

; One scalar holds the members of the union, and another the field after them.
; after: @union(258) load 0 store 0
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

; The slots are declared against the direction of the copies.
; passes: sroa,ssa
; likewise: -O2
; after: @chain(1, 2) load 0 store 0 memcpy 0
func @chain(%x: i64, %y: i64) -> i64 ssa {
  slot $s7 size 16 align 8
  slot $s6 size 16 align 8
  slot $s5 size 16 align 8
  slot $s4 size 16 align 8
  slot $s3 size 16 align 8
  slot $s2 size 16 align 8
  slot $s1 size 16 align 8
  slot $s0 size 16 align 8
entry:
  %in = ptradd $s0, 8
  store $s0, i64 %x
  store %in, i64 %y
  memcpy $s1, $s0, i64 16
  memcpy $s2, $s1, i64 16
  memcpy $s3, $s2, i64 16
  memcpy $s4, $s3, i64 16
  memcpy $s5, $s4, i64 16
  memcpy $s6, $s5, i64 16
  memcpy $s7, $s6, i64 16
  %out = ptradd $s7, 8
  %a = load i64, $s7
  %b = load i64, %out
  %sum = add i64 %a, %b
  ret %sum
}
