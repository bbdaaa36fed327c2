; passes: ssa | licm
; remark: stays in the loop: it may fault, and the call may come first
; remark: the store may change what it reads
global @a align 8 = zeros 256
global @b align 8 = zeros 256
func @may_exit(i64) effects(may_not_return)

; after: @whole_nest(4, 3) mul 1
func @whole_nest(%n: i64, %x: i64) -> i64 {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp slt i64 %j, %n
  br %j.more, j.body, j.done
j.body:
  %y = mul i64 %x, %x
  %s = add i64 %s, %y
  %j = add i64 %j, 1
  br j.test
j.done:
  %i = add i64 %i, 1
  br i.test
i.done:
  ret %s
}

; after: @comes_first(4, 3) udiv 1
func @comes_first(%n: i64, %x: i64) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %y = udiv i64 9, %x
  call @may_exit(%y)
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}

; after: @cell(9) store 1 load 10
func @cell(%n: i64) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %p = ptradd @b, %i
  %x = load i8, %p
  %s = load i8, @a
  %s = add i8 %s, %x
  store @a, i8 %s
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}

; unchanged: @may_not_run
func @may_not_run(%n: i64, %x: i64) -> i64 {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %y = udiv i64 9, %x
  %s = add i64 %s, %y
  %i = add i64 %i, 1
  br i.test
i.done:
  ret %s
}

; unchanged: @after_a_call
func @after_a_call(%n: i64, %x: i64) -> i64 {
entry:
  %i = copy i64 0
  br i.body
i.body:
  call @may_exit(%i)
  %y = udiv i64 9, %x
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret %y
}

; unchanged: @store_may_not_run
func @store_may_not_run(%n: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  store @a, i64 %i
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}

; unchanged: @cell_is_shared
func @cell_is_shared(%n: i64) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %s = load i8, @a
  %s = add i8 %s, 1
  store @a, i8 %s
  %p = ptradd @a, %i
  store %p, i8 %s
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}

; unchanged: @cell_is_seen_at_exit
func @cell_is_seen_at_exit(%n: i64) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  store @a, i64 %i
  call @may_exit(%i)
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}

; The division is the first thing in its loop, but out of that it comes after the call.
; check: func @behind_a_call_one_level_up
; check: sdiv i64 %x, %n
; check: call @may_exit
; check: sdiv i64 %n, %x
; check: inner:
; not: sdiv
; check: call @may_exit
func @behind_a_call_one_level_up(%n: i64, %x: i64) {
entry:
  br outer
outer:
  %r = sdiv i64 %x, %n
  call @may_exit(%r)
  br inner
inner:
  %q = sdiv i64 %n, %x
  call @may_exit(%q)
  %j = add i64 %j, 1
  %j.more = icmp slt i64 %j, 3
  br %j.more, inner, latch
latch:
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, 2
  br %i.more, outer, done
done:
  ret
}
