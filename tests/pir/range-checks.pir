; passes: ssa | range-checks

; after: @own_bound(9) icmp 10
func @own_bound(%n: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %ok = icmp ult i64 %i, %n
  br %ok, fine, fail
fine:
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
fail:
  trap 1
}

; after: @checked_before(9, 12) icmp 11
func @checked_before(%n: i64, %length: i64) {
entry:
  %fits = icmp sle i64 %n, %length
  br %fits, go, fail
go:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %ok = icmp ult i64 %i, %length
  br %ok, fine, fail
fine:
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
fail:
  trap 1
}

; after: @downwards() icmp 11
func @downwards() {
entry:
  %i = copy i64 10
  br i.test
i.test:
  %i.more = icmp sgt i64 %i, 0
  br %i.more, i.body, i.done
i.body:
  %j = add i64 %i, -1
  %ok = icmp ult i64 %j, 10
  br %ok, fine, fail
fine:
  %i = add i64 %i, -1
  br i.test
i.done:
  ret
fail:
  trap 1
}

; Each of these checks may fail, so a loop that makes it stays.
; check: func @one_past
; check: fail
func @one_past(%n: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %j = add i64 %i, 1
  %ok = icmp ult i64 %j, %n
  br %ok, fine, fail
fine:
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
fail:
  trap 1
}

; check: func @one_before
; check: fail
func @one_before(%n: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %j = add i64 %i, -1
  %ok = icmp ult i64 %j, %n
  br %ok, fine, fail
fine:
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
fail:
  trap 1
}

; check: func @first_is_untested
; check: fail
func @first_is_untested(%n: i64) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %ok = icmp ult i64 %i, %n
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

; check: func @may_wrap
; check: fail
func @may_wrap(%n: i64, %s: i64) {
entry:
  %i = copy i64 %s
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %ok = icmp sge i64 %i, %s
  br %ok, fine, fail
fine:
  %i = add i64 %i, 2
  br i.test
i.done:
  ret
fail:
  trap 1
}

; passes: ssa,landing-pads,simplify-cfg | range-checks
; The start passes the test, but the first step wraps, and the counter comes down from the far end.
; check: func @first_step_wraps
; check: trap 1
; passes: -O2
; check: func @first_step_wraps
; check: trap 1
func @first_step_wraps() -> i8 {
entry:
  %i = copy i8 4
  br head
head:
  %go = icmp ugt i8 %i, 3
  br %go, body, done
body:
  %sum = add i8 %sum, %i
  %fits = icmp ule i8 %i, 4
  br %fits, next, failed
next:
  %i = add i8 %i, -5
  %more = icmp ne i8 %sum, 77
  br %more, head, done
failed:
  trap 1
done:
  ret %sum
}
