; passes: gvn
; likewise: quick-gvn
global @table = zeros 32

; check: @wraps
; check: ret 0, true, 2
func @wraps() -> (i8, i1, i8) {
entry:
  %sum = add i8 255, 1
  %is_zero = icmp eq i8 %sum, 0
  %shifted = shl i8 1, 9
  ret %sum, %is_zero, %shifted
}

; MIN has one bit set, but dividing by it is no shift.
; check: @by_min
; check: ret 1, 0, -1
func @by_min() -> (i8, i8, i8) {
entry:
  %p = sdiv i8 -128, -128
  %q = sdiv i8 -1, -128
  %r = srem i8 -1, -128
  ret %p, %q, %r
}

; unchanged: @faults
func @faults() -> (i8, i8) ssa {
entry:
  %p = sdiv i8 -128, -1
  %q = urem i8 1, 0
  ret %p, %q
}

; check: @floats
; check: ret true, false, true, 0.0, -inf, 0
func @floats() -> (i1, i1, i1, f64, f64, i32) {
entry:
  %zeros = fcmp oeq f64 0.0, -0.0
  %nan = fdiv f64 0.0, 0.0
  %itself = fcmp oeq f64 %nan, %nan
  %unordered = fcmp une f64 %nan, %nan
  %sum = fadd f64 -0.0, 0.0
  %pole = fdiv f64 1.0, -0.0
  %saturated = fptosi f64 %nan to i32
  ret %zeros, %itself, %unordered, %sum, %pole, %saturated
}

; unchanged: @zeros_differ
func @zeros_differ(%x: f64) -> (f64, f64) ssa {
entry:
  %p = fmul f64 %x, 0.0
  %q = fmul f64 %x, -0.0
  ret %p, %q
}

; check: @addresses
; check: load i64, @table+24
func @addresses() -> i64 {
entry:
  %p = ptradd inbounds @table, 8
  %q = ptradd %p, 16
  %v = load i64, %q
  ret %v
}

; check: @branches
; not: never
; check: ret 7
func @branches(%x: i64) -> i64 ssa {
entry:
  %debug = icmp eq i64 0, 1
  br %debug, never, choose
never:
  br choose
choose:
  %kind = phi i64 [%x, never], [2, entry]
  switch i64 %kind, never.2 [1: never.2, 2: done]
never.2:
  br done
done:
  %result = phi i64 [7, choose], [%x, never.2]
  ret %result
}
