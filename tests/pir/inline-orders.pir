; passes: always-inline
func @effect(i64)
foreign lone(i64) effects(writes, no_duplicate)

func never_inline @shy(%x: i64) -> i64 {
entry:
  %y = add i64 %x, 1
  ret %y
}

func @small(%x: i64) -> i64 {
entry:
  ret %x
}

; not: @eager
func internal always_inline @eager(%x: i64) -> i64 {
entry:
  %y = call @shy(%x) as (i64) -> i64 always_inline
  ret %y
}

; Only orders count, and a call's own wish comes first.
; check: func @chooses
; after: @chooses(1) call 2
func @chooses(%x: i64) -> i64 {
entry:
  %x = call @eager(%x)
  %x = call @small(%x)
  %x = call @odd(0) as (i64) -> i64 never_inline
  ret %x
}

; A cycle with one ordinary call in it is no obstacle.
; check: func @even
; not: call @odd
; check: }
func always_inline @odd(%n: i64) -> i64 {
entry:
  %n = and i64 %n, 7
  %z = icmp eq i64 %n, 0
  br %z, done, more
more:
  %n = sub i64 %n, 1
  %n = call @even(%n)
  br done
done:
  ret %n
}

func @even(%n: i64) -> i64 {
entry:
  %n = call @odd(%n)
  ret %n
}

func always_inline no_builtins @freestanding() {
entry:
  call @effect(1)
  ret
}

; check: func no_builtins @gains
; not: @freestanding
; check: }
func @gains() {
entry:
  call @freestanding()
  ret
}

func always_inline @has_lone() {
entry:
  foreign lone(1)
  ret
}

func always_inline #[inline.group="other"] @in_another_group() {
entry:
  ret
}

func always_inline #[inline.features="wide"] @needs_more() {
entry:
  ret
}

; check: func @cannot
; check: call @has_lone
; nextln: call @in_another_group
; nextln: call @needs_more
func @cannot() {
entry:
  call @has_lone()
  call @in_another_group()
  call @needs_more()
  ret
}

func always_inline @grows(%x: i64) -> i64 {
entry:
  %p = alloca i64 8
  store %p, i64 %x
  %y = load i64, %p
  ret %y
}

; Stack memory of variable size would pile up in a loop.
; after: @around_a_loop(0) call 4 alloca 6
func @around_a_loop(%x: i64) -> i64 {
entry:
  %x = call @grows(%x)
  br again
again:
  %x = call @grows(%x)
  %x = add i64 %x, 1
  %more = icmp ult i64 %x, 4
  br %more, again, done
done:
  %x = call @grows(%x)
  ret %x
}

; passes: ssa | inline
; after: @around_a_loop(0) call 4 alloca 6
; remark: `freestanding` is not inlined: it has to do without builtins
; unchanged: @gains
; unchanged: @cannot
; after: @chooses(1) call 1

; The phi hears of each block that has been split.
; after: @join(1) call 0
func @join(%k: i64) -> i64 {
entry:
  %r = call @small(%k)
  switch i64 %k, done [1: one, 2: two]
one:
  %r = call @small(7)
  %r = call @eager(%r)
  br done
two:
  %r = call @eager(%r)
  %again = icmp ult i64 %r, 5
  br %again, two, done
done:
  ret %r
}

; passes: ssa,inline
class cell

func #[inline.local="class immutable"] @promises_for_one_call(%p: ptr) -> i64 {
entry:
  %x = load i64, %p class cell immutable
  ret %x
}

; check: func @makes_no_promise
; not: class
; not: immutable
; check: ret
func @makes_no_promise(%p: ptr) -> i64 {
entry:
  %x = call @promises_for_one_call(%p)
  ret %x
}
