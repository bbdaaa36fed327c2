; passes: ssa | loads
; remark: the load stays: the store may change what it reads
class int
class float
global @a align 8 = zeros 256
global @b align 8 = zeros 256
func @anything()
func @setjmp() -> i1 effects(reads, writes, returns_twice)

; after: @narrower(258) load 0 lshr 1 trunc 1
func @narrower(%x: i32) -> i8 {
entry:
  store @a, i32 %x
  store @b, i32 0
  %y = load i8, @a+1
  ret %y
}

; after: @partly_redundant(1) load 1
func @partly_redundant(%c: i1) -> i64 {
entry:
  br %c, yes, no
yes:
  %x = load i64, @a
  br join
no:
  br join
join:
  %y = load i64, @a
  %y = add i64 %x, %y
  ret %y
}

; after: @invariant(9) load 1
func @invariant(%n: i64) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %x = load i64, @a
  store @b, i64 %x
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}

; check: @other_class
; check: ret 1
func @other_class(%p: ptr, %q: ptr) -> i32 {
entry:
  store %p, i32 1 class int
  store %q, f32 2.0 class float
  %x = load i32, %p class int
  ret %x
}

; check: @no_alias
; check: ret 2
func @no_alias(%p: ptr noalias, %q: ptr) -> i32 {
entry:
  store %p, i32 2
  store %q, i32 3
  %x = load i32, %p
  ret %x
}

; unchanged: @overlaps_in_part
func @overlaps_in_part() -> i32 {
entry:
  store @a, i32 1
  store @a+3, i16 2
  %x = load i32, @a
  ret %x
}

; unchanged: @wider
func @wider() -> i32 {
entry:
  store @a, i8 1
  %x = load i32, @a
  ret %x
}

; unchanged: @across_a_call
func @across_a_call() -> i8 {
entry:
  store @a, i8 1
  call @anything()
  %x = load i8, @a
  ret %x
}

; unchanged: @volatile
func @volatile() -> (i8, i8) {
entry:
  %x = load i8, @a volatile
  %y = load i8, @a volatile
  ret %x, %y
}

; unchanged: @returns_twice
func @returns_twice() -> i8 {
entry:
  %c = call @setjmp()
  store @a, i8 1
  %x = load i8, @a
  ret %x
}

; p[0] and p[1] are distinct, but the next iteration has another p.
; unchanged: @round_the_loop
func @round_the_loop(%n: i64) {
entry:
  %p = copy ptr @a
  %i = copy i64 0
  br i.body
i.body:
  %x = load i8, %p
  %y = add i8 %x, 1
  %p = ptradd %p, 1
  store %p, i8 %y
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}
