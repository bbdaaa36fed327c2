; passes: ssa | combine
constant @table align 2 = "\01\02\03\04"
constant replaceable @weak = "\01"

; check: @rotation
; nextln: entry
; nextln: rotl i32 %x, 5
func @rotation(%x: i32) -> i32 {
entry:
  %l = shl i32 %x, 5
  %r = lshr i32 %x, 27
  %y = or i32 %l, %r
  ret %y
}

; check: @truth
; nextln: entry
; nextln: icmp sge
; nextln: ret
func @truth(%x: i32, %y: i32) -> i1 {
entry:
  %c = icmp slt i32 %x, %y
  %w = zext i1 %c to i32
  %n = icmp eq i32 %w, 0
  ret %n
}

; The sum of the constants wraps, so the promise has to go.
; check: @gathered
; nextln: entry
; nextln: = add i8 %x, -56
func @gathered(%x: i8) -> i8 {
entry:
  %y = add nsw i8 %x, 100
  %z = add nsw i8 %y, 100
  ret %z
}

; check: @known_bits
; nextln: entry
; nextln: ret true
func @known_bits(%x: i32) -> i1 {
entry:
  %y = and i32 %x, 15
  %c = icmp ult i32 %y, 16
  ret %c
}

; check: @looked_up
; nextln: entry
; nextln: ret 770
func @looked_up() -> i16 {
entry:
  %x = load i16, @table+1
  ret %x
}

; unchanged: @replaceable_constant
func @replaceable_constant() -> i8 {
entry:
  %x = load i8, @weak
  ret %x
}

; MIN has one bit set, but is no power of two.
; unchanged: @min_as_divisor
func @min_as_divisor(%x: i8) -> i8 {
entry:
  %y = sdiv exact i8 %x, -128
  ret %y
}

; unchanged: @rounds_towards_zero
func @rounds_towards_zero(%x: i8) -> i8 {
entry:
  %y = sdiv i8 %x, 4
  ret %y
}

; -0.0 + 0.0 is 0.0, and NaN is not equal to itself.
; unchanged: @floats
func @floats(%x: f64) -> (f64, i1) {
entry:
  %y = fadd f64 %x, 0.0
  %c = fcmp oeq f64 %x, %x
  ret %y, %c
}
