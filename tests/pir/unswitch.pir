; passes: ssa,landing-pads,simplify,licm | unswitch
; likewise: -O2
global @a align 8 = zeros 256
func @show(i64) effects(writes)

; at most: @mode(1, 30) br 36
; at most: @mode(0, 30) br 36
func @mode(%adds: i1, %n: i64) -> i64 {
entry:
  br test
test:
  %more = icmp slt i64 %i, %n
  br %more, body, done
body:
  %p = ptradd @a, %i
  br %adds, add, clear
add:
  %x = load i8, %p
  %x = add i8 %x, 3
  store %p, i8 %x
  br next
clear:
  %sum = mul i64 %sum, 3
  %sum = add i64 %sum, %i
  br next
next:
  %i = add nsw i64 %i, 1
  br test
done:
  ret %sum
}

; passes: ssa | unswitch
; remark: it costs little
; The loop may be left before it branches on poison.
; check: func @never_gets_there
; check: freeze
func @never_gets_there(%x: i8, %n: i64) -> i64 {
entry:
  %next = add nsw i8 %x, 127
  %odd = icmp slt i8 %next, 5
  br test
test:
  %more = icmp slt i64 %i, %n
  br %more, body, done
body:
  br %odd, set, step
set:
  store @a, i64 %i
  br step
step:
  %i = add i64 %i, 1
  br test
done:
  ret %i
}

; unchanged: @beside_a_call
func @beside_a_call(%loud: i1, %n: i64) {
entry:
  br test
test:
  %more = icmp slt i64 %i, %n
  br %more, body, done
body:
  br %loud, show, step
show:
  call @show(%i)
  br step
step:
  %i = add i64 %i, 1
  br test
done:
  ret
}
