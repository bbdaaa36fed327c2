; What takes rules, value numbering, phis, ranges and branch folding together.
; passes: simplify
; likewise: -O2
func @show(i64) effects(writes)

; The sums are one, so the test is decided, so the phi goes, so the difference is zero.
; check: func @each_feeds_the_next
; nextln: entry:
; nextln: ret 0
func @each_feeds_the_next(%a: i64, %b: i64) -> i64 ssa {
entry:
  %x = add nsw i64 %a, %b
  %y = add i64 %b, %a
  %same = icmp eq i64 %x, %y
  br %same, join, other
other:
  call @show(%a)
  br join
join:
  %z = phi i64 [%x, entry], [%a, other]
  %zero = sub i64 %z, %y
  ret %zero
}

; The survivor promises only what both did.
; check: func @promises
; not: nsw
; check: ret
func @promises(%a: i8) -> (i8, i8) ssa {
entry:
  %x = add nsw i8 %a, 100
  %y = add i8 %a, 100
  ret %x, %y
}

; check: func @twin_phis
; check: ret 0
func @twin_phis(%c: i1, %a: i64, %b: i64) -> i64 ssa {
entry:
  br %c, left, join
left:
  call @show(%a)
  br join
join:
  %x = phi i64 [%a, left], [%b, entry]
  %y = phi i64 [%b, entry], [%a, left]
  %zero = xor i64 %x, %y
  ret %zero
}

; after: @transitive(1, 2, 3) icmp 2
func @transitive(%i: i64, %n: i64, %length: i64) -> i1 ssa {
entry:
  %below = icmp ult i64 %i, %n
  br %below, next, out
next:
  %fits = icmp ule i64 %n, %length
  br %fits, inside, out
inside:
  %ok = icmp ult i64 %i, %length
  call @show(%i)
  ret %ok
out:
  ret false
}

; One is signed and the other is not, so nothing follows.
; after: @mixed_orders(1, 2, 3) icmp 3
func @mixed_orders(%i: i64, %n: i64, %length: i64) -> i1 ssa {
entry:
  %below = icmp slt i64 %i, %n
  br %below, next, out
next:
  %fits = icmp ule i64 %n, %length
  br %fits, inside, out
inside:
  %ok = icmp ult i64 %i, %length
  call @show(%i)
  ret %ok
out:
  ret false
}

; after: @unsigned_by_range(9) sdiv 0 udiv 1 ashr 0 lshr 1
func @unsigned_by_range(%x: i32) -> (i32, i32) ssa {
entry:
  %positive = icmp sgt i32 %x, 0
  br %positive, yes, no
yes:
  %third = sdiv i32 %x, 3
  %half = ashr i32 %x, 1
  call @show(0)
  ret %third, %half
no:
  ret 0, 0
}

; after: @remainder(9) total 2 srem 1
func @remainder(%x: i32) -> i32 ssa {
entry:
  %quotient = sdiv i32 %x, 10
  %rounded = mul i32 %quotient, 10
  %rest = sub i32 %x, %rounded
  ret %rest
}

; check: func @addresses
; check: ret %n, true, false
func @addresses(%p: ptr, %n: i64) -> (i64, i1, i1) ssa {
entry:
  %q = ptradd %p, %n
  %to = ptrtoint ptr %q to i64
  %from = ptrtoint ptr %p to i64
  %distance = sub i64 %to, %from
  %field = ptradd inbounds %p, 4
  %is_there = icmp ne ptr %field, null
  %is_first = icmp eq ptr %field, %p
  ret %distance, %is_there, %is_first
}

; Without the promise, a step may end at null. A byte of `x` is not all of it.
; after: @unproved(0, 300) icmp 1 zext 1
func @unproved(%p: ptr, %x: i64) -> (i1, i64) ssa {
entry:
  %q = ptradd %p, 4
  %is_there = icmp ne ptr %q, null
  %byte = trunc i64 %x to i8
  %back = zext i8 %byte to i64
  ret %is_there, %back
}

; after: @cut_and_extended(300) total 2
func @cut_and_extended(%x: i64) -> i64 ssa {
entry:
  %top = lshr i64 %x, 56
  %byte = trunc i64 %top to i8
  %back = zext i8 %byte to i64
  ret %back
}

; Behind a branch on its condition, a select is one arm. Where the two ways meet, it is not.
; check: func @select_behind_its_branch
; check: call @show(%b)
; check: call @show(%s)
func @select_behind_its_branch(%c: i1, %a: i64, %b: i64) ssa {
entry:
  %s = select i64 %c, %a, %b
  br %c, join, other
other:
  call @show(%s)
  br join
join:
  call @show(%s)
  ret
}

; A slice that is not empty does not end where it starts.
; check: func @iterator_at_its_end
; not: ptr %
; check: ret false
func @iterator_at_its_end(%p: ptr, %length: i64) -> i1 ssa {
entry:
  %is_empty = icmp eq i64 %length, 0
  br %is_empty, empty, full
empty:
  trap 1
full:
  %bytes = mul nuw i64 %length, 24
  %end = ptradd %p, %bytes
  %is_done = icmp eq ptr %p, %end
  ret %is_done
}

; Without the promise, the product may come round to zero.
; after: @length_may_wrap(2305843009213693952) mul 1 icmp 1
func @length_may_wrap(%length: i64) -> i1 ssa {
entry:
  %bytes = mul i64 %length, 24
  %is_zero = icmp eq i64 %bytes, 0
  ret %is_zero
}

; check: func @counter_that_feeds_only_itself
; not: %idle
; check: }
func @counter_that_feeds_only_itself(%n: i64) ssa {
entry:
  br head
head:
  %i = phi i64 [%n, entry], [%next, head]
  %idle = phi i64 [%n, entry], [%idle.next, head]
  call @show(%i)
  %idle.next = mul i64 %idle, 3
  %next = lshr i64 %i, 1
  %more = icmp ne i64 %next, 0
  br %more, head, exit
exit:
  ret
}
