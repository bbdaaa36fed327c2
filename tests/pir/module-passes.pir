; passes: ssa | module-constants
; check: constant internal @setting
; check: global internal @counter
; check: @scaled
; check: mul i64 %x, 3
; check: func @user
; check: add i64 %y, 42
; unchanged: @countdown
; unchanged: @through_a_pointer
; unchanged: @trusts_nobody
; passes: global-dce
; not: @unused
; check: @through_a_pointer
; not: @unused
; passes: ssa | infer-effects
; check: @scaled(%x: i64, %k: i64) -> i64 effects(may_fault)
; check: @spins() effects(may_fault, may_not_return)
; check: @weak() -> i64 ssa
; passes: ssa,infer-effects | dce
; unchanged: @calls_what_never_ends
global internal @setting = "\01"
global internal @counter = "\00"
global @hook align 8 = @through_a_pointer
global internal @unused_table align 8 = @unused

func internal @scaled(%x: i64, %k: i64) -> i64 {
entry:
  %y = mul i64 %x, %k
  ret %y
}

func internal @answer() -> i64 {
entry:
  ret 42
}

; Its own call changes its argument.
func internal @countdown(%n: i64) -> i64 {
entry:
  %z = icmp eq i64 %n, 0
  br %z, done, more
more:
  %m = sub i64 %n, 1
  %n = call @countdown(%m)
  br done
done:
  ret %n
}

func internal @through_a_pointer(%x: i64) -> i64 {
entry:
  ret %x
}

func internal @unused() {
entry:
  call @unused()
  ret
}

func internal @spins() {
entry:
  br spin
spin:
  br spin
}

func replaceable @weak() -> i64 {
entry:
  ret 1
}

func @user(%x: i64) -> (i64, i64) {
entry:
  %y = call @scaled(%x, 3)
  %a = call @answer()
  %s = add i64 %y, %a
  %c = call @countdown(3)
  %t = call @through_a_pointer(1)
  %b = load i8, @setting
  store @counter, i8 %b
  ret %s, %c
}

func @trusts_nobody() -> i64 {
entry:
  %x = call @weak()
  ret %x
}

func @calls_what_never_ends() {
entry:
  call @spins()
  ret
}
