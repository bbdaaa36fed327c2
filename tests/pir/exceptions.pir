; The oracle's host throws from a call whose first argument is 10.
global @cell = zeros 8
constant @kind = zeros 8
constant @other_kind = zeros 8
func @risky(i64) -> i64
func @safe(i64) -> i64 no_throw
func @show(i64) effects(writes)
foreign alien(i64)

; passes: ssa | simplify
; likewise: ssa | -O2

; check: func @callee_cannot_throw
; not: try_call
; not: call @show
; check: func @handler_only_passes_it_on
func @callee_cannot_throw(%x: i64) -> i64 {
entry:
  %r, %threw, %e = try_call @safe(%x)
  br %threw, handler, done
handler:
  call @show(1)
  throw %e
done:
  ret %r
}

; not: try_call
; not: resume
; check: func @handler_cleans_up
func @handler_only_passes_it_on(%x: i64) -> i64 {
entry:
  %r, %threw, %e, %s = try_call @risky(%x) for i32 0
  br %threw, handler, again
again:
  %r, %threw, %e, %s = try_call @risky(%r) for i32 0
  br %threw, handler, done
handler:
  resume %e, %s
done:
  ret %r
}

; check: try_call @risky
; check: call @show(1)
; nextln: throw
func @handler_cleans_up(%x: i64) -> i64 {
entry:
  %r, %threw, %e = try_call @risky(%x)
  br %threw, handler, done
handler:
  call @show(1)
  throw %e
done:
  ret %r
}

; check: func @handler_throws_another
; check: try_call @risky
func @handler_throws_another(%x: i64) -> i64 {
entry:
  %r, %threw, %e = try_call @risky(%x)
  br %threw, handler, done
handler:
  throw @kind
done:
  ret %r
}

; The branch stays right behind its call, and makes no select.
; check: func @default_value
; check: try_call @risky
; nextln: br %threw
; not: select
; check: }
func @default_value(%x: i64) -> i64 {
entry:
  %r, %threw, %e = try_call @risky(%x)
  br %threw, handler, done
handler:
  %r = copy i64 7
  br done
done:
  ret %r
}

; passes: ssa | inline,simplify
; likewise: ssa | -O2

func internal @checks(%x: i64) -> i64 {
entry:
  %negative = icmp slt i64 %x, 0
  br %negative, fails, goes_on
fails:
  throw @kind
goes_on:
  %r = call @risky(%x)
  %r = call @safe(%r)
  ret %r
}

; The throw becomes a jump, and only the call that may throw comes to catch.
; check: func @catches_inlined
; not: @checks
; not: throw @kind
; check: try_call @risky
; check: = call @safe
; check: func
; after: @catches_inlined(-1) throw 0 try_call 0 call 1
func @catches_inlined(%x: i64) -> i64 {
entry:
  %r, %threw, %e = try_call @checks(%x)
  br %threw, handler, done
handler:
  %ours = icmp eq ptr %e, @kind
  %r = zext i1 %ours to i64
  call @show(%r)
  br done
done:
  ret %r
}

; Here the outcome is a value, and work comes between the call and its branch.
; check: @counts_failures
; not: @checks
; check: }
func @counts_failures(%x: i64) -> i64 {
entry:
  %r, %threw, %e = try_call @checks(%x)
  %count = zext i1 %threw to i64
  call @show(%count)
  %r = select i64 %threw, 0, %r
  ret %r
}

func internal @cleans_up(%x: i64) -> i64 {
entry:
  %r, %threw, %e, %s = try_call @risky(%x) for i32 0, @kind
  br %threw, handler, done
handler:
  call @show(2)
  resume %e, %s
done:
  ret %r
}

; The inner call asks for what both handlers want, its own first.
; check: func @joins_clauses
; check: for i32 0, @kind, @other_kind
; not: resume
; check: }
func @joins_clauses(%x: i64) -> i64 {
entry:
  %r, %threw, %e, %s = try_call @cleans_up(%x) for @other_kind, @kind
  br %threw, handler, done
handler:
  %r = zext i32 %s to i64
  br done
done:
  ret %r
}

; remark: not all that it throws could be led to the handler
; check: func @two_unwinders
; check: try_call @checks
func @two_unwinders(%x: i64) -> i64 {
entry:
  %r, %threw, %e, %s = try_call @checks(%x) for null
  br %threw, handler, done
handler:
  ret 0
done:
  ret %r
}

func internal @uses_alien(%x: i64) {
entry:
  foreign alien(%x)
  ret
}

; check: func @foreign_may_throw
; check: try_call @uses_alien
func @foreign_may_throw(%x: i64) -> i1 {
entry:
  %threw, %e = try_call @uses_alien(%x)
  ret %threw
}

; passes: ssa | infer-no-throw,simplify
; likewise: ssa | -O2

func never_inline @ping(%x: i64) -> i64 {
entry:
  %x = and i64 %x, 7
  %done = icmp eq i64 %x, 0
  br %done, exit, again
again:
  %x = add i64 %x, -1
  %x = call @pong(%x)
  br exit
exit:
  ret %x
}

func never_inline @pong(%x: i64) -> i64 {
entry:
  %x = call @ping(%x)
  %x, %threw, %e = try_call @risky(%x)
  %x = select i64 %threw, 0, %x
  ret %x
}

func never_inline @lets_some_pass(%x: i64) -> i64 {
entry:
  %x, %threw, %e, %s = try_call @risky(%x) for @kind
  %x = select i64 %threw, 0, %x
  ret %x
}

func shared never_inline @may_be_another_copy(%x: i64) -> i64 {
entry:
  ret %x
}

; check: func @inferred
; check: = call @ping
; check: try_call @lets_some_pass
; check: try_call @may_be_another_copy
func @inferred(%x: i64) -> i64 {
entry:
  %x, %threw, %e = try_call @ping(%x)
  br %threw, handler, second
second:
  %x, %threw, %e = try_call @lets_some_pass(%x)
  br %threw, handler, third
third:
  %x, %threw, %e = try_call @may_be_another_copy(%x)
  br %threw, handler, done
handler:
  call @show(3)
  ret 0
done:
  ret %x
}

; passes: ssa | thrifty-lcm
; likewise: ssa | lcm
; likewise: ssa | -O2

; The product of a result exists on one edge only, and the exception edge is critical.
; after: @partly_redundant(3, 5) mul 1
func @partly_redundant(%x: i64, %y: i64) -> i64 {
entry:
  %r, %threw, %e = try_call @risky(%x)
  br %threw, join, returned
returned:
  %product = mul i64 %x, %y
  %sum = add i64 %product, %r
  call @show(%sum)
  br join
join:
  %product = mul i64 %x, %y
  ret %product
}

; passes: -O2

; Whoever catches the exception sees the first store, so it stays, and the cell stays in memory.
; after: @stores_before_a_throw(3) store 6
func @stores_before_a_throw(%n: i64) {
entry:
  %n = and i64 %n, 15
  br test
test:
  %more = icmp ult i64 %i, %n
  br %more, body, done
body:
  store @cell, i64 %i
  %r = call @risky(%i) as (i64) -> i64 effects(may_not_return)
  store @cell, i64 %r
  %i = add i64 %i, 1
  br test
done:
  ret
}

; A check that throws leaves its loop as one that traps does.
; at most: @check_that_throws(100, 100) icmp 40
func @check_that_throws(%n: i8, %length: i8) -> i8 {
entry:
  br test
test:
  %more = icmp ult i8 %i, %n
  br %more, guard, done
guard:
  %inside = icmp ult i8 %i, %length
  br %inside, body, fails
fails:
  throw @kind
body:
  %sum = xor i8 %sum, %i
  %i = add nuw i8 %i, 1
  br test
done:
  ret %sum
}
