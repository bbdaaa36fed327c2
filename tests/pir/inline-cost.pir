; The cost of a callee is that of what one call leaves of it, against a limit that suits the call's place.
; passes: ssa | inline
; likewise: -O2
func @show(i64) effects(writes)

func @scramble(%x: i64, %thoroughly: i1) -> i64 {
entry:
  br %thoroughly, long, short
long:
  %x = mul i64 %x, %x
  %x = xor i64 %x, 2
  %x = mul i64 %x, %x
  %x = xor i64 %x, 3
  %x = mul i64 %x, %x
  %x = xor i64 %x, 4
  %x = mul i64 %x, %x
  %x = xor i64 %x, 5
  %x = mul i64 %x, %x
  %x = xor i64 %x, 6
  %x = mul i64 %x, %x
  %x = xor i64 %x, 7
  %x = mul i64 %x, %x
  %x = xor i64 %x, 8
  %x = mul i64 %x, %x
  %x = xor i64 %x, 9
  %x = mul i64 %x, %x
  %x = xor i64 %x, 10
  %x = mul i64 %x, %x
  %x = xor i64 %x, 11
  %x = mul i64 %x, %x
  %x = xor i64 %x, 12
  %x = mul i64 %x, %x
  %x = xor i64 %x, 13
  %x = mul i64 %x, %x
  %x = xor i64 %x, 14
  %x = mul i64 %x, %x
  %x = xor i64 %x, 15
  %x = mul i64 %x, %x
  %x = xor i64 %x, 16
  %x = mul i64 %x, %x
  %x = xor i64 %x, 17
  %x = mul i64 %x, %x
  %x = xor i64 %x, 18
  %x = mul i64 %x, %x
  %x = xor i64 %x, 19
  %x = mul i64 %x, %x
  %x = xor i64 %x, 20
  %x = mul i64 %x, %x
  %x = xor i64 %x, 21
  %x = mul i64 %x, %x
  %x = xor i64 %x, 22
  %x = mul i64 %x, %x
  %x = xor i64 %x, 23
  %x = mul i64 %x, %x
  %x = xor i64 %x, 24
  %x = mul i64 %x, %x
  %x = xor i64 %x, 25
  %x = mul i64 %x, %x
  %x = xor i64 %x, 26
  %x = mul i64 %x, %x
  %x = xor i64 %x, 27
  %x = mul i64 %x, %x
  %x = xor i64 %x, 28
  %x = mul i64 %x, %x
  %x = xor i64 %x, 29
  %x = mul i64 %x, %x
  %x = xor i64 %x, 30
  %x = mul i64 %x, %x
  %x = xor i64 %x, 31
  %x = mul i64 %x, %x
  %x = xor i64 %x, 32
  %x = mul i64 %x, %x
  %x = xor i64 %x, 33
  ret %x
short:
  ret %x
}

; after: @long_way_folds(3) call 0
func @long_way_folds(%x: i64) -> i64 {
entry:
  %x = call @scramble(%x, false)
  ret %x
}

; after: @long_way_stays(3) call 1
func @long_way_stays(%x: i64) -> i64 {
entry:
  %x = call @scramble(%x, true)
  ret %x
}

; after: @in_a_loop(3, 1) call 0
func @in_a_loop(%x: i64, %thoroughly: i1) -> i64 {
entry:
  br body
body:
  %x = call @scramble(%x, %thoroughly)
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 50
  br %more, body, done
done:
  ret %x
}

; after: @seldom_in_a_loop(3, 1) call 1
func @seldom_in_a_loop(%x: i64, %thoroughly: i1) -> i64 {
entry:
  br body
body:
  %is_time = icmp eq i64 %i, 7
  br %is_time, rare, next weights 1, 2000
rare:
  %x = call @scramble(%x, %thoroughly)
  br next
next:
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 50
  br %more, body, done
done:
  ret %x
}

func @fill(%record: ptr, %x: i8) {
entry:
  %p = ptradd %record, 0
  store %p, i8 %x
  %x = add i8 %x, 1
  %p = ptradd %record, 1
  store %p, i8 %x
  %x = add i8 %x, 2
  %p = ptradd %record, 2
  store %p, i8 %x
  %x = add i8 %x, 3
  %p = ptradd %record, 3
  store %p, i8 %x
  %x = add i8 %x, 4
  %p = ptradd %record, 4
  store %p, i8 %x
  %x = add i8 %x, 5
  %p = ptradd %record, 5
  store %p, i8 %x
  %x = add i8 %x, 6
  %p = ptradd %record, 6
  store %p, i8 %x
  %x = add i8 %x, 7
  %p = ptradd %record, 7
  store %p, i8 %x
  %x = add i8 %x, 8
  %p = ptradd %record, 8
  store %p, i8 %x
  %x = add i8 %x, 9
  %p = ptradd %record, 9
  store %p, i8 %x
  %x = add i8 %x, 10
  %p = ptradd %record, 10
  store %p, i8 %x
  %x = add i8 %x, 11
  %p = ptradd %record, 11
  store %p, i8 %x
  %x = add i8 %x, 12
  %p = ptradd %record, 12
  store %p, i8 %x
  %x = add i8 %x, 13
  %p = ptradd %record, 13
  store %p, i8 %x
  %x = add i8 %x, 14
  %p = ptradd %record, 14
  store %p, i8 %x
  %x = add i8 %x, 15
  %p = ptradd %record, 15
  store %p, i8 %x
  %x = add i8 %x, 16
  %p = ptradd %record, 16
  store %p, i8 %x
  %x = add i8 %x, 17
  %p = ptradd %record, 17
  store %p, i8 %x
  %x = add i8 %x, 18
  %p = ptradd %record, 18
  store %p, i8 %x
  %x = add i8 %x, 19
  %p = ptradd %record, 19
  store %p, i8 %x
  %x = add i8 %x, 20
  %p = ptradd %record, 20
  store %p, i8 %x
  %x = add i8 %x, 21
  %p = ptradd %record, 21
  store %p, i8 %x
  %x = add i8 %x, 22
  %p = ptradd %record, 22
  store %p, i8 %x
  %x = add i8 %x, 23
  %p = ptradd %record, 23
  store %p, i8 %x
  %x = add i8 %x, 24
  %p = ptradd %record, 0
  store %p, i8 %x
  %x = add i8 %x, 25
  %p = ptradd %record, 1
  store %p, i8 %x
  %x = add i8 %x, 26
  %p = ptradd %record, 2
  store %p, i8 %x
  %x = add i8 %x, 27
  %p = ptradd %record, 3
  store %p, i8 %x
  %x = add i8 %x, 28
  %p = ptradd %record, 4
  store %p, i8 %x
  %x = add i8 %x, 29
  %p = ptradd %record, 5
  store %p, i8 %x
  %x = add i8 %x, 30
  %p = ptradd %record, 6
  store %p, i8 %x
  %x = add i8 %x, 31
  %p = ptradd %record, 7
  store %p, i8 %x
  %x = add i8 %x, 32
  ret
}

; The stores will go with the slot.
; after: @local_record(3) call 0
func @local_record(%x: i8) -> i8 {
  slot $record size 24
entry:
  call @fill($record, %x)
  %x = load i8, $record
  ret %x
}

global @far = zeros 24

; after: @global_record(3) call 1
func @global_record(%x: i8) {
entry:
  call @fill(@far, %x)
  ret
}

func internal @destroy(%x: i64) {
entry:
  %x = mul i64 %x, %x
  call @show(%x)
  %x = mul i64 %x, %x
  call @show(%x)
  %x = mul i64 %x, %x
  call @show(%x)
  %x = mul i64 %x, %x
  call @show(%x)
  %x = mul i64 %x, %x
  call @show(%x)
  %x = mul i64 %x, %x
  call @show(%x)
  ret
}

; It leaves its only call of the slow path alone, and so stays small enough to be inlined itself.
func internal @release(%count: i64) {
entry:
  %is_last = icmp eq i64 %count, 1
  br %is_last, last, done
last:
  call @destroy(%count)
  br done
done:
  ret
}

; after: @release_both(2, 3) call 0
func @release_both(%a: i64, %b: i64) {
entry:
  call @release(%a)
  call @release(%b)
  ret
}
