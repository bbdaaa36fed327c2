; The copy of a `byval` argument is made at the call, whatever the callee's effects are.
pir 1
func never_inline @head(%p: ptr byval size 4 align 4) -> i32 pure {
entry:
  %v = load i32, %p
  ret %v
}

; passes: ssa | gvn,lcm,licm,loads,dead-stores
; likewise: ssa | quick-gvn,thrifty-lcm,licm,loads,dead-stores
; after: @main(3) call 5 store 5
; passes: -O2
; after: @main(3) call 5 store 5
func @main(%n: i32) -> i32 {
  slot $record size 4 align 4
entry:
  store $record, i32 100
  %sum = call @head($record)
  store $record, i32 200
  %v = call @head($record)
  %sum = add i32 %sum, %v
  %n = and i32 %n, 3
  br body
body:
  store $record, i32 %i
  %v = call @head($record)
  %sum = add i32 %sum, %v
  %i = add i32 %i, 1
  %more = icmp ult i32 %i, %n
  br %more, body, done
done:
  ret %sum
}
