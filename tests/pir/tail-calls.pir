; The interpreter allows 100,000 open calls, so the deep runs end only if each tail call stays one.
; passes: -O2
; likewise: -O1
; likewise: ssa,inline,module-constants,tail-recursion,split-edges,lcm,dce,out-of-ssa
func @risky(i64) -> i64

; after: @is_even(300001) call 0 ret 1
func @is_even(%n: i32) -> i1 {
entry:
  %is_zero = icmp eq i32 %n, 0
  br %is_zero, yes, on
yes:
  ret true
on:
  %less = sub i32 %n, 1
  tail_call @is_odd(%less)
}

func @is_odd(%n: i32) -> i1 {
entry:
  %is_zero = icmp eq i32 %n, 0
  br %is_zero, no, on
no:
  ret false
on:
  %less = sub i32 %n, 1
  tail_call @is_even(%less)
}

; The one `ret` gives a constant, but the function does not.
func internal never_inline @seems_constant(%x: i64) -> i64 {
entry:
  %is_zero = icmp eq i64 %x, 0
  br %is_zero, zero, other
zero:
  ret 7
other:
  tail_call @risky(%x)
}

func @uses_the_result(%x: i64) -> i64 {
entry:
  %r = call @seems_constant(%x)
  ret %r
}

; The product cannot be applied to what the tail call returns.
func @cannot_accumulate(%n: i64) -> i64 {
entry:
  %small = and i64 %n, 3
  %is_zero = icmp eq i64 %small, 0
  br %is_zero, last, on
last:
  tail_call @risky(%n)
on:
  %less = sub i64 %n, 1
  %r = call @cannot_accumulate(%less)
  %product = mul i64 %r, 3
  ret %product
}

func internal @wrapper(%x: i64) -> i64 {
entry:
  %next = add i64 %x, 1
  tail_call @risky(%next)
}

; passes: ssa,inline
; likewise: -O2
; check: func @in_tail_position
; check: tail_call @risky
func @in_tail_position(%x: i64) -> i64 {
entry:
  tail_call @wrapper(%x)
}

; check: func @in_the_middle
; check: = call @risky
func @in_the_middle(%x: i64) -> i64 {
entry:
  %r = call @wrapper(%x)
  %twice = add i64 %r, %r
  ret %twice
}

; check: func @under_a_handler
; check: = try_call @risky
func @under_a_handler(%x: i64) -> i64 {
entry:
  %r, %threw, %exception = try_call @wrapper(%x)
  br %threw, handler, done
handler:
  ret 0
done:
  ret %r
}

; passes: ssa | tail-recursion
; likewise: -O2
; after: @counts_down(5) tail_call 0 call 0
func @counts_down(%n: i8) -> i8 {
entry:
  %is_zero = icmp eq i8 %n, 0
  br %is_zero, done, on
done:
  ret 0
on:
  %less = sub i8 %n, 1
  tail_call @counts_down(%less)
}
