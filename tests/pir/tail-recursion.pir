; passes: ssa | tail-recursion
; likewise: ssa | -O2
global @cell = zeros 8
func @show(i64) effects(writes)

; The block that returns the result goes with the call.
; after: @returns_elsewhere(9) call 0
func @returns_elsewhere(%n: i64) -> i64 {
entry:
  %done = icmp eq i64 %n, 0
  br %done, exit, again
again:
  %half = lshr i64 %n, 1
  %result = call @returns_elsewhere(%half)
  br returns
returns:
  ret %result
exit:
  ret 7
}

; after: @gcd(1071, 462) call 0
func @gcd(%a: i64, %b: i64) -> i64 {
entry:
  %done = icmp eq i64 %b, 0
  br %done, exit, again
again:
  %rest = urem i64 %a, %b
  %a = call @gcd(%b, %rest)
  br exit
exit:
  ret %a
}

; In the new order the product may wrap where the old did not, so it promises nothing.
; after: @factorial(6) call 0
; check: func @factorial
; not: mul nsw
; check: func @fibonacci
func @factorial(%n: i8) -> i8 {
entry:
  %done = icmp eq i8 %n, 0
  br %done, one, again
one:
  ret 1
again:
  %less = add i8 %n, -1
  %rest = call @factorial(%less)
  %product = mul nsw i8 %n, %rest
  ret %product
}

; before: @fibonacci(10) call 176
; after: @fibonacci(10) call 88
func @fibonacci(%n: i64) -> i64 {
entry:
  %n = and i64 %n, 15
  %small = icmp slt i64 %n, 2
  br %small, leaf, split
leaf:
  ret %n
split:
  %one = add i64 %n, -1
  %a = call @fibonacci(%one)
  %two = add i64 %n, -2
  %b = call @fibonacci(%two)
  %sum = add i64 %a, %b
  ret %sum
}

; passes: ssa | tail-recursion
; remark: the callee may be able to reach a slot of its caller
; unchanged: @subtracts
func @subtracts(%n: i8) -> i8 {
entry:
  %done = icmp eq i8 %n, 0
  br %done, leaf, again
leaf:
  ret 1
again:
  %less = add i8 %n, -1
  %rest = call @subtracts(%less)
  %difference = sub i8 %n, %rest
  ret %difference
}

; unchanged: @acts_afterwards
func @acts_afterwards(%n: i8) {
entry:
  %done = icmp eq i8 %n, 0
  br %done, exit, again
again:
  %less = add i8 %n, -1
  call @acts_afterwards(%less)
  store @cell, i8 %n
  br exit
exit:
  ret
}

; unchanged: @shows_its_slot
func @shows_its_slot(%n: i8, %outer: ptr) -> i8 {
  slot $own size 1
entry:
  store $own, i8 %n
  %done = icmp eq i8 %n, 0
  br %done, leaf, again
leaf:
  %seen = load i8, %outer
  ret %seen
again:
  %less = add i8 %n, -1
  %rest = call @shows_its_slot(%less, $own)
  ret %rest
}

; unchanged: @replaceable
func replaceable @replaceable(%n: i8) {
entry:
  %done = icmp eq i8 %n, 0
  br %done, exit, again
again:
  %less = add i8 %n, -1
  call @replaceable(%less)
  ret
exit:
  ret
}
