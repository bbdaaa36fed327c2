; passes: gvn
; likewise: quick-gvn
global @a = zeros 8
global @b = zeros 8
func @use(i64) effects(writes)
func @hash(i64) -> i64 pure
func @peek() -> i64 effects(reads)
func @setjmp() -> i32 effects(reads, writes, may_not_return, returns_twice)
foreign split(i64) -> (i64, i64) pure
foreign barrier(i64) -> i64 effects(no_duplicate)

; A chain is found in one run, whichever way round its operands are.
; after: @chain(2, 3, 4) add 1 mul 1
; check: @chain
; check: ret %b, %b
func @chain(%x: i64, %y: i64, %z: i64) -> (i64, i64) {
entry:
  %a = add i64 %x, %y
  %b = mul i64 %a, %z
  %c = add i64 %y, %x
  %d = mul i64 %c, %z
  ret %b, %d
}

; The second sum is `a`; the third is spelled alike but is not.
; after: @same_spelling(1, 2) add 2
; check: @same_spelling
; check: %d = add i64 %b, %a
func @same_spelling(%b: i64, %c: i64) -> i64 {
entry:
  %a = add i64 %b, %c
  %c = add i64 %b, %c
  %d = add i64 %b, %c
  ret %d
}

; after: @changed_operands(1, 2, 3) add 3 sub 1
func @changed_operands(%b: i64, %c: i64, %d: i64) -> (i64, i64) {
entry:
  %a = add i64 %b, %c
  %b = sub i64 %b, %d
  %c = add i64 %c, %d
  %e = add i64 %b, %c
  ret %a, %e
}

; after: @mirrored_comparison(1, 2) icmp 1
func @mirrored_comparison(%x: i64, %y: i64) -> (i1, i1) {
entry:
  %p = icmp slt i64 %x, %y
  %q = icmp sgt i64 %y, %x
  ret %p, %q
}

; They agree for two rounds only.
; unchanged: @counters_that_part
func @counters_that_part(%n: i8) -> (i8, i8) ssa {
entry:
  br loop
loop:
  %i = phi i8 [2, entry], [%i.1, loop]
  %j = phi i8 [2, entry], [%j.1, loop]
  %i.1 = add i8 %i, %i
  %j.1 = mul i8 %j, %j
  %more = icmp ult i8 %j, %n
  br %more, loop, done
done:
  ret %i.1, %j.1
}

; Both blocks have the same predecessors, and the phis the same inputs.
; unchanged: @look_alike_phis
func @look_alike_phis(%c: i1, %d: i1) -> i64 ssa {
entry:
  br %c, left, right
left:
  br %d, first, second
right:
  br %d, second, first
first:
  %x = phi i64 [1, left], [2, right]
  ret %x
second:
  %y = phi i64 [1, left], [2, right]
  ret %y
}

; check: @promises_meet
; check: %p = add nuw i8 %x, %y
; nextln: ret %p, %p
func @promises_meet(%x: i8, %y: i8) -> (i8, i8) ssa {
entry:
  %p = add nuw nsw i8 %x, %y
  %q = add nuw i8 %x, %y
  ret %p, %q
}

; check: @promises_of_vectors_meet
; check: %p = add nuw i8x4 %x, %y
; nextln: %sum = reduce add i8x4 %p
func @promises_of_vectors_meet(%x: i8x4, %y: i8x4) -> i8 ssa {
entry:
  %p = add nuw nsw i8x4 %x, %y
  %q = add nuw i8x4 %x, %y
  %sum = reduce add i8x4 %q
  ret %sum
}

; unchanged: @neither_dominates
func @neither_dominates(%c: i1, %x: i64) -> i64 ssa {
entry:
  br %c, left, right
left:
  %p = mul nsw i64 %x, %x
  ret %p
right:
  %q = mul i64 %x, %x
  ret %q
}

; unchanged: @equal_is_not_the_same
func @equal_is_not_the_same(%p: ptr, %f: f64) -> (i64, f64) ssa {
entry:
  %same = icmp eq ptr %p, @a
  %zero = fcmp oeq f64 %f, 0.0
  %both = and i1 %same, %zero
  br %both, then, else
then:
  %v = load i64, %p
  ret %v, %f
else:
  ret 0, 1.0
}

; after: @pure_calls(1) call 3
; check: @pure_calls
; check: ret %h, %h, %p, %q
func @pure_calls(%x: i64) -> (i64, i64, i64, i64) ssa {
entry:
  %h = call @hash(%x)
  %p = call @peek()
  %h.1 = call @hash(%x)
  %q = call @peek()
  ret %h, %h.1, %p, %q
}

; check: @two_results
; check: ret %lo, %hi
func @two_results(%x: i64) -> (i64, i64) ssa {
entry:
  %lo, %hi = foreign split(%x)
  %lo.1, %hi.1 = foreign split(%x)
  ret %lo.1, %hi.1
}

; unchanged: @never_merged
func @never_merged(%x: i64) -> (i64, i64, i64, i64) ssa {
entry:
  %p = foreign barrier(%x)
  %q = foreign barrier(%x)
  %r = load i64, @b volatile
  %s = load i64, @b volatile
  ret %p, %q, %r, %s
}

; unchanged: @across_setjmp
func @across_setjmp(%x: i64) -> (i64, i64) ssa {
entry:
  %p = mul i64 %x, %x
  %again = call @setjmp()
  %q = mul i64 %x, %x
  ret %p, %q
}

; Only the optimistic sweeps see this.
; passes: gvn
; check: @counters_in_step
; check: phi
; not: phi
; check: ret %i.1, %i.1
func @counters_in_step(%n: i8) -> (i8, i8) ssa {
entry:
  br loop
loop:
  %i = phi i8 [0, entry], [%i.1, loop]
  %j = phi i8 [%j.1, loop], [0, entry]
  %i.1 = add i8 %i, 1
  %j.1 = add i8 1, %j
  %more = icmp ult i8 %j.1, %n
  br %more, loop, done
done:
  ret %i.1, %j.1
}

; A change takes one sweep to pass each phi, so `%k` looks constant after `%i` no longer does.
; unchanged: @handed_along
func @handed_along(%n: i8) -> i8 ssa {
entry:
  br loop
loop:
  %k = phi i8 [0, entry], [%j, loop]
  %j = phi i8 [0, entry], [%i, loop]
  %i = phi i8 [0, entry], [%i.1, loop]
  %i.1 = add i8 %i, 1
  %more = icmp ult i8 %i.1, %n
  br %more, loop, done
done:
  ret %k
}
