; passes: landing-pads
foreign unique(i8) -> i1 effects(writes, no_duplicate)

; unchanged: @bottom_tested
func @bottom_tested(%n: i8) -> i8 ssa {
entry:
  br loop
loop:
  %i = phi i8 [0, entry], [%next, loop]
  %next = add i8 %i, 1
  %more = icmp slt i8 %next, %n
  br %more, loop, done
done:
  ret %next
}

; unchanged: @test_cannot_be_copied
func @test_cannot_be_copied() ssa {
entry:
  br test
test:
  %i = phi i8 [0, entry], [%next, body]
  %more = foreign unique(%i)
  br %more, body, done
body:
  %next = add i8 %i, 1
  br test
done:
  ret
}

; unchanged: @irreducible
func @irreducible(%p: i1, %n: i8) ssa {
entry:
  br %p, test, body
test:
  %i = phi i8 [0, entry], [%next, body]
  %more = icmp slt i8 %i, %n
  br %more, body, done
body:
  %j = phi i8 [1, entry], [%i, test]
  %next = add i8 %j, 1
  br test
done:
  ret
}
