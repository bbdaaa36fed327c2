; A copy of a copy is made from the original, and a copy of a constant is not made.
; passes: ssa | copies
constant @table align 4 = "\01\02\03\04\05\06\07\08"
constant replaceable @theirs = "\01\02\03\04\05\06\07\08"
global @a = "abcdefgh", zeros 56
global @b = zeros 64
func @unknown()

; after: @constant(3) memcpy 0
func @constant(%i: i3) -> i8 {
  slot $t size 8 align 4
entry:
  memcpy $t, @table, i64 8
  %wide = zext i3 %i to i64
  %p = ptradd $t, %wide
  %x = load i8, %p
  ret %x
}

; unchanged: @constant_is_written
func @constant_is_written(%i: i3) -> i8 {
  slot $t size 8
entry:
  memcpy $t, @table, i64 8
  %wide = zext i3 %i to i64
  %p = ptradd $t, %wide
  store %p, i8 0
  %x = load i8, $t
  ret %x
}

; unchanged: @slot_is_better_aligned
func @slot_is_better_aligned() -> i64 {
  slot $t size 8 align 8
entry:
  memcpy $t, @table, i64 8
  %x = load i64, $t align 8
  ret %x
}

; unchanged: @constant_may_be_replaced
func @constant_may_be_replaced() -> i8 {
  slot $t size 8
entry:
  memcpy $t, @theirs, i64 8
  %x = load i8, $t
  ret %x
}

; before: @chain() memcpy 3
; after: @chain() memcpy 1
func @chain() {
  slot $s size 64
  slot $t size 64
entry:
  memcpy $s, @a, i64 64
  memcpy $t, $s, i64 64
  %rest = ptradd $t, 4
  memcpy @b, %rest, i64 60
  ret
}

; The source lives on until it has been read.
; after: @source_has_ended(2) memcpy 1
func @source_has_ended(%i: i3) {
  slot $s size 64
  slot $t size 64
entry:
  lifetime.start $s
  memset $s, i8 1, i64 64
  %wide = zext i3 %i to i64
  %p = ptradd $s, %wide
  store %p, i8 0
  memcpy $t, $s, i64 64
  lifetime.end $s
  memcpy @b, $t, i64 64
  ret
}

; unchanged: @source_starts_afresh
func @source_starts_afresh() {
  slot $s size 64
  slot $t size 64
entry:
  lifetime.start $s
  memset $s, i8 1, i64 64
  memcpy $t, $s, i64 64
  lifetime.end $s
  lifetime.start $s
  memcpy @b, $t, i64 64
  ret
}

; unchanged: @source_is_written
func @source_is_written() {
  slot $t size 64
entry:
  memcpy $t, @a, i64 64
  store @a+63, i8 1
  memcpy @b, $t, i64 64
  ret
}

; unchanged: @call_may_write_the_source
func @call_may_write_the_source() {
  slot $t size 64
entry:
  memcpy $t, @a, i64 64
  call @unknown()
  memcpy @b, $t, i64 64
  ret
}

; after: @ends_overlap() memcpy 0 memmove 1
func @ends_overlap() {
  slot $t size 32
entry:
  memcpy $t, @a, i64 32
  memcpy @a+1, $t, i64 32
  ret
}

; A long `memmove` is a call.
; unchanged: @long_ends_may_overlap
func @long_ends_may_overlap(%to: ptr, %from: ptr) {
  slot $t size 65
entry:
  memcpy $t, %from, i64 65
  memcpy %to, $t, i64 65
  ret
}

; unchanged: @only_part_was_copied
func @only_part_was_copied() {
  slot $t size 64
entry:
  memset $t, i8 1, i64 64
  memcpy $t, @a, i64 63
  memcpy @b, $t, i64 64
  ret
}

; passes: -O2
; after: @constant(3) memcpy 0 store 0
; at most: @chain() memcpy 1
