; passes: ssa | simplify-cfg
func @show(i64) effects(writes)

; after: @chain() br 0 switch 0
func @chain() {
entry:
  br one
one:
  br true, two, dead
two:
  switch i8 2, dead [1: dead, 2: three]
three:
  ret
dead:
  trap 1
}

; after: @diamond(1, 3) br 0 select 1
func @diamond(%c: i1, %x: i64) -> i64 {
entry:
  br %c, yes, join
yes:
  %x = add i64 %x, 1
  br join
join:
  ret %x
}

; after: @negated(1) xor 1 br 1
; check: @negated
; check: br %c, no, yes
func @negated(%c: i1) {
entry:
  %n = xor i1 %c, true
  br %n, yes, no
yes:
  trap 1
no:
  ret
}

; unchanged: @guarded_division
func @guarded_division(%c: i1, %x: i64) -> i64 {
entry:
  br %c, yes, join
yes:
  %x = udiv i64 7, %x
  br join
join:
  ret %x
}

; A branch that is easy to predict stays.
; unchanged: @expected
func @expected(%c: i1, %x: i64) -> i64 {
entry:
  br %c, yes, join weights 1, 1000
yes:
  %x = add i64 %x, 1
  br join
join:
  ret %x
}

; unchanged: @division_below_effects
func @division_below_effects(%c: i1, %x: i64) -> i64 {
entry:
  br %c, yes, no
yes:
  call @show(1)
  %y = udiv i64 7, %x
  ret %y
no:
  call @show(2)
  %y = udiv i64 7, %x
  ret %y
}

; unchanged: @endless
func @endless() {
entry:
  br spin
spin:
  br spin
}
