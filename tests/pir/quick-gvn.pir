; passes: ssa | quick-gvn
func @show(i64) effects(writes)

; after: @repeated(3, 4) mul 1
func @repeated(%x: i64, %y: i64) -> i64 {
entry:
  %a = mul i64 %x, %y
  %b = mul i64 %y, %x
  %c = add i64 %a, %b
  ret %c
}

; That takes `gvn`.
; unchanged: @counters_in_step
func @counters_in_step(%n: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  call @show(%j)
  %j = add i64 %j, 1
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}
