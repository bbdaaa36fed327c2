; Where the variables of the source are, through the passes.
pir 1
scope 0 "main.src"
variable 0 "x" size 4
variable 1 "pair" size 8
variable 2 "i" size 4
variable 3 "n" size 4

func @use(i32)

; passes: ssa
; A variable in a slot is bound at each store, and at each phi.
; check: func @promoted(
; check: bind 0 = i32 1 at 0:1:1
; check: then:
; nextln: bind 0 = i32 %a at 0:1:1
; check: $(phi=%[a-z0-9.]+) = phi i32
; nextln: bind 0 = i32 $phi at 0:1:1
func @promoted(%a: i32, %c: i1) -> i32 ssa {
  slot $x size 4 align 4
entry:
  bind 0 in $x at 0:1:1
  store $x, i32 1
  br %c, then, join
then:
  store $x, i32 %a
  call @use(%a)
  br join
join:
  %r = load i32, $x
  ret %r
}

; In variable form, a binding follows its value through every assignment.
; check: func @follows(
; check: bind 0 = i32 5
; check: $(sum=%[a-z0-9.]+) = add i32 5, %a
; nextln: bind 0 = i32 $sum
func @follows(%a: i32) -> i32 {
entry:
  bind 0 = i32 %x
  %x = copy i32 5
  %x = add i32 %x, %a
  ret %x
}

; passes: sroa,ssa
; check: func @cut(
; check: bind 1 bytes 0, 4 = i32 %a
; check: bind 1 bytes 4, 4 = i32 7
func @cut(%a: i32) -> i32 ssa {
  slot $pair size 8 align 4
entry:
  bind 1 in $pair
  store $pair, i32 %a
  %second = ptradd $pair, 4
  store %second, i32 7
  %r = load i32, $pair
  ret %r
}

; passes: dce
; A binding is no use. What has gone is worked out from what is left, or else lost.
; check: func @unused(
; not: add
; check: bind 0 = i32 %a +3
; nextln: bind 2
; nextln: ret
func @unused(%a: i32) ssa {
entry:
  %near = add i32 %a, 3
  bind 0 = i32 %near
  %far = mul i32 %a, %a
  bind 2 = i32 %far
  ret
}

; After a branch that has gone, the variable is not shown as it was before.
; check: func @skipped(
; check: bind 0 = i32 1
; check: join:
; nextln: bind 0
; not: =
; check: call @use
func @skipped(%c: i1) ssa {
entry:
  bind 0 = i32 1
  br %c, then, join
then:
  bind 0 = i32 2
  br join
join:
  call @use(0)
  ret
}

; passes: full-unroll,simplify
; check: func @copies(
; check: bind 2 = i32 0
; nextln: call @use(0)
; nextln: bind 2 = i32 1
; nextln: call @use(1)
func @copies() ssa {
entry:
  br loop
loop:
  %i = phi i32 [0, entry], [%next, loop]
  bind 2 = i32 %i
  call @use(%i)
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 2
  br %more, loop, done
done:
  ret
}

; passes: -O2
; The callee's variable gets a scope that says where it was inlined, and the caller's does not.
; check: scope 1 "main.src" inlined at 0:20:3
; check: func @caller(
; check: bind 0 = i32 %a at 0:19:1
; nextln: bind 3 = i32 %a at 1:10:1
func internal @callee(%n: i32) ssa {
entry:
  bind 3 = i32 %n at 0:10:1
  call @use(%n) at 0:11:3
  ret
}

func @caller(%a: i32) ssa {
entry:
  bind 0 = i32 %a at 0:19:1
  call @callee(%a) at 0:20:3
  ret
}
