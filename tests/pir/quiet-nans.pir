; passes: simplify
; likewise: -O2
note float.quiet_nans ""

; Each of these would hand a signalling NaN on as it is.
; unchanged: @identities
func @identities(%x: f64, %y: f32) -> (f64, f64, f64, f64, f32) pure ssa {
entry:
  %a = fmul f64 %x, 1.0
  %b = fadd f64 %x, -0.0
  %c = fsub f64 %x, 0.0
  %d = fmul f64 %x, -1.0
  %wide = fpext f32 %y to f64
  %e = fptrunc f64 %wide to f32
  ret %a, %b, %c, %d, %e
}

; check: func @signs
; check: ret %x
func @signs(%x: f64) -> f64 ssa {
entry:
  %minus = fneg f64 %x
  %same = fneg f64 %minus
  ret %same
}
