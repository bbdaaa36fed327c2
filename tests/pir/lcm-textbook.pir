; passes: ssa,gvn,lcm,dce
global @cells align 8 = zeros 800
func @print(i64) effects(writes)

; `z` is a phi, so `y*z` and `z/n` are redundant only when followed through it.
; before: @available(1, 5, 100) mul 12 sdiv 11
; after: @available(1, 5, 100) mul 6 sdiv 6
func @available(%y: i64, %z: i64, %n: i64) {
entry:
  %x = mul i64 %y, %z
  %m = sdiv i64 %z, %n
  br test
test:
  %t = mul i64 %y, %z
  %stop = icmp sle i64 %t, 0
  br %stop, done, body
body:
  %q = sdiv i64 %z, %n
  %small = icmp sle i64 %q, 1
  br %small, else, then
then:
  %z = mul i64 %y, %z
  br join
else:
  %u = mul i64 %y, %z
  %z = sub i64 %u, 1
  br join
join:
  %m = sdiv i64 %z, %n
  br test
done:
  call @print(%x)
  call @print(%m)
  ret
}

; `if i != 0 { while j > k/i { j -= 1 } }`: once, on the critical edge, and never by zero.
; after: @guarded_division(2, 20, 10) sdiv 1
; after: @guarded_division(0, 20, 10) sdiv 0
; check: @guarded_division
; check: test.edge:
; nextln: sdiv
func @guarded_division(%i: i64, %j: i64, %k: i64) -> i64 {
entry:
  %is_zero = icmp eq i64 %i, 0
  br %is_zero, done, test
test:
  %q = sdiv i64 %k, %i
  %more = icmp sgt i64 %j, %q
  br %more, body, done
body:
  %j = sub i64 %j, 1
  br test
done:
  ret %j
}

; The assignment is on only one path of the loop, and has to stay there.
; check: @illegal_motion
; check: [2, set]
func @illegal_motion(%n: i8, %when: i8) -> i8 {
entry:
  %i = copy i8 1
  br loop
loop:
  %now = icmp eq i8 %n, %when
  br %now, set, next
set:
  %i = copy i8 2
  br next
next:
  %n = lshr i8 %n, 1
  %more = icmp ne i8 %n, 0
  br %more, loop, done
done:
  ret %i
}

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
