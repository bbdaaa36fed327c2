; passes: ssa | exit-values,dce
func @show(i64) effects(writes)

; after: @before_and_after_the_step(50, 3) phi 0
func @before_and_after_the_step(%n: i8, %k: i8) -> (i8, i8, i8) {
entry:
  %i = copy i8 0
  br i.body
i.body:
  %old = copy i8 %s
  %s = add i8 %s, %k
  %i = add i8 %i, 1
  %i.more = icmp slt i8 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret %old, %s, %i
}

; after: @narrower(300) phi 0
func @narrower(%n: i16) -> i8 {
entry:
  %i = copy i16 0
  br i.test
i.test:
  %i.more = icmp slt i16 %i, %n
  br %i.more, i.body, i.done
i.body:
  %s = add i8 %s, 3
  %i = add i16 %i, 1
  br i.test
i.done:
  ret %s
}

; 256 iterations, which an i8 cannot count.
; check: @all_values
; check: ret 256
func @all_values() -> i64 {
entry:
  %i = copy i8 0
  br i.body
i.body:
  %s = add i64 %s, 1
  %i = add i8 %i, 1
  %i.more = icmp ne i8 %i, 0
  br %i.more, i.body, i.done
i.done:
  ret %s
}

; With an odd bound it runs for ever, so the loop stays. If it ends, the sum is known.
; after: @may_never_end(6) icmp 4 add 3
func @may_never_end(%n: i8) -> i8 {
entry:
  %i = copy i8 0
  br i.test
i.test:
  %i.more = icmp ne i8 %i, %n
  br %i.more, i.body, i.done
i.body:
  %s = add i8 %s, 1
  %i = add i8 %i, 2
  br i.test
i.done:
  ret %s
}

; unchanged: @has_effects
func @has_effects(%n: i64) -> i64 {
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
  ret %i
}
