; passes: simplify
; likewise: -O2

; check: func @identities
; check: ret %x, %x, %x, %x
func @identities(%x: f64) -> (f64, f64, f64, f64) ssa {
entry:
  %a = fmul f64 1.0, %x
  %b = fadd f64 %x, -0.0
  %c = fsub f64 %x, 0.0
  %minus = fneg f64 %x
  %d = fneg f64 %minus
  ret %a, %b, %c, %d
}

; Each of these differs from what it looks like, for a zero, an infinity or a NaN, or by rounding.
; unchanged: @look_alikes
func @look_alikes(%x: f64, %y: f32) -> (f64, f64, f64, f64, f64, f32, i1) pure ssa {
entry:
  %a = fadd f64 %x, 0.0
  %b = fsub f64 0.0, %x
  %c = fmul f64 %x, 0.0
  %d = fsub f64 %x, %x
  %e = fdiv f64 %x, 3.0
  %wide = fpext f32 %y to f64
  %tenth = fmul f64 %wide, 0.1
  %f = fptrunc f64 %tenth to f32
  %g = fcmp oeq f64 %x, %x
  ret %a, %b, %c, %d, %e, %f, %g
}

; check: func @narrowed
; check: fmul f32 %x, 0.25
; not: fpext
; check: fcmp olt f32 %x, %y
func @narrowed(%x: f32, %y: f32) -> (f32, i1) ssa {
entry:
  %wide_x = fpext f32 %x to f64
  %wide_y = fpext f32 %y to f64
  %quarter = fdiv f64 %wide_x, 4.0
  %a = fptrunc f64 %quarter to f32
  %b = fcmp olt f64 %wide_x, %wide_y
  ret %a, %b
}

; check: func @decided
; check: ret false, false, true
func @decided(%x: f64, %n: i32) -> (i1, i1, i1) ssa {
entry:
  %magnitude = fabs f64 %x
  %a = fcmp olt f64 %magnitude, 0.0
  %b = fcmp olt f64 %x, %x
  %number = uitofp i32 %n to f64
  %c = fcmp oge f64 %number, 0.0
  ret %a, %b, %c
}

; That `x < y` is false does not make `x >= y` true.
; check: func @under_a_branch
; check: fcmp olt f64 %x, %y
; not: fcmp olt
; check: fcmp oge f64 %x, %y
func @under_a_branch(%x: f64, %y: f64) -> i1 ssa {
entry:
  %less = fcmp olt f64 %x, %y
  br %less, yes, no
yes:
  %greater = fcmp olt f64 %y, %x
  ret %greater
no:
  %not_less = fcmp oge f64 %x, %y
  ret %not_less
}
