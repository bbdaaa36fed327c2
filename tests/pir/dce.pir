; passes: dce
global @g = zeros 8
func @use(i8) effects(writes)
func @hash(i8) -> i8 effects(may_fault)
func @may_spin(i8) -> i8 effects(may_not_return)

; check: @unused
; nextln: entry:
; nextln: ret
func @unused(%x: i8, %p: ptr) ssa {
entry:
  %q = sdiv i8 1, %x
  %v = load i8, %p
  %h = call @hash(%q)
  ret
}

; check: @dead_phi_cycle
; not: %sum
; check: ret
func @dead_phi_cycle(%n: i8) ssa {
entry:
  br loop
loop:
  %i = phi i8 [%n, entry], [%next, loop]
  %sum = phi i8 [0, entry], [%sum.1, loop]
  %sum.1 = add i8 %sum, %i
  call @use(%i)
  %next = lshr i8 %i, 1
  %more = icmp ne i8 %next, 0
  br %more, loop, done
done:
  ret
}

; check: @dead_branch
; nextln: entry:
; nextln: br join
; nextln: join:
; nextln: ret %x
; nextln: }
func @dead_branch(%x: i8) -> i8 ssa {
entry:
  %c = icmp eq i8 %x, 0
  br %c, then, join
then:
  %y = mul i8 %x, %x
  br join
join:
  %z = phi i8 [%x, entry], [%y, then]
  ret %x
unreached:
  call @use(1)
  br unreached
}

; unchanged: @branch_that_feeds_a_phi
func @branch_that_feeds_a_phi(%c: i1) -> i8 ssa {
entry:
  br %c, then, join
then:
  br join
join:
  %z = phi i8 [1, entry], [2, then]
  ret %z
}

; after: @counted_loop(100) icmp 0
func @counted_loop(%n: i8) {
entry:
  br test
test:
  %more = icmp slt i8 %i, %n
  br %more, body, done
body:
  %i = add i8 %i, 1
  br test
done:
  ret
}

; after: @promised_loop(100) icmp 0
func @promised_loop(%n: i8) {
entry:
  br loop
loop:
  %n = lshr i8 %n, 1
  %more = icmp ne i8 %n, 0
  br %more, loop terminates, done
done:
  ret
}

; The phi asks whether the loop ran, not how long.
; after: @loop_before_a_phi(1, 100) icmp 0
func @loop_before_a_phi(%c: i1, %n: i8) -> i8 ssa {
entry:
  br %c, loop, done
loop:
  %i = phi i8 [0, entry], [%next, loop]
  %next = add i8 %i, 1
  %more = icmp ult i8 %next, %n
  br %more, loop, done
done:
  %ran = phi i8 [0, entry], [1, loop]
  ret %ran
}

; These may never end: a counter that runs inclusively to MAX, and one that steps over its bound.
; unchanged: @inclusive_counter
func @inclusive_counter(%n: i8) ssa {
entry:
  br loop
loop:
  %i = phi i8 [0, entry], [%next, loop]
  %next = add i8 %i, 1
  %more = icmp sle i8 %next, %n
  br %more, loop, done
done:
  ret
}

; unchanged: @even_steps
func @even_steps() ssa {
entry:
  br loop
loop:
  %i = phi i8 [0, entry], [%next, loop]
  %next = add i8 %i, 2
  %more = icmp slt i8 %next, 127
  br %more, loop, done
done:
  ret
}

; unchanged: @endless_on_one_arm
func @endless_on_one_arm(%c: i1) ssa {
entry:
  br %c, spin, done
spin:
  br spin
done:
  ret
}

; The promise is the outer loop's, and says nothing of the inner one.
; unchanged: @endless_within_a_promised_loop
func @endless_within_a_promised_loop(%c: i1) ssa {
entry:
  br inner
inner:
  br %c, inner, latch
latch:
  br %c, inner terminates, done
done:
  ret
}

; Touching no memory is not the same as returning.
; unchanged: @effects
func @effects(%x: i8, %c: i1) ssa {
entry:
  %r = call @may_spin(%x)
  %v = load i8, @g volatile
  store @g, i8 1
  br %c, fail, done
fail:
  trap 1
done:
  ret
}
