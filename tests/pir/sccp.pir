; passes: ssa | sccp

; The arm that would change x is never taken while x is 1.
; check: @optimistic
; check: ret 1
func @optimistic(%n: i64) -> i64 {
entry:
  %x = copy i64 1
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %odd = icmp ne i64 %x, 1
  br %odd, change, same
change:
  %x = copy i64 2
  br same
same:
  %i = add i64 %i, 1
  br i.test
i.done:
  ret %x
}

; The phi has to be looked at again when its own result comes round.
; unchanged: @changes_second_time
func @changes_second_time(%n: i64) -> i64 {
entry:
  %x = copy i64 1
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %x = mul i64 %x, 2
  %i = add i64 %i, 1
  br i.test
i.done:
  ret %x
}
