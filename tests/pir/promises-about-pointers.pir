; What `noalias`, `readonly`, `dereferenceable` and `borrow` let the passes do, and what they do not.
pir 1

global @cell align 4 = zeros 4
global @other align 4 = zeros 4
func @anything(ptr)
func @reader(ptr nocapture readonly)
func @writer(ptr nocapture)

; passes: loads
; Nothing writes what a read-only, no-alias parameter leads to, even if its address gets out.
; check: func @frozen(
; check: load
; not: load
; check: ret
func @frozen(%p: ptr noalias readonly) -> (i32, i32) ssa {
entry:
  %a = load i32, %p
  call @anything(%p)
  %b = load i32, %p
  ret %a, %b
}

; unchanged: @only_read_only
func @only_read_only(%p: ptr readonly) -> (i32, i32) ssa {
entry:
  %a = load i32, %p
  call @anything(%p)
  %b = load i32, %p
  ret %a, %b
}

; check: func @lent(
; check: call @reader
; not: load
; check: call @writer
; nextln: load
func @lent() -> (i32, i32) ssa {
  slot $s size 4 align 4
entry:
  store $s, i32 7
  call @reader($s)
  %a = load i32, $s
  call @writer($s)
  %b = load i32, $s
  ret %a, %b
}

; Within a borrow the two are apart. Past its end, the store is seen.
; check: func @borrowed(
; check: release
; nextln: load i32, @cell
; nextln: ret 1,
func @borrowed() -> (i32, i32) ssa {
entry:
  store @cell, i32 0
  %q, %token = borrow @cell
  store %q, i32 1
  store @other, i32 2
  %a = load i32, %q
  release %token
  %b = load i32, @cell
  ret %a, %b
}

; passes: licm
; The load comes after a check. It can go in front only as far as the promise reaches, and loses its own.
; check: func @speculated(
; check: %near = load i32, %p
; not: range
; not: align
; check: loop:
; check: %far = load
func @speculated(%p: ptr dereferenceable 7, %n: i32) -> i32 ssa {
entry:
  br loop
loop:
  %i = phi i32 [0, entry], [%next, body]
  %more = icmp ult i32 %i, %n
  br %more, body, done
body:
  %near = load i32, %p align 4 range(1, 5)
  %field = ptradd %p, 4
  %far = load i32, %field
  %step = or i32 %near, %far
  %next = add i32 %i, %step
  br loop
done:
  ret %i
}

; passes: inline
; check: func @inlined(
; check: borrow %a
; check: release
func internal @add_to(%total: ptr noalias, %term: ptr, %n: i32) ssa {
entry:
  br loop
loop:
  %i = phi i32 [0, entry], [%next, loop]
  %t = load i32, %term
  %old = load i32, %total
  %new = add i32 %old, %t
  store %total, i32 %new
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, %n
  br %more, loop, done
done:
  ret
}

func @inlined(%a: ptr, %b: ptr, %n: i32) ssa {
entry:
  call @add_to(%a, %b, %n)
  ret
}

; The pointer outlives the call, so it cannot be borrowed.
; check: func @kept(
; not: borrow
; check: ret
func internal @give_back(%p: ptr noalias, %n: i32) -> ptr ssa {
entry:
  br loop
loop:
  %i = phi i32 [0, entry], [%next, loop]
  store %p, i32 %i
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, %n
  br %more, loop, done
done:
  ret %p
}

func @kept(%a: ptr, %n: i32) -> ptr ssa {
entry:
  %r = call @give_back(%a, %n)
  ret %r
}

; passes: -O2
; After inlining, the total is stored once, and nothing is left of the borrow.
; check: func @inlined(
; not: borrow
; check: load
; check: load
; not: load
; check: store
; not: release
; check: func @kept(

; passes: infer-effects
; check: func internal @add_to(%total: ptr noalias nocapture, %term: ptr nocapture readonly,
