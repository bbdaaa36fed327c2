; Fields that are taken out of a word that has just been put together.
pir 1

; passes: simplify
; likewise: -O2
; check: func @pair(
; not: or
; not: shl
; check: ret
func @pair(%a: i32, %b: i32) -> (i32, i32) ssa {
entry:
  %a.0 = freeze i32 %a
  %low = zext i32 %a.0 to i64
  %old = freeze i64 %low
  %kept = and i64 %old, 4294967295
  %b.0 = zext i32 %b to i64
  %high = shl i64 %b.0, 32
  %word = or i64 %kept, %high
  %first = trunc i64 %word to i32
  %shifted = lshr i64 %word, 32
  %second = trunc i64 %shifted to i32
  ret %first, %second
}

; The two overlap by a bit, and the extension may be poison.
; check: func @overlapping(
; check: or i64
; check: trunc
; check: lshr
; check: freeze
func @overlapping(%a: i32, %b: i32) -> (i32, i64, i64) ssa {
entry:
  %low = zext i32 %a to i64
  %b.0 = zext i32 %b to i64
  %high = shl i64 %b.0, 31
  %word = or i64 %low, %high
  %first = trunc i64 %word to i32
  %second = lshr i64 %word, 31
  %frozen = freeze i64 %low
  ret %first, %second, %frozen
}
