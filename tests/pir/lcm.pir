; passes: lcm
; likewise: thrifty-lcm
global @port = zeros 8
func @use(i64) effects(writes)
func @hash(i64) -> i64 pure

; A whole chain moves in one run.
; before: @chain(1, 2, 3, 4) mul 6
; after: @chain(1, 2, 3, 4) mul 3
; after: @chain(0, 2, 3, 4) mul 3
func @chain(%p: i1, %a: i64, %b: i64, %c: i64) -> i64 ssa {
entry:
  br %p, then, join
then:
  %ab = mul i64 %a, %b
  %abc = mul i64 %ab, %c
  %abca = mul i64 %abc, %a
  call @use(%abca)
  br join
join:
  %x = mul i64 %b, %a
  %y = mul i64 %x, %c
  %z = mul i64 %y, %a
  ret %z
}

; Computed on both arms under other names, so nothing is inserted.
; after: @through_a_phi(1, 2, 3, 4) mul 1
; after: @through_a_phi(0, 2, 3, 4) mul 1
func @through_a_phi(%p: i1, %a: i64, %b: i64, %c: i64) -> i64 ssa {
entry:
  br %p, left, right
left:
  %ac = mul i64 %a, %c
  br join
right:
  %bc = mul i64 %b, %c
  br join
join:
  %x = phi i64 [%a, left], [%b, right]
  %xc = mul i64 %x, %c
  ret %xc
}

; On one edge it folds, so it is available although the join does not always need it.
; after: @free_on_one_edge(0, 1, 7) mul 1
func @free_on_one_edge(%p: i1, %q: i1, %a: i64) -> i64 ssa {
entry:
  br %p, join, else
else:
  %t = mul i64 %a, 5
  br join
join:
  %x = phi i64 [3, entry], [%a, else]
  br %q, need, skip
need:
  %u = mul i64 %x, 5
  ret %u
skip:
  ret 0
}

; check: @promises_meet
; check: %x = add nuw i8 %a, %b
; check: add nuw i8 %a, %b
; check: phi
func @promises_meet(%p: i1, %a: i8, %b: i8) -> i8 ssa {
entry:
  br %p, then, join
then:
  %x = add nuw nsw i8 %a, %b
  br join
join:
  %y = add nuw i8 %a, %b
  ret %y
}

; It needs no phi to carry it round the loop.
; after: @invariant_call(5, 1) call 6 phi 5
func @invariant_call(%n: i8, %a: i64) ssa {
entry:
  br loop
loop:
  %i = phi i8 [%n, entry], [%next, loop]
  %h = call @hash(%a)
  call @use(%h)
  %next = sub i8 %i, 1
  %more = icmp sgt i8 %next, 0
  br %more, loop, done
done:
  ret
}

; after: @irreducible(1, 64, 2) mul 1
; after: @irreducible(0, 64, 2) mul 1
func @irreducible(%p: i1, %n: i8, %a: i64) {
entry:
  br %p, left, right
left:
  %x = mul i64 %a, %a
  call @use(%x)
  br right
right:
  %y = mul i64 %a, %a
  call @use(%y)
  %n = lshr i8 %n, 1
  %more = icmp ne i8 %n, 0
  br %more, left, done
done:
  ret
}

; A product cannot fault, so it may pass a call; and a division may pass a loop that ends.
; after: @past_a_call(1, 3) mul 1
func @past_a_call(%p: i1, %a: i64) -> i64 ssa {
entry:
  br %p, then, join
then:
  %x = mul i64 %a, %a
  br join
join:
  call @use(1)
  %y = mul i64 %a, %a
  ret %y
}

; after: @past_a_counted_loop(1, 9, 3) sdiv 1
func @past_a_counted_loop(%p: i1, %a: i8, %b: i8) -> i8 ssa {
entry:
  br %p, then, join
then:
  %x = sdiv i8 %a, %b
  br join
join:
  br loop
loop:
  %i = phi i8 [0, join], [%next, loop]
  %next = add i8 %i, 1
  %more = icmp slt i8 %next, %a
  br %more, loop, done
done:
  %y = sdiv i8 %a, %b
  ret %y
}
