; passes: ssa | strength-reduce,dce
; after: @products(9, 3) mul 0
; unchanged: @square
; passes: ssa | merge-counters,dce
; after: @only_tested(9) phi 10
; unchanged: @bound_could_overflow
; unchanged: @comes_round_early
func @show(i64) effects(writes)

func @products(%n: i64, %k: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %x = mul i64 %i, %k
  call @show(%x)
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}

func @square(%n: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %x = mul i64 %i, %i
  call @show(%x)
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}

func @only_tested(%n: i8) {
entry:
  %i = copy i8 0
  br i.test
i.test:
  %i.more = icmp slt i8 %i, %n
  br %i.more, i.body, i.done
i.body:
  call @show(%x)
  %x = add i64 %x, 8
  %i = add i8 %i, 1
  br i.test
i.done:
  ret
}

func @bound_could_overflow(%n: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  call @show(%x)
  %x = add i64 %x, 8
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}

func @comes_round_early() {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, 4
  br %i.more, i.body, i.done
i.body:
  %w = zext i8 %x to i64
  call @show(%w)
  %x = add i8 %x, 64
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}
