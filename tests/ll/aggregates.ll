; passes: ssa,gvn,dce
; likewise: ssa,quick-gvn,dce
%pair = type { i64, { double, [0 x i8] } }

declare %pair @make(i32 signext, ptr byval(%pair) align 8)

; The parts are values like any others, so the constant comes through.
; check: define i64 @parts
; not: insertvalue
; check: ret i64 42
define i64 @parts(double %x) {
  %a = insertvalue %pair poison, i64 40, 0
  %b = insertvalue %pair %a, double %x, 1, 0
  %c = extractvalue %pair %b, 0
  %d = add i64 %c, 2
  ret i64 %d
}

; check: define %pair @relay(%pair %t0, ptr
; check: call %pair @make(i32 signext 1, ptr byval(%pair) align 8
; check: extractvalue %pair
; check: phi i64
; nextln: phi double
; check: store double
; sameln: align 8
; check: ret %pair
define %pair @relay(%pair %given, ptr %p, i1 %c) {
entry:
  br i1 %c, label %call, label %join
call:
  %made = call %pair @make(i32 signext 1, ptr byval(%pair) align 8 %p)
  br label %join
join:
  %chosen = phi %pair [ %given, %entry ], [ %made, %call ]
  store %pair %chosen, ptr %p, align 16
  ret %pair %chosen
}

; One that is too large to take apart stays whole.
; check: extractvalue [100 x i32]
define i32 @large(ptr %p) {
  %all = load [100 x i32], ptr %p
  %one = extractvalue [100 x i32] %all, 7
  ret i32 %one
}
