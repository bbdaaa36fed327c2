; Every construct of the format, for the round trip.
; passes:
pir 1
target ptr 32 big_endian
type !vector size 16 align 16 #[origin="embedder"]
type !pair size 8 as f64
type !long_double size 10 align 16 unportable
foreign splat(i32) -> !vector pure
foreign classify(f64) -> i1 pure with 3
foreign selector() -> i32 pure with @empty
foreign barrier() no_code
foreign "two words"(!vector, ptr) -> (i32, i1) effects(reads, may_fault, no_duplicate)
class any
class int in any
class field is int
class allocated dynamic
class float in allocated
scope 0 "main.src"
scope 1 "lib.src" inlined at 0:3:4
global internal @table align 8 = "ab\00\ff\n\"", zeros 6, @table+4, @f
constant replaceable pinned @empty =
global @elsewhere thread_local
label internal @there in @f
func no_builtins @printf(ptr, ...) -> i32
func @abi(i8 zeroext, i16 signext, ptr byval size 24 align 8, ptr sret noalias) -> (i8 signext)
global hidden dso_local section ".mine" @placed = zeros 1
global protected @other_name alias @placed
func code_align 64 unportable "its prologue" @odd() unportable "`ghccc`"
constructor @odd priority 101
destructor @odd
from LLVM triple "mips-linux-gnu" personality @printf unportable "its assembly"
note tool "kept as it is"

; check: type !pair size 8 align 1 as f64
; nextln: type !long_double size 10 align 16 unportable
; check: foreign classify(f64) -> i1 pure with 3
; nextln: foreign selector() -> i32 pure with @empty
; nextln: foreign barrier() no_code
; check: global pinned hidden dso_local section ".mine" @placed = zeros 1
; nextln: global protected @other_name alias @placed
; nextln: func pinned code_align 64 unportable "its prologue" @odd() unportable "`ghccc`"
; check: func internal @f(%n: i32, %"odd name": f64, %größe: ptr) -> (i32, f32) ssa {
; check: %a = add nuw nsw i32 %n, -1 at 1:7:2
; check: %nan = fadd f64 0x7ff8000000000001, -0.0
; check: br %c, loop terminates, done weights 2000, 1
; check: constructor @odd priority 101
; nextln: destructor @odd
; nextln: from LLVM triple "mips-linux-gnu" personality @printf unportable "its assembly"
; check: note tool "kept as it is"
func internal @f(%n: i32, %"odd name": f64, %größe: ptr) -> (i32, f32) ssa {
  slot $cell size 16 align 4
entry:
  %a = add nsw nuw i32 %n, 0xffffffff at 1:7:2
  %wide = zext nneg i32 %a to i128
  %big = xor i128 %wide, 170141183460469231731687303715884105727
  %nan = fadd f64 0x7ff8000000000001, -0.0
  %less = fcmp ult f64 %"odd name", 1e-300
  %small = select f32 %less, 0.1, -inf
  %p = ptradd inbounds $cell, 4
  lifetime.start $cell
  store %p, i32 poison volatile align 4 class field
  %l = load i32, @table-4 acquire align 4
  %old, %ok = cmpxchg %p, i32 0, i32 %l seq_cst align 4
  %was = atomicrmw xor %p, i32 1 relaxed
  fence seq_cst
  %heap = alloca i32 %n align 16
  memset %heap, i8 0, i32 %n
  memmove %größe, null, i32 0
  %v = foreign splat(%n)
  %x, %y = foreign "two words"(#[text="<1, 2>"], 0x10)
  store %heap, !vector zero
  %printed = call @printf(@table, %small) as (ptr, ..., f32) -> i32
  call %größe() as () pure
  switch ptr @there, never [@there: loop]
loop:
  %i = phi i32 [0, entry], [%a, loop]
  %c = icmp slt i32 %i, %n
  br %c, loop terminates, done weights 2000, 1
done:
  switch i32 %i, "the end" [-1: stop, 2: stop]
stop:
  trap 3
never:
  unreachable
"the end":
  ret %i, %small
}

func shared discardable @catches(%p: ptr nocapture nonnull, %x: i8) -> i8 no_throw {
entry:
  %q = load ptr, %p nonnull
  %word = load i64, %q bytewise
  %overflows = smulo i8 %x, 3
  %order = ucmp i64 %word, 1
  %shifted = fshl i8 %x, %order, 3
  %threw, %exception = try_call %q() as ()
  br %threw, again, next
again:
  throw %exception
next:
  %threw, %exception, %selector = try_call %q() as () for ptr @table, i32 0
  br %threw, clean, done
clean:
  resume %exception, %selector
done:
  ret %shifted
}

func @hands_on(%p: ptr) -> i8 cold {
entry:
  %x = load i8, %p immutable
  tail_call @catches(%p, %x)
}
