; passes: ssa | facts

; after: @repeated_check(1, 5) icmp 1
func @repeated_check(%i: i64, %n: i64) {
entry:
  %c1 = icmp ult i64 %i, %n
  br %c1, ok1, fail
ok1:
  %c2 = icmp ugt i64 %n, %i
  br %c2, ok2, fail
ok2:
  ret
fail:
  trap 1
}

; after: @narrower(3) icmp 1
func @narrower(%i: i64) {
entry:
  %c1 = icmp ult i64 %i, 10
  br %c1, ok1, fail
ok1:
  %j = add i64 %i, 5
  %c2 = icmp slt i64 %j, 15
  br %c2, ok2, fail
ok2:
  ret
fail:
  trap 1
}

; unchanged: @one_too_far
func @one_too_far(%i: i64) {
entry:
  %c1 = icmp ult i64 %i, 10
  br %c1, ok1, fail
ok1:
  %j = add i64 %i, 5
  %c2 = icmp slt i64 %j, 14
  br %c2, ok2, fail
ok2:
  ret
fail:
  trap 1
}

; A negative i is less, but not when read as unsigned.
; unchanged: @other_order
func @other_order(%i: i64, %n: i64) {
entry:
  %c1 = icmp slt i64 %i, %n
  br %c1, ok1, fail
ok1:
  %c2 = icmp ult i64 %i, %n
  br %c2, ok2, fail
ok2:
  ret
fail:
  trap 1
}

; They may lead into different objects.
; unchanged: @equal_pointers
func @equal_pointers(%p: ptr, %q: ptr) {
entry:
  %c1 = icmp eq ptr %p, %q
  br %c1, ok1, fail
ok1:
  store %q, i8 1
  ret
fail:
  ret
}

; unchanged: @equal_floats
func @equal_floats(%x: f64) -> f64 {
entry:
  %c = fcmp oeq f64 %x, 0.0
  br %c, yes, no
yes:
  ret %x
no:
  ret 1.0
}
