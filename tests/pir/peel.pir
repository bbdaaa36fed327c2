; passes: ssa | peel,simplify-cfg
func @show(i64) effects(writes)

; The effect still comes before the trap.
; before: @check(9, 1) br 19
; after: @check(9, 1) br 10
func @check(%n: i64, %ok: i1) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  call @show(%i)
  br %ok, fine, fail
fine:
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
fail:
  trap 1
}

; unchanged: @check_is_conditional
func @check_is_conditional(%n: i64, %ok: i1) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %late = icmp eq i64 %i, 2
  br %late, test, fine
test:
  br %ok, fine, fail
fine:
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
fail:
  trap 1
}
