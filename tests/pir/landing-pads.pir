; passes: ssa,landing-pads,gvn,lcm,dce
; likewise: ssa,landing-pads,quick-gvn,thrifty-lcm,dce
global @a align 8 = zeros 2048

; `for i in 0..n { a[i] += x/y }` divides once, and not at all if the body does not run.
; after: @divide(10, 6, 3) sdiv 1
; after: @divide(0, 6, 0) sdiv 0
; check: @divide
; check: test.pad:
; nextln: sdiv
; check: body terminates
func @divide(%n: i8, %x: i64, %y: i64) {
entry:
  br test
test:
  %more = icmp slt i8 %i, %n
  br %more, body, done
body:
  %index = zext i8 %i to i64
  %offset = mul i64 %index, 8
  %p = ptradd @a, %offset
  %v = load i64, %p
  %q = sdiv i64 %x, %y
  %v = add i64 %v, %q
  store %p, i64 %v
  %i = add i8 %i, 1
  br test terminates
done:
  ret
}

; Both conditions of `while (a && b)` go in front.
; after: @two_conditions(9, 5, 3) mul 1
func @two_conditions(%n: i8, %m: i8, %x: i8) -> i8 {
entry:
  br test
test:
  %more = icmp slt i8 %i, %n
  br %more, second, done
second:
  %still = icmp slt i8 %i, %m
  br %still, body, done
body:
  %square = mul i8 %x, %x
  %sum = xor i8 %sum, %square
  %i = add i8 %i, 1
  br test
done:
  ret %sum
}

; The header's phis feed each other, and the oracle tries 0, 1 and 255 trips.
; after: @fibonacci(0) br 2
; after: @fibonacci(1) add 2
func @fibonacci(%n: i8) -> (i8, i8) ssa {
entry:
  br test
test:
  %a = phi i8 [0, entry], [%b, body]
  %b = phi i8 [1, entry], [%sum, body]
  %i = phi i8 [0, entry], [%next, body]
  %more = icmp ne i8 %i, %n
  br %more, body, done
body:
  %sum = add i8 %a, %b
  %next = add i8 %i, 1
  br test
done:
  ret %a, %b
}

; A `break` at the bottom does not count the loop, so the counter's test moves there all the same.
; passes: ssa | landing-pads
; check: func @breaks_at_the_bottom
; check: icmp ult i8
; check: xor
; check: icmp eq i8
; check: icmp ult i8
func @breaks_at_the_bottom(%n: i8, %x: i8) -> i8 {
entry:
  br test
test:
  %more = icmp ult i8 %i, %n
  br %more, body, done
body:
  %x = xor i8 %x, %i
  %i = add i8 %i, 1
  %found = icmp eq i8 %x, 7
  br %found, done, test
done:
  ret %x
}
