; A store may give memory a new dynamic class. So a read may move up past a write of an unrelated
; class, but not down, and two writes keep their order. Other classes never overlap.
pir 1
class any dynamic
class int in any
class float in any
class fixed_int
class fixed_float
global @memory align 8 = zeros 64

; passes: ssa,simplify-cfg,widen | fuse
; unchanged: @read_then_reuse
; unchanged: @write_twice
; check: func never_inline @write_then_read
; check: store
; not: br %more
; check: load
; check: func never_inline @fixed_read_then_write
; check: load
; not: br %more
; check: store
func never_inline @read_then_reuse(%p: ptr, %q: ptr) -> i8 {
entry:
  br first
first:
  %back = sub i64 7, %i
  %a = ptradd %p, %back
  %v = load i8, %a class float
  %sum = add i8 %sum, %v
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 8
  br %more, first, between
between:
  br second
second:
  %b = ptradd %q, %j
  store %b, i8 9 class int
  %j = add i64 %j, 1
  %more = icmp slt i64 %j, 8
  br %more, second, done
done:
  ret %sum
}

func never_inline @write_twice(%p: ptr, %q: ptr) -> i8 {
entry:
  br first
first:
  %back = sub i64 7, %i
  %a = ptradd %p, %back
  store %a, i8 1 class float
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 8
  br %more, first, between
between:
  br second
second:
  %b = ptradd %q, %j
  store %b, i8 2 class int
  %j = add i64 %j, 1
  %more = icmp slt i64 %j, 8
  br %more, second, done
done:
  ret %sum
}

func never_inline @write_then_read(%p: ptr, %q: ptr) -> i8 {
entry:
  br first
first:
  %back = sub i64 7, %i
  %a = ptradd %p, %back
  store %a, i8 1 class float
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 8
  br %more, first, between
between:
  br second
second:
  %b = ptradd %q, %j
  %v = load i8, %b class int
  %sum = add i8 %sum, %v
  %j = add i64 %j, 1
  %more = icmp slt i64 %j, 8
  br %more, second, done
done:
  ret %sum
}

func never_inline @fixed_read_then_write(%p: ptr, %q: ptr) -> i8 {
entry:
  br first
first:
  %back = sub i64 7, %i
  %a = ptradd %p, %back
  %v = load i8, %a class fixed_float
  %sum = add i8 %sum, %v
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 8
  br %more, first, between
between:
  br second
second:
  %b = ptradd %q, %j
  store %b, i8 9 class fixed_int
  %j = add i64 %j, 1
  %more = icmp slt i64 %j, 8
  br %more, second, done
done:
  ret %sum
}

; passes: ssa,simplify-cfg | licm
; unchanged: @last_store_wins
; unchanged: @stores_of_two_classes
; The cell may hold another class until the loop writes it.
; check: func never_inline @cell_beside_reads
; check: load i8, %p
; not: class int
; check: body:
; check: done:
; nextln: store %p, i8
; check: func never_inline @invariant_read
; check: load i8, %p class int
; check: body:
func never_inline @last_store_wins(%p: ptr, %q: ptr) -> i8 {
entry:
  br body
body:
  %b = ptradd %q, %i
  store %p, i8 5 class int
  store %b, i8 6 class float
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 8
  br %more, body, done
done:
  ret %sum
}

func never_inline @stores_of_two_classes(%p: ptr, %q: ptr) -> i8 {
entry:
  br body
body:
  store %p, i8 5 class int
  store %p, i8 %i class any
  %v = load i8, %q class float
  %i = add i8 %v, 1
  %more = icmp slt i8 %i, 8
  br %more, body, done
done:
  ret %i
}

func never_inline @cell_beside_reads(%p: ptr, %q: ptr) -> i8 {
entry:
  br body
body:
  %b = ptradd %q, %i
  %v = load i8, %b class float
  store %p, i8 %v class int
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 8
  br %more, body, done
done:
  ret %sum
}

func never_inline @invariant_read(%p: ptr, %q: ptr) -> i8 {
entry:
  br body
body:
  %b = ptradd %q, %i
  %v = load i8, %p class int
  store %b, i8 %v class float
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 8
  br %more, body, done
done:
  ret %sum
}

; A load that the loop may never reach says nothing of the class.
; passes: ssa,simplify-cfg | licm
; check: func never_inline @speculated_read
; check: load i8, @memory
; not: class int
; check: body:
func never_inline @speculated_read(%stop: i1) -> i8 {
entry:
  br body
body:
  br %stop, done, read
read:
  %sum = load i8, @memory class int
  %i = add i8 %i, %sum
  %more = icmp slt i8 %i, 8
  br %more, body, done
done:
  ret %sum
}

; passes: ssa,simplify-cfg | idioms
; unchanged: @fill_after_store
; unchanged: @fill_after_read
; check: func never_inline @fixed_fill
; check: memset
func never_inline @fill_after_store(%p: ptr, %q: ptr) -> i8 {
entry:
  br body
body:
  %a = ptradd %p, %i
  %b = ptradd %q, %i
  %v = trunc i64 %i to i8
  store %a, i8 %v class int
  store %b, i8 0 class float
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 8
  br %more, body, done
done:
  ret %sum
}

func never_inline @fill_after_read(%p: ptr, %q: ptr) -> i8 {
entry:
  br body
body:
  %a = ptradd %p, %i
  %b = ptradd %q, %i
  %v = load i8, %a class int
  %sum = add i8 %sum, %v
  store %b, i8 0 class float
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 8
  br %more, body, done
done:
  ret %sum
}

func never_inline @fixed_fill(%p: ptr, %q: ptr) -> i8 {
entry:
  br body
body:
  %a = ptradd %p, %i
  %b = ptradd %q, %i
  %v = trunc i64 %i to i8
  store %a, i8 %v class fixed_int
  store %b, i8 0 class fixed_float
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 8
  br %more, body, done
done:
  ret %sum
}

; passes: ssa | dead-stores
; unchanged: @read_before_reuse
; unchanged: @restore
; unchanged: @change_class
; check: func never_inline @read_of_another_class
; not: store %p, i8 1
; check: func never_inline @store_back
; not: store
; check: ret
func never_inline @read_before_reuse(%p: ptr, %q: ptr) -> i8 {
entry:
  store %p, i8 1 class int
  %v = load i8, %q class int
  store %p, i8 2 class float
  ret %v
}

func never_inline @restore(%p: ptr, %q: ptr) -> i8 {
entry:
  %v = load i8, %p class int
  store %q, i8 3 class float
  store %p, i8 %v class int
  ret %v
}

func never_inline @change_class(%p: ptr, %q: ptr) -> i8 {
entry:
  %v = load i8, %p class any
  store %p, i8 %v class any
  ret %v
}

func never_inline @read_of_another_class(%p: ptr, %q: ptr) -> i8 {
entry:
  store %p, i8 1 class int
  %v = load i8, %q class float
  store %p, i8 2 class int
  ret %v
}

func never_inline @store_back(%p: ptr, %q: ptr) -> i8 {
entry:
  %v = load i8, %p class int
  store %p, i8 %v class int
  ret %v
}

; passes: ssa | loads
; check: func never_inline @forward
; check: ret 1
func never_inline @forward(%p: ptr, %q: ptr) -> i8 {
entry:
  store %p, i8 1 class int
  store %q, i8 2 class float
  %v = load i8, %p class int
  ret %v
}

; Each is given one block of memory twice over, which is allowed.
; passes: -O2
func @see(i8)
func @main() {
entry:
  memset @memory, i8 4, i64 64
  %v = call @read_then_reuse(@memory, @memory)
  call @see(%v)
  memset @memory, i8 4, i64 64
  %v = call @write_twice(@memory, @memory)
  call @see(%v)
  memset @memory, i8 4, i64 64
  %v = call @fill_after_store(@memory, @memory)
  call @see(%v)
  memset @memory, i8 4, i64 64
  %v = call @fill_after_read(@memory, @memory)
  call @see(%v)
  memset @memory, i8 4, i64 64
  %v = call @read_before_reuse(@memory, @memory)
  call @see(%v)
  memset @memory, i8 4, i64 64
  %v = call @restore(@memory, @memory)
  call @see(%v)
  memset @memory, i8 4, i64 64
  %v = call @last_store_wins(@memory, @memory)
  call @see(%v)
  store @memory, i8 1 class float
  %v = call @speculated_read(true)
  %v = call @cell_beside_reads(@memory, @memory+8)
  %v = call @change_class(@memory, @memory)
  %v = load i8, @memory class float
  call @see(%v)
  ret
}
