; What must stay where it is. Each division below is partially redundant.
; passes: lcm
; likewise: thrifty-lcm
global @port = zeros 8
func @use(i64) effects(writes)
func @may_exit(i64) effects(may_not_return)
func @setjmp() -> i32 effects(reads, writes, may_not_return, returns_twice)

; unchanged: @below_a_guard
func @below_a_guard(%p: i1, %a: i64, %b: i64) -> i64 ssa {
entry:
  br %p, then, join
then:
  %x = sdiv i64 %a, %b
  br join
join:
  %is_zero = icmp eq i64 %b, 0
  br %is_zero, fail, divide
fail:
  trap 1
divide:
  %y = sdiv i64 %a, %b
  ret %y
}

; unchanged: @below_a_call_that_may_exit
func @below_a_call_that_may_exit(%p: i1, %a: i64, %b: i64) -> i64 ssa {
entry:
  br %p, then, join
then:
  %x = sdiv i64 %a, %b
  br join
join:
  call @may_exit(7)
  %y = sdiv i64 %a, %b
  ret %y
}

; unchanged: @below_an_effect
func @below_an_effect(%p: i1, %a: i64, %b: i64) -> i64 ssa {
entry:
  br %p, then, join
then:
  %x = sdiv i64 %a, %b
  br join
join:
  call @use(1)
  br later
later:
  %y = sdiv i64 %a, %b
  ret %y
}

; unchanged: @below_a_volatile_access
func @below_a_volatile_access(%p: i1, %a: i64, %b: i64) -> i64 ssa {
entry:
  br %p, then, join
then:
  %x = sdiv i64 %a, %b
  br join
join:
  store @port, i64 1 volatile
  %y = sdiv i64 %a, %b
  ret %y
}

; unchanged: @below_an_atomic_access
func @below_an_atomic_access(%p: i1, %a: i64, %b: i64) -> i64 ssa {
entry:
  br %p, then, join
then:
  %x = sdiv i64 %a, %b
  br join
join:
  %v = load i64, @port acquire
  %y = sdiv i64 %a, %b
  ret %y
}

; unchanged: @below_a_loop_that_may_not_end
func @below_a_loop_that_may_not_end(%p: i1, %a: i64, %b: i64) -> i64 ssa {
entry:
  br %p, then, join
then:
  %x = sdiv i64 %a, %b
  br join
join:
  %is_zero = icmp eq i64 %b, 0
  br spin
spin:
  br %is_zero, spin, divide
divide:
  %y = sdiv i64 %a, %b
  ret %y
}

; unchanged: @across_setjmp
func @across_setjmp(%p: i1, %a: i64, %b: i64) -> i64 ssa {
entry:
  br %p, then, join
then:
  %x = mul i64 %a, %b
  br join
join:
  %again = call @setjmp()
  %y = mul i64 %a, %b
  ret %y
}

; unchanged: @not_on_the_way_to_an_endless_loop
func @not_on_the_way_to_an_endless_loop(%p: i1, %a: i64, %b: i64) -> i64 ssa {
entry:
  br %p, then, join
then:
  %x = mul i64 %a, %b
  br join
join:
  %is_zero = icmp eq i64 %b, 0
  br %is_zero, spin, multiply
spin:
  br spin
multiply:
  %y = mul i64 %a, %b
  ret %y
}

; The body may not run, so neither its product, its load nor its store may leave it.
; unchanged: @zero_trips
func @zero_trips(%n: i8, %a: i64, %p: ptr) ssa {
entry:
  br test
test:
  %i = phi i8 [0, entry], [%next, body]
  %more = icmp slt i8 %i, %n
  br %more, body, done
body:
  %x = mul i64 %a, %a
  %v = load i64, %p
  store @port, i64 %x
  %next = add i8 %i, 1
  br test
done:
  ret
}
