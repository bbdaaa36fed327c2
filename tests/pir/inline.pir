; passes: ssa | inline
; remark: `weak` is not inlined: it may be replaced
; remark: `counter` is inlined
global @a align 8 = zeros 256
global @b align 8 = zeros 256
func @setjmp() -> i1 effects(reads, writes, returns_twice)

func internal @counter() -> i64 {
entry:
  %x = add i64 %x, 1
  ret %x
}

func internal @spoil(%p: ptr byval size 8 align 8) -> i64 {
entry:
  %x = load i64, %p
  store %p, i64 7
  ret %x
}

func internal @swap(%p: ptr noalias, %q: ptr noalias) {
entry:
  %x = load i8, %p
  %x = add i8 %x, 1
  store %q, i8 %x
  ret
}

func internal @grows(%n: i64) {
entry:
  %p = alloca i64 8
  store %p, i64 %n
  ret
}

func internal @jumps_back() {
entry:
  %c = call @setjmp()
  ret
}

func replaceable @weak() -> i64 {
entry:
  ret 1
}

func internal never_inline @shy() -> i64 {
entry:
  ret 1
}

; The variable is zero, and the copy fresh, on every entry.
; after: @in_a_loop(5) call 0 memcpy 5 alloca 0
func @in_a_loop(%n: i64) -> i64 {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %x = call @counter()
  %y = call @spoil(@a)
  %s = add i64 %s, %x
  %s = add i64 %s, %y
  %i = add i64 %i, 1
  br i.test
i.done:
  ret %s
}

; The promise holds within each call only.
; after: @crosswise() call 0
func @crosswise() {
entry:
  call @swap(@a, @b)
  call @swap(@b, @a)
  call @swap(@a, @b)
  ret
}

; unchanged: @recursive
func @recursive(%n: i8) {
entry:
  %z = icmp ult i8 %n, 2
  br %z, done, more
more:
  %n = lshr i8 %n, 1
  call @recursive(%n)
  br done
done:
  ret
}

; unchanged: @refusals
func @refusals() {
entry:
  %x = call @weak()
  %y = call @shy()
  call @grows(1)
  call @jumps_back()
  ret
}

; A variadic function that has no way to read its further arguments is like any other.
foreign start_list(ptr) effects(writes)

func internal @first_of(%x: i32, ...) -> i32 {
entry:
  ret %x
}

func internal @makes_a_list(%list: ptr, ...) {
entry:
  foreign start_list(%list)
  ret
}

; check: func @calls_variadic(
; not: @first_of
; check: call @makes_a_list
func @calls_variadic(%list: ptr) -> i32 {
entry:
  %x = call @first_of(1, 2) as (i32, ..., i64) -> i32
  call @makes_a_list(%list, %x) as (ptr, ..., i32)
  ret %x
}

; passes: -O2
