; Spellings that no front end writes, but LLVM reads.
; passes: ssa,combine
/* A comment with a { and a " in it,
   over two lines. */
source_filename =
  "/* no comment"
%"pair" = type
  { i8, /* } */ i32 } %single = type { i8 }
$"a comdat" = comdat
  any

; check: @table = global [8 x i8] c"\01\00\FF\00\FF\FF\00\00", align 2
; nextln: @one = global
; nextln: @two = global
@table = global [u0x4 x i16]
  [i16 1, i16 u0xFF, i16 s0x1, i16 s0x0] ; a comment
  , align 2
@one = global i8 1 @two = global ptr @"one", comdat($"a comdat")

; check: declare void @f() nounwind
; nextln: declare void @g(
declare void @f()
  nounwind declare void @g(ptr byval (%pair) align(8), ptr addrspace("A"))
declare void @llvm.assume(i1)

; check: define i32 @spread(ptr %p.v0) nounwind {
; check: call void @f() cold
; nextln: void @f()
; nextln: fence
; check: i64 4
; check: 255
define i32 @spread(ptr %p) nounwind ; a comment
{
  call void @f()
    cold
  call addrspace(0) void @"f"() fence acquire
  call void @llvm.assume(i1 true)
    [ "nonnull"(ptr %p) ] %q = getelementptr %pair, ptr %"p", i32 0, i32 1
  %v = load i32, ptr %q, ; a comment
    !noundef !{}
  %r = add i32 %v, /* a comment */ u0xFF ret i32 %r
}

; check: define ptr @jump
; check: indirectbr
; check: blockaddress(@jump,
define ptr @jump(ptr %p) {
  indirectbr ptr %p, [label %there]
there:
  ret ptr blockaddress(@"jump", %"there")
}

; check: define ptr @spelled_out
; check: alloca [4 x i8]
; check: store ptr @"\FE",
@"\fe" = global i8 0
define ptr @spelled_out() {
  %p = alloca i32, align 4, addrspace(0)
  store ptr @"\Fe", ptr %p
  ret ptr %p
}

; Unreachable code may use its own results.
; check: define i32 @dead
; not: add
; check: }
define i32 @dead() {
  ret i32 0
nowhere:
  %a = add i32 %a, %b
  %b = add i32 %a, 1
  %p = getelementptr i8, ptr %p, i64 0
  store i32 %a, ptr %p
  ret i32 %a
}

attributes #0 =
  { nounwind } !named =
  !{!0} !0 = distinct
  !{}
