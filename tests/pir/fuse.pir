; passes: ssa | fuse
global @a align 8 = zeros 256
global @b align 8 = zeros 256
func @show(i64) effects(writes)

; after: @tested_last(9) br 19
func @tested_last(%n: i64) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %p = ptradd @a, %i
  %x = trunc i64 %i to i8
  store %p, i8 %x
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  %j = copy i64 0
  br j.body
j.body:
  %q = ptradd @a, %j
  %r = ptradd @b, %j
  %y = load i8, %q
  store %r, i8 %y
  %j = add i64 %j, 1
  %j.more = icmp slt i64 %j, %n
  br %j.more, j.body, j.done
j.done:
  ret
}

; unchanged: @reads_ahead
func @reads_ahead(%n: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %p = ptradd @a, %i
  %x = trunc i64 %i to i8
  store %p, i8 %x
  %i = add i64 %i, 1
  br i.test
i.done:
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp slt i64 %j, %n
  br %j.more, j.body, j.done
j.body:
  %q = ptradd @a+1, %j
  %r = ptradd @b, %j
  %y = load i8, %q
  store %r, i8 %y
  %j = add i64 %j, 1
  br j.test
j.done:
  ret
}

; unchanged: @one_fixed_cell
func @one_fixed_cell(%n: i64) {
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
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp slt i64 %j, %n
  br %j.more, j.body, j.done
j.body:
  %y = load i8, @a
  %r = ptradd @b, %j
  store %r, i8 %y
  %j = add i64 %j, 1
  br j.test
j.done:
  ret
}

; unchanged: @one_more
func @one_more(%n: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %p = ptradd @a, %i
  %x = trunc i64 %i to i8
  store %p, i8 %x
  %i = add i64 %i, 1
  br i.test
i.done:
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp sle i64 %j, %n
  br %j.more, j.body, j.done
j.body:
  %q = ptradd @a, %j
  %r = ptradd @b, %j
  %y = load i8, %q
  store %r, i8 %y
  %j = add nsw i64 %j, 1
  br j.test
j.done:
  ret
}

; For n = 0 the second runs once, and the first not at all.
; unchanged: @other_guard
func @other_guard(%n: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %p = ptradd @a, %i
  %x = trunc i64 %i to i8
  store %p, i8 %x
  %i = add i64 %i, 1
  br i.test
i.done:
  %j = copy i64 0
  br j.body
j.body:
  %q = ptradd @a, %j
  %r = ptradd @b, %j
  %y = load i8, %q
  store %r, i8 %y
  %j = add i64 %j, 1
  %j.more = icmp slt i64 %j, %n
  br %j.more, j.body, j.done
j.done:
  ret
}

; unchanged: @needs_a_result
func @needs_a_result(%n: i64) -> i64 {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %s = add i64 %s, %i
  %i = add i64 %i, 1
  br i.test
i.done:
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp slt i64 %j, %n
  br %j.more, j.body, j.done
j.body:
  %t = xor i64 %t, %s
  %j = add i64 %j, 1
  br j.test
j.done:
  ret %t
}

; unchanged: @effects
func @effects(%n: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  call @show(%i)
  %i = add i64 %i, 1
  br i.test
i.done:
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp slt i64 %j, %n
  br %j.more, j.body, j.done
j.body:
  call @show(%j)
  %j = add i64 %j, 1
  br j.test
j.done:
  ret
}
