; passes: ssa,gvn,lcm,dce
; likewise: ssa,quick-gvn,thrifty-lcm,dce
func @print(i64) effects(writes)

; The product could go at the top of `right`. It goes at the end of the long branch.
; check: @lazy
; check: right:
; not: mul
; check: last:
; nextln: call @print(2)
; nextln: mul
; check: join:
; not: mul
; check: ret
func @lazy(%c: i1, %a: i64, %b: i64) -> i64 {
entry:
  br %c, left, right
left:
  %x = mul i64 %a, %b
  call @print(%x)
  br join
right:
  call @print(1)
  br last
last:
  call @print(2)
  br join
join:
  %y = mul i64 %a, %b
  ret %y
}

; unchanged: @no_redundancy
func @no_redundancy(%c: i1, %a: i64, %b: i64) -> i64 ssa {
entry:
  br %c, then, join
then:
  call @print(1)
  br join
join:
  %z = phi i64 [3, entry], [%b, then]
  %y = mul i64 %a, %z
  %w = mul i64 %z, 5
  %sum = add i64 %y, %w
  ret %sum
}
