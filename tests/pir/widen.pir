; passes: ssa | widen
func @show(i64) effects(writes)

; after: @promised(9, 2) sext 2
func @promised(%n: i8, %k: i8) {
entry:
  %i = copy i8 0
  br i.body
i.body:
  %j = add nsw i8 %i, %k
  %w = sext i8 %j to i64
  call @show(%w)
  %i = add nsw i8 %i, 2
  %i.more = icmp slt i8 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}

; The test keeps the counter from wrapping.
; after: @proved(9) zext 1
func @proved(%n: i8) {
entry:
  %i = copy i8 0
  br i.test
i.test:
  %i.more = icmp ult i8 %i, %n
  br %i.more, i.body, i.done
i.body:
  %w = zext i8 %i to i64
  call @show(%w)
  %i = add i8 %i, 1
  br i.test
i.done:
  ret
}

; With n at MAX, the counter wraps and goes on.
; unchanged: @up_to_max
func @up_to_max(%n: i8) {
entry:
  %i = copy i8 125
  br i.test
i.test:
  %i.more = icmp sle i8 %i, %n
  br %i.more, i.body, i.done
i.body:
  %w = sext i8 %i to i64
  call @show(%w)
  %i = add i8 %i, 1
  br i.test
i.done:
  ret
}

; unchanged: @down_to_min
func @down_to_min(%n: i8) {
entry:
  %i = copy i8 -125
  br i.test
i.test:
  %i.more = icmp sge i8 %i, %n
  br %i.more, i.body, i.done
i.body:
  %w = sext i8 %i to i64
  call @show(%w)
  %i = add i8 %i, -1
  br i.test
i.done:
  ret
}

; Nothing tests the first value.
; unchanged: @starts_at_max
func @starts_at_max(%n: i8, %s: i8) {
entry:
  %i = copy i8 %s
  br i.body
i.body:
  %w = sext i8 %i to i64
  call @show(%w)
  %i = add i8 %i, 1
  %i.more = icmp slt i8 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}

; It does not wrap as a signed number, but passes from -1 to 0.
; after: @other_order(2) zext 4
func @other_order(%n: i8) {
entry:
  %i = copy i8 -2
  br i.test
i.test:
  %i.more = icmp slt i8 %i, %n
  br %i.more, i.body, i.done
i.body:
  %w = zext i8 %i to i64
  call @show(%w)
  %i = add nsw i8 %i, 1
  br i.test
i.done:
  ret
}
