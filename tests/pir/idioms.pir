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
; check: ret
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

; passes: ssa | idioms,dce
; likewise: -O2
; after: @fields(5) store 0 memset 1
func @fields(%n: i64) {
entry:
  br body
body:
  %offset = mul i64 %i, 12
  %record = ptradd @a, %offset
  %second = ptradd %record, 4
  store %second, f64 0.0
  store %record, i32 0
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, body, done
done:
  ret
}

; after: @records(5) memcpy 1
func @records(%n: i64) {
entry:
  %to = copy ptr @a
  %from = copy ptr @b
  %n = and i64 %n, 7
  %bytes = mul i64 %n, 24
  %end = ptradd @b+24, %bytes
  br body
body:
  memcpy %to, %from, i64 24
  %to = ptradd inbounds %to, 24
  %from = ptradd inbounds %from, 24
  %more = icmp ne ptr %from, %end
  br %more, body, done
done:
  ret
}

; passes: ssa | idioms,dce
; unchanged: @leaves_a_gap
func @leaves_a_gap(%n: i64) {
entry:
  br body
body:
  %offset = mul i64 %i, 12
  %record = ptradd @a, %offset
  %last = ptradd %record, 8
  store %record, i32 0
  store %last, i32 0
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, body, done
done:
  ret
}

; The counter hits its bound only after it has wrapped.
; unchanged: @hits_after_wrapping
func @hits_after_wrapping(%n: i4) {
entry:
  %p = copy ptr @a
  br body
body:
  store %p, i8 1
  %p = ptradd %p, 1
  %i = add i4 %i, 3
  %more = icmp ne i4 %i, %n
  br %more, body, done
done:
  ret
}
