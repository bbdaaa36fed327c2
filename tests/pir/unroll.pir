; passes: ssa | full-unroll
; after: @fibonacci(1) phi 0
; after: @once(1) phi 0
; unchanged: @all_values
; unchanged: @unique
; unchanged: @unknown
; passes: ssa | unroll,dce
; after: @unknown(0) icmp 3
; after: @unknown(1) icmp 3
; after: @unknown(100) icmp 30
; after: @all_values() icmp 64
; unchanged: @may_wrap
; unchanged: @with_a_call
; remark: not unrolled: its trips cannot be counted
foreign unique() effects(writes, no_duplicate)
func @show(i64) effects(writes)

; The phis feed each other.
func @fibonacci(%v: i64) -> i64 {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %next = add i64 %u, %v
  %u = copy i64 %v
  %v = copy i64 %next
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, 6
  br %i.more, i.body, i.done
i.done:
  ret %u
}

func @once(%v: i64) -> i64 {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %next = add i64 %u, %v
  %u = copy i64 %v
  %v = copy i64 %next
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, 0
  br %i.more, i.body, i.done
i.done:
  ret %u
}

func @unknown(%n: i8) -> i64 {
entry:
  %v = copy i64 1
  %i = copy i8 0
  br i.body
i.body:
  %next = add i64 %u, %v
  %u = copy i64 %v
  %v = copy i64 %next
  %i = add i8 %i, 1
  %i.more = icmp slt i8 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret %u
}

; 256 iterations, which an i8 cannot count.
func @all_values() -> i64 {
entry:
  %v = copy i64 1
  %i = copy i8 0
  br i.body
i.body:
  %next = add i64 %u, %v
  %u = copy i64 %v
  %v = copy i64 %next
  %i = add i8 %i, 1
  %i.more = icmp ne i8 %i, 0
  br %i.more, i.body, i.done
i.done:
  ret %u
}

func @may_wrap(%n: i8) -> i64 {
entry:
  %v = copy i64 1
  %i = copy i8 0
  br i.body
i.body:
  %next = add i64 %u, %v
  %u = copy i64 %v
  %v = copy i64 %next
  %i = add i8 %i, 1
  %i.more = icmp sle i8 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret %u
}

func @unique() {
entry:
  %i = copy i64 0
  br i.body
i.body:
  foreign unique()
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, 2
  br %i.more, i.body, i.done
i.done:
  ret
}

func @with_a_call(%n: i64) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  call @show(%i)
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}

; With a constant number of iterations, no loop is left over for the odd ones.
; passes: ssa | unroll,dce
; likewise: -O2
; after: @odd_ones_peeled(3) icmp 50 mul 202
func @odd_ones_peeled(%x: i64) -> i64 {
entry:
  br body
body:
  %x = mul i64 %x, %x
  %x = xor i64 %x, %i
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 202
  br %more, body, done
done:
  ret %x
}

; passes: ssa | unroll
; unchanged: @strides_and_checks
; remark: beside its checks, its test costs little
func @strides_and_checks(%bits: i8, %x: i8) -> i8 {
entry:
  %bits = and i8 %bits, 56
  br body
body:
  %x = add i8 %x, %x
  %is_wrong = icmp eq i8 %x, 64
  br %is_wrong, fails, next
next:
  %bits = add nsw i8 %bits, -8
  %more = icmp sgt i8 %bits, 0
  br %more, body, done
fails:
  trap 1
done:
  ret %x
}
