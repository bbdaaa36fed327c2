; `alwaysinline` is an order.
; passes: -O0
; The calls that stay find a definition, unless its address has to be that of another module's.
; check: define internal i32 @only_here(
; check: define internal i32 @shift(i32 %x.v0, i32 %by.v1) alwaysinline {
; check: define available_externally i32 @compared(
; check: define available_externally i32 @wrapper(
$shift = comdat any
@address = global ptr @compared

define available_externally i32 @only_here(i32 %x) alwaysinline {
  %r = call i32 asm "", "=r,0"(i32 %x)
  ret i32 %r
}
define linkonce_odr hidden i32 @shift(i32 %x, i32 %by) alwaysinline comdat {
  %cell = alloca i32
  store i32 %by, ptr %cell
  %count = load i32, ptr %cell
  %r = call i32 asm "shll $2, $0", "=r,0,i"(i32 %x, i32 %count)
  ret i32 %r
}
define available_externally i32 @compared() alwaysinline { ret i32 1 }
define available_externally i32 @wrapper() alwaysinline {
  %r = call i32 @wrapper()
  ret i32 %r
}

define i32 @shy(i32 %x) noinline { ret i32 %x }
define internal i32 @variadic(i32 %x, ...) alwaysinline { ret i32 %x }
define internal i32 @sanitized(i32 %x) alwaysinline sanitize_address "no-builtins" { ret i32 %x }
define internal i32 @basic(i32 %x) alwaysinline "target-features"="+sse2,-avx" { ret i32 %x }
define internal i32 @advanced(i32 %x) alwaysinline "target-features"="+sse2,+avx2" { ret i32 %x }
define internal i32 @eager(i32 %x) alwaysinline { ret i32 %x }
define internal signext i32 @jumps(i32 %x) alwaysinline {
  %r = musttail call signext i32 @shy(i32 %x)
  ret i32 %r
}
declare void @llvm.va_start.p0(ptr)
define internal void @lists(ptr %list, ...) alwaysinline {
  call void @llvm.va_start.p0(ptr %list)
  ret void
}
declare i32 @setjmp(ptr) returns_twice

define i32 @obeys(i32 %x, ptr %buffer) "target-features"="+sse2,+sse3" {
  %again = call i32 @setjmp(ptr %buffer)
  %a = call i32 @only_here(i32 %x)
  %b = call i32 @shift(i32 %a, i32 3)
  %c = call i32 @shy(i32 %b) alwaysinline
  %d = call i32 (i32, ...) @variadic(i32 %c, i64 1)
  %e = call i32 @sanitized(i32 %d) convergent
  %f = call i32 @basic(i32 %e)
  ret i32 %f
}

define i32 @cannot(i32 %x, ptr %list) {
  call void (ptr, ...) @lists(ptr %list, i32 1)
  %a = call i32 @advanced(i32 %x)
  %b = call i32 @eager(i32 %a) noinline
  %c = call signext i32 @jumps(i32 %b)
  ret i32 %c
}

; passes: -O1
; not: @shift(
; check: define i32 @obeys(i32 %x.v0, ptr %buffer.v1) $(gained=#\d+)
; check: @setjmp
; nextln: asm ""
; nextln: asm "shll $$2, $$0", "=r,0,i"(i32 %r.v$(=\d+), i32 3)
; nextln: ret
; check: @lists(
; nextln: @advanced(
; nextln: @eager(
; nextln: @jumps(
; check: attributes $gained = { "no-builtins" }

; passes: -O2
; not: @shift(
; check: define i32 @obeys
; check: @setjmp
; nextln: asm ""
; nextln: i32 3)
; nextln: ret
; check: @lists(
; nextln: @advanced(
; nextln: @eager(
; nextln: @jumps(
