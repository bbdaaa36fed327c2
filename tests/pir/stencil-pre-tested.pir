; The stencil with pre-tested loops, out of which safe motion alone moves nothing: 9 * 20^3.
; passes: ssa,gvn,lcm,dce
; before: @stencil(21632, 416, 8, 20) mul 168000
; after: @stencil(21632, 416, 8, 20) mul 72000
;
; With landing pads the innermost loop keeps only (k-1)*c3 and (k+1)*c3, which serves as k*c3 next
; time round: 2 * 20^3 + 7 * 20^2.
; passes: ssa,landing-pads,gvn,lcm,dce
; after: @stencil(21632, 416, 8, 20) mul 18800
global @a align 8 = zeros 1124864

func @stencil(%c1: i64, %c2: i64, %c3: i64, %n: i64) {
entry:
  %i = copy i64 1
  br i.test
i.test:
  %more = icmp sle i64 %i, %n
  br %more, i.body, i.done
i.body:
  %j = copy i64 1
  br j.test
j.test:
  %more = icmp sle i64 %j, %n
  br %more, j.body, j.done
j.body:
  %k = copy i64 1
  br k.test
k.test:
  %more = icmp sle i64 %k, %n
  br %more, k.body, k.done
k.body:
  %sum = copy i64 0
  %t = sub i64 %i, 1
  %x = mul i64 %t, %c1
  %y = mul i64 %j, %c2
  %z = mul i64 %k, %c3
  %x = add i64 %x, %y
  %x = add i64 %x, %z
  %p = ptradd @a, %x
  %v = load i64, %p
  %sum = add i64 %sum, %v
  %t = add i64 %i, 1
  %x = mul i64 %t, %c1
  %y = mul i64 %j, %c2
  %z = mul i64 %k, %c3
  %x = add i64 %x, %y
  %x = add i64 %x, %z
  %p = ptradd @a, %x
  %v = load i64, %p
  %sum = add i64 %sum, %v
  %t = sub i64 %j, 1
  %x = mul i64 %i, %c1
  %y = mul i64 %t, %c2
  %z = mul i64 %k, %c3
  %x = add i64 %x, %y
  %x = add i64 %x, %z
  %p = ptradd @a, %x
  %v = load i64, %p
  %sum = add i64 %sum, %v
  %t = add i64 %j, 1
  %x = mul i64 %i, %c1
  %y = mul i64 %t, %c2
  %z = mul i64 %k, %c3
  %x = add i64 %x, %y
  %x = add i64 %x, %z
  %p = ptradd @a, %x
  %v = load i64, %p
  %sum = add i64 %sum, %v
  %t = sub i64 %k, 1
  %x = mul i64 %i, %c1
  %y = mul i64 %j, %c2
  %z = mul i64 %t, %c3
  %x = add i64 %x, %y
  %x = add i64 %x, %z
  %p = ptradd @a, %x
  %v = load i64, %p
  %sum = add i64 %sum, %v
  %t = add i64 %k, 1
  %x = mul i64 %i, %c1
  %y = mul i64 %j, %c2
  %z = mul i64 %t, %c3
  %x = add i64 %x, %y
  %x = add i64 %x, %z
  %p = ptradd @a, %x
  %v = load i64, %p
  %sum = add i64 %sum, %v
  %x = mul i64 %i, %c1
  %y = mul i64 %j, %c2
  %z = mul i64 %k, %c3
  %x = add i64 %x, %y
  %x = add i64 %x, %z
  %p = ptradd @a, %x
  %mean = sdiv i64 %sum, 6
  store %p, i64 %mean
  %k = add i64 %k, 1
  br k.test
k.done:
  %j = add i64 %j, 1
  br j.test
j.done:
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}
