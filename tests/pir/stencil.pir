; Three bottom-tested loops average the six neighbours of a[i*c1 + j*c2 + k*c3].
; The seven addresses share their products, and those of i+1 serve for i next time round. That
; leaves two for each index: those of i run 50 times, of j 2,500 and of k 125,000, and 3 to start.
; passes: ssa,gvn,lcm,dce
; after: @stencil(21632, 416, 8, 50) mul 255103
global @a align 8 = zeros 1124864

func @stencil(%c1: i64, %c2: i64, %c3: i64, %n: i64) {
entry:
  %i = copy i64 1
  br i.body
i.body:
  %j = copy i64 1
  br j.body
j.body:
  %k = copy i64 1
  br k.body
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
  %more = icmp sle i64 %k, %n
  br %more, k.body, k.done
k.done:
  %j = add i64 %j, 1
  %more = icmp sle i64 %j, %n
  br %more, j.body, j.done
j.done:
  %i = add i64 %i, 1
  %more = icmp sle i64 %i, %n
  br %more, i.body, i.done
i.done:
  ret
}
