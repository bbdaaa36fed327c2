; passes: ssa | thrifty-lcm

; The one critical edge that is inserted on is split, and a chain follows its first link there.
; check: func @on_an_edge
; check: br %c, then, join.edge
; check: join.edge:
; nextln: mul
; nextln: mul
; nextln: br join
; not: .edge:
; before: @on_an_edge(1, 2, 3) mul 4
; after: @on_an_edge(1, 2, 3) mul 2
; after: @on_an_edge(0, 2, 3) mul 2
func @on_an_edge(%c: i1, %a: i32, %b: i32) -> i32 {
entry:
  br %c, then, join
then:
  %x = mul i32 %a, %b
  %s = mul i32 %x, %b
  br join
join:
  %y = mul i32 %a, %b
  %z = mul i32 %y, %b
  %s = add i32 %s, %z
  br %c, more, done
more:
  %s = add i32 %s, 1
  br done
done:
  ret %s
}

; A division leaves the loop by the edge into it, and stays off the edge past it.
; check: func @only_that_edge
; after: @only_that_edge(5, 7, 2) sdiv 1 mul 1
; after: @only_that_edge(0, 7, 0) sdiv 0 mul 0
func @only_that_edge(%n: i32, %a: i32, %b: i32) -> i32 {
entry:
  %none = icmp sle i32 %n, 0
  br %none, done, loop
loop:
  %q = sdiv i32 %a, %b
  %p = mul i32 %q, %a
  %s = add i32 %s, %p
  %n = sub i32 %n, 1
  %more = icmp sgt i32 %n, 0
  br %more, loop, done
done:
  ret %s
}

; One block leads to two joins, and each edge has its own operand.
; after: @two_joins(0, 2, 3) mul 1
; after: @two_joins(1, 2, 3) mul 1
; after: @two_joins(2, 2, 3) mul 1
; after: @two_joins(3, 2, 3) mul 1
func @two_joins(%k: i32, %a: i32, %b: i32) -> i32 {
entry:
  %u = copy i32 %a
  %v = copy i32 %b
  switch i32 %k, left [1: right, 2: first, 3: second]
first:
  %u = copy i32 %b
  %s = mul i32 %u, %k
  br left
second:
  %v = copy i32 %a
  %s = mul i32 %v, %k
  br right
left:
  %x = mul i32 %u, %k
  %s = add i32 %s, %x
  ret %s
right:
  %y = mul i32 %v, %k
  %s = sub i32 %s, %y
  ret %s
}

; A comparison and a constant offset cost less to repeat than to keep.
; unchanged: @too_cheap
func @too_cheap(%c: i1, %a: i32, %p: ptr) -> (i1, ptr) {
entry:
  br %c, then, join
then:
  %x = icmp eq i32 %a, 7
  %q = ptradd %p, 4
  br join
join:
  %y = icmp eq i32 %a, 7
  %r = ptradd %p, 4
  %y = and i1 %x, %y
  ret %y, %r
}

; passes: ssa | thrifty-lcm,strength-reduce
; costs: cranelift

; An address scales the counter and the checked index for free, so the loop needs no other counter.
; check: func @scaled_indices
; check: phi
; not: phi
; check: ret
func @scaled_indices(%p: ptr, %length: i64) {
entry:
  %i = copy i64 0
  br body
body:
  %here = shl i64 %i, 2
  %i = add i64 %i, 1
  %ok = icmp ult i64 %i, %length
  br %ok, fine, done
fine:
  %there = shl i64 %i, 2
  %from = ptradd %p, %there
  %to = ptradd %p, %here
  %x = load i32, %from
  store %to, i32 %x
  br body
done:
  ret
}
