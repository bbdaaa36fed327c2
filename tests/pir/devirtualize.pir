; A call that has become direct is inlined, and a cold one is not.
; passes: ssa,inline,sroa,ssa,simplify | inline-again
; likewise: -O2
constant internal @methods align 8 = @double, @square
func @show(i64) effects(writes)
func @complain() effects(writes) cold

func internal @double(%x: i64) -> i64 {
entry:
  %r = add i64 %x, %x
  ret %r
}

func internal @square(%x: i64) -> i64 {
entry:
  %r = mul i64 %x, %x
  ret %r
}

func internal @send(%object: ptr, %x: i64) -> i64 {
entry:
  %table = load ptr, %object
  %entry = ptradd %table, 8
  %method = load ptr, %entry
  %r = call %method(%x) as (i64) -> i64
  ret %r
}

; after: @known_class(3) call 0 mul 1
func @known_class(%x: i64) -> i64 {
  slot $object size 8
entry:
  store $object, ptr @methods
  %r = call @send($object, %x)
  ret %r
}

func internal @chatter(%x: i64) {
entry:
  call @show(%x)
  call @show(%x)
  ret
}

; after: @warm(1) call 2
func @warm(%x: i64) {
entry:
  call @chatter(%x)
  ret
}

; after: @beside_a_cold_call(1) call 4
func @beside_a_cold_call(%x: i64) {
entry:
  call @complain()
  call @chatter(%x)
  ret
}
