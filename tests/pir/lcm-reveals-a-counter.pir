; Only once the increment has moved is the outer loop seen to end, so that the division may go above it.
; For that `thrifty-lcm` needs a second run.
; passes: lcm
; likewise: thrifty-lcm | thrifty-lcm
; check: entry:
; nextln: udiv
func @f(%x: i32, %n: i32, %again: i1) -> i32 ssa {
entry:
  br outer
outer:
  %i = phi i32 [0, entry], [%next, latch]
  %more = icmp ne i32 %i, %n
  br %more, body, done
body:
  %early = add i32 %i, 1
  br inner
inner:
  %same = phi i32 [%i, body], [%same, divide]
  br %again, divide, latch
divide:
  %unused = udiv i32 7, %x
  br inner
latch:
  %next = add i32 %same, 1
  br outer
done:
  %q = udiv i32 7, %x
  ret %q
}
