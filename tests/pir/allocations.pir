; passes: ssa | allocations
; remark: the object moves from the heap to the stack
; remark: the allocation goes, as nothing reads it
; remark: its address escapes through
global @kept = zeros 8
func @new(i64) -> ptr builtin(allocate)
func @new_zeroed(i64) -> ptr builtin(allocate_zeroed)
func @delete(ptr) builtin(free)
func @show(i64) effects(writes)

; after: @boxed(4) call 0 icmp 0
func @boxed(%x: i64) -> i64 {
entry:
  %cell = call @new(8)
  %failed = icmp eq ptr %cell, null
  br %failed, fail, go
go:
  store %cell, i64 %x align 8
  %y = load i64, %cell align 8
  call @delete(%cell)
  ret %y
fail:
  trap 1
}

; Each iteration starts from zeros again.
; after: @cleared_each_time(3) call 3 memset 3
func @cleared_each_time(%n: i64) {
entry:
  %n = and i64 %n, 7
  br body
body:
  %pair = call @new_zeroed(16)
  %second = ptradd inbounds %pair, 8
  %old = load i64, %second
  store %second, i64 5
  call @show(%old)
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, body, done
done:
  ret
}

; after: @never_read(4) call 0 store 0
func @never_read(%n: i64) {
entry:
  %array = call @new(%n)
  %index = and i64 %n, 63
  %p = ptradd %array, %index
  store %p, i8 1
  call @delete(%array)
  call @delete(null)
  ret
}

; unchanged: @stored
func @stored() -> i64 {
entry:
  %cell = call @new_zeroed(8)
  store @kept, ptr %cell
  %x = load i64, %cell
  ret %x
}

; The object of one iteration is read in the next.
; unchanged: @carried
func @carried() {
entry:
  %previous = copy ptr @kept
  br body
body:
  %cell = call @new(8)
  store %cell, i64 %i
  %x = load i64, %previous
  call @show(%x)
  %previous = copy ptr %cell
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 3
  br %more, body, done
done:
  ret
}

; unchanged: @indexed
func @indexed(%n: i64) -> i8 {
entry:
  %array = call @new_zeroed(64)
  %index = and i64 %n, 63
  %p = ptradd %array, %index
  %x = load i8, %p
  ret %x
}

; unchanged: @large
func @large() -> i8 {
entry:
  %array = call @new_zeroed(1000)
  %p = ptradd %array, 999
  %x = load i8, %p
  ret %x
}

; unchanged: @watched
func @watched() {
entry:
  %cell = call @new(8)
  store %cell, i64 1 volatile
  ret
}

; passes: -O2
; after: @boxed(4) total 1
; after: @through_a_constructor(4) total 2
func internal @construct(%x: i64) -> ptr {
entry:
  %point = call @new(16)
  %second = ptradd %point, 8
  store %point, i64 %x
  store %second, i64 3
  ret %point
}

func @through_a_constructor(%x: i64) -> i64 {
entry:
  %point = call @construct(%x)
  %second = ptradd %point, 8
  %a = load i64, %point
  %b = load i64, %second
  %sum = add i64 %a, %b
  ret %sum
}

; A new object is apart from all that was there before.
; check: func @fresh
; not: load
; check: ret
func @fresh(%old: ptr) -> (ptr, i64) {
entry:
  %cell = call @new(8)
  store %cell, i64 1
  store %old, i64 2
  %x = load i64, %cell
  ret %cell, %x
}
