; passes: out-of-ssa
func @setjmp() -> i32 effects(reads, writes, may_not_return, returns_twice)

; Everything coalesces.
; check: @no_copies
; not: copy
; check: %n = lshr i8 %n, 1
; not: copy
; check: ret %n
func @no_copies(%n: i8) -> i8 ssa {
entry:
  br loop
loop:
  %i = phi i8 [%n, entry], [%next, loop]
  %next = lshr i8 %i, 1
  %more = icmp ugt i8 %next, 3
  br %more, loop, done
done:
  ret %next
}

; The old value is needed after the loop, so the copy goes on the back edge alone.
; after: @lost_copy(5) copy 5
; check: @lost_copy
; check: loop.edge:
; nextln: %i = copy i8 %next
func @lost_copy(%n: i8) -> i8 ssa {
entry:
  br loop
loop:
  %i = phi i8 [0, entry], [%next, loop]
  %next = add i8 %i, 1
  %more = icmp slt i8 %next, %n
  br %more, loop, done
done:
  ret %i
}

; One swap takes three copies.
; after: @swap(1, 2, 2) copy 3
func @swap(%a: i8, %b: i8, %n: i8) -> (i8, i8) ssa {
entry:
  br loop
loop:
  %x = phi i8 [%a, entry], [%y, loop]
  %y = phi i8 [%b, entry], [%x, loop]
  %i = phi i8 [%n, entry], [%next, loop]
  %next = lshr i8 %i, 1
  %more = icmp ne i8 %next, 0
  br %more, loop, done
done:
  ret %x, %y
}

; The branch reads `%c`, which the phi's variable must not overwrite first.
; check: @both_edges_to_one_block
; check: br %c, join.edge.1, join.edge.1
func @both_edges_to_one_block(%c: i1, %p: i1) -> i1 ssa {
entry:
  br %p, join, other
other:
  br %c, join, join
join:
  %x = phi i1 [%c, entry], [true, other]
  ret %x
}

; On a second return `%a` must still be what it was, so `%b` may not share its variable.
; check: @returns_twice
; check: %b = add i8 %a, 1
func @returns_twice(%a: i8) -> i8 ssa {
entry:
  %again = call @setjmp()
  %first = icmp eq i32 %again, 0
  br %first, then, join
then:
  %b = add i8 %a, 1
  br join
join:
  %x = phi i8 [%a, entry], [%b, then]
  ret %x
}
