; passes: ssa | simplify
; likewise: ssa | -O2

; Below `n`, there is room for one more.
; remark: the operation cannot overflow
; check: func @step
; not: saddo
; check: add nsw i32
func @step(%i: i32, %n: i32) -> i32 {
entry:
  %more = icmp slt i32 %i, %n
  br %more, next, done
next:
  %sum = add i32 %i, 1
  %over = saddo i32 %i, 1
  br %over, fails, goes_on
fails:
  trap 1
goes_on:
  ret %sum
done:
  ret 0
}

; But not for two.
; check: func @long_step
; not: nsw
; check: saddo i32
func @long_step(%i: i32, %n: i32) -> i32 {
entry:
  %more = icmp slt i32 %i, %n
  br %more, next, done
next:
  %sum = add i32 %i, 2
  %over = saddo i32 %i, 2
  br %over, fails, goes_on
fails:
  trap 1
goes_on:
  ret %sum
done:
  ret 0
}

; check: func @product_of_halves
; check: ret false
func @product_of_halves(%a: i16, %b: i16) -> i1 {
entry:
  %x = zext i16 %a to i32
  %y = zext i16 %b to i32
  %over = umulo i32 %x, %y
  ret %over
}

; Read as signed, that product may well overflow.
; check: func @signed_product_of_halves
; check: smulo
func @signed_product_of_halves(%a: i16, %b: i16) -> i1 {
entry:
  %x = zext i16 %a to i32
  %y = zext i16 %b to i32
  %over = smulo i32 %x, %y
  ret %over
}

; check: func @distance
; check: sub nuw i64 %a, %b
; check: usubsat i64 %a, %c
func @distance(%a: i64, %b: i64, %c: i64) -> i64 {
entry:
  %ordered = icmp ule i64 %b, %a
  br %ordered, known, unknown
known:
  %r = usubsat i64 %a, %b
  ret %r
unknown:
  %r = usubsat i64 %a, %c
  ret %r
}

; check: func @at_most
; not: cmp i32
; check: icmp sle i32 %a, %b
; check: icmp ugt i32 %a, %b
func @at_most(%a: i32, %b: i32) -> (i1, i1) {
entry:
  %signed = scmp i32 %a, %b
  %first = icmp slt i8 %signed, 1
  %unsigned = ucmp i32 %a, %b
  %second = icmp eq i8 %unsigned, 1
  ret %first, %second
}

; check: func @constants
; check: ret 127, -1, 52, true, -0.0, 2.0
func @constants() -> (i8, i8, i8, i1, f64, f32) {
entry:
  %a = saddsat i8 100, 100
  %b = smulh i8 -1, 1
  %c = fshl i8 3, 69, 12
  %d = smulo i8 -128, -1
  %e = fmin f64 0.0, -0.0
  %f = roundeven f32 2.5
  ret %a, %b, %c, %d, %e, %f
}
