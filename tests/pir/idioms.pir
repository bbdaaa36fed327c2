; passes: ssa | idioms,dce
global @a align 8 = zeros 256
global @b align 8 = zeros 256
func @show(i64) effects(writes)

; after: @fill_downwards(9, 7) store 0 memset 1
func @fill_downwards(%n: i64, %x: i8) {
entry:
  %i = copy i64 %n
  br i.body
i.body:
  %p = ptradd @a, %i
  store %p, i8 %x
  %i = add i64 %i, -1
  %i.more = icmp sgt i64 %i, 0
  br %i.more, i.body, i.done
i.done:
  ret
}

; after: @copy(12) store 0 load 0 memcpy 1
func @copy(%n: i64) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %p = ptradd @a, %i
  %q = ptradd @b, %i
  %x = load i32, %p
  store %q, i32 %x
  %i = add nsw i64 %i, 4
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}

; Each iteration reads what the last one wrote.
; unchanged: @smears
func @smears(%n: i64) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %p = ptradd @a, %i
  %q = ptradd @a+1, %i
  %x = load i8, %p
  store %q, i8 %x
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}

; unchanged: @gaps
func @gaps() {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %p = ptradd @a, %i
  store %p, i8 1
  %i = add i64 %i, 2
  %i.more = icmp slt i64 %i, 20
  br %i.more, i.body, i.done
i.done:
  ret
}

; unchanged: @unlike_bytes
func @unlike_bytes() {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %p = ptradd @a, %i
  store %p, i16 1
  %i = add i64 %i, 2
  %i.more = icmp slt i64 %i, 20
  br %i.more, i.body, i.done
i.done:
  ret
}

; unchanged: @with_an_effect
func @with_an_effect(%n: i64) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %p = ptradd @a, %i
  store %p, i8 1
  call @show(%i)
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}

; unchanged: @memset
func @memset(%p: ptr, %n: i64) {
entry:
  %i = copy i64 0
  br i.body
i.body:
  %q = ptradd %p, %i
  store %q, i8 0
  %i = add i64 %i, 1
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.done:
  ret
}

; There may be no C library, or this may be a part of it.
; passes: ssa,simplify-cfg | idioms
; unchanged: @freestanding
; passes: -O2
; check: func no_builtins @freestanding
; not: memset
func no_builtins @freestanding(%p: ptr) {
entry:
  br body
body:
  %cell = ptradd %p, %i
  store %cell, i8 0
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 200
  br %more, body, done
done:
  ret
}
