; passes: ssa | thread-jumps
foreign unique() effects(writes, no_duplicate)
func @show(i64) effects(writes)

; check: @flag
; not: br %set
; check: @cannot_be_copied
func @flag(%c: i1) -> i64 {
entry:
  br %c, yes, no
yes:
  %f = copy i64 1
  call @show(1)
  br join
no:
  %f = copy i64 0
  call @show(2)
  br join
join:
  %set = icmp ne i64 %f, 0
  br %set, one, two
one:
  ret 1
two:
  ret 2
}

; unchanged: @cannot_be_copied
func @cannot_be_copied(%c: i1) -> i64 {
entry:
  br %c, yes, no
yes:
  %f = copy i64 1
  call @show(1)
  br join
no:
  %f = copy i64 0
  call @show(2)
  br join
join:
  foreign unique()
  %set = icmp ne i64 %f, 0
  br %set, one, two
one:
  ret 1
two:
  ret 2
}

; Its first test is decided, but skipping that could give the loop two entries.
; unchanged: @loop_header
func @loop_header() {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, 9
  br %i.more, i.body, i.done
i.body:
  call @show(%i)
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}
