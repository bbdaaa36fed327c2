; What `assume` and `range` let the passes do, and where they say nothing.
pir 1

func @use(i32)
func @length() -> i32

; passes: simplify
; likewise: -O2
; check: func @assumed(
; not: sdiv
; check: ret
func @assumed(%x: i32) -> i32 ssa {
entry:
  %positive = icmp sgt i32 %x, 0
  assume %positive
  %q = sdiv i32 %x, 4
  ret %q
}

; An assumption that is false ends its block, and the branch that leads there goes.
; check: func @unwrap_unchecked(
; nextln: entry:
; nextln: ret %x
func @unwrap_unchecked(%x: i32, %is_some: i1) -> i32 ssa {
entry:
  br %is_some, join, none
none:
  %y = add i32 %x, 1
  assume false
  call @use(%y)
  br join
join:
  %r = phi i32 [%x, entry], [%y, none]
  ret %r
}

; What may never return stays in front of it. What it defined was used round the loop.
; check: func @false_after_a_call(
; check: call @use(%x)
; nextln: unreachable
; not: phi
; check: }
func @false_after_a_call(%x: i32) ssa {
entry:
  br head
head:
  %i = phi i32 [%x, entry], [%next, head]
  call @use(%i)
  %next = add i32 %i, 1
  assume false
  assume false
  br head
}

; A call in front of the assumption may never return, and has to see the truth.
; check: func @too_early(
; check: icmp sgt
; check: call @use(%seen
func @too_early(%x: i32) ssa {
entry:
  %before = icmp sgt i32 %x, 0
  %seen = zext i1 %before to i32
  call @use(%seen)
  %positive = icmp sgt i32 %x, 0
  assume %positive
  ret
}

; check: func @on_one_path(
; check: sdiv
func @on_one_path(%x: i32, %c: i1) -> i32 ssa {
entry:
  br %c, then, join
then:
  %positive = icmp sgt i32 %x, 0
  assume %positive
  call @use(%x)
  br join
join:
  %q = sdiv i32 %x, 3
  ret %q
}

; check: func @ranges(
; check: ret true, true, true
func @ranges(%p: ptr, %n: i32 range(-1, 9)) -> (i1, i1, i1) ssa {
entry:
  %tag = load i8, %p range(0, 2)
  %length = call @length() range(1, 1000)
  %a = icmp ult i8 %tag, 3
  %b = icmp ne i32 %length, 0
  %c = icmp slt i32 %n, 10
  ret %a, %b, %c
}

; check: func @at_the_edge(
; check: icmp
; check: icmp
func @at_the_edge(%p: ptr, %n: i32 range(-1, 9)) -> (i1, i1) ssa {
entry:
  %tag = load i8, %p range(0, 2)
  %a = icmp ult i8 %tag, 2
  %c = icmp ult i32 %n, 10
  ret %a, %c
}

; passes: -O2
; The assumption of a callee takes the check out of its caller's loop, and then goes itself.
; check: func @sum(
; not: trap
; not: assume
func internal @require(%c: i1) ssa {
entry:
  assume %c
  ret
}

func @sum(%p: ptr, %n: i64, %length: i64) -> i8 {
entry:
  %fits = icmp ule i64 %n, %length
  call @require(%fits)
  br head
head:
  %more = icmp ult i64 %i, %n
  br %more, test, done
test:
  %within = icmp ult i64 %i, %length
  br %within, body, fail
body:
  %at = ptradd %p, %i
  %item = load i8, %at
  %total = add i8 %total, %item
  %i = add i64 %i, 1
  br head
fail:
  trap 1
done:
  ret %total
}
