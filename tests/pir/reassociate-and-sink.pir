; passes: ssa | reassociate
; check: @regrouped
; check: add i64 %a, %b
; unchanged: @shared
; passes: ssa | sink
; after: @one_arm(0, 3) mul 0
; unchanged: @both_arms
func @show(i64) effects(writes)

func @regrouped(%n: i64, %a: i64, %b: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %s = add nsw i64 %a, %i
  %t = add nsw i64 %s, %b
  call @show(%t)
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}

func @shared(%n: i64, %a: i64, %b: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %s = add i64 %a, %i
  %t = add i64 %s, %b
  call @show(%t)
  call @show(%s)
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}

func @one_arm(%c: i1, %x: i64) -> i64 {
entry:
  %y = mul i64 %x, %x
  br %c, yes, no
yes:
  ret %y
no:
  ret 0
}

func @both_arms(%c: i1, %x: i64) -> i64 {
entry:
  %y = mul i64 %x, %x
  br %c, yes, no
yes:
  ret %y
no:
  call @show(%y)
  ret 0
}
