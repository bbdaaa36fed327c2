; passes: -O0

; Lines that differ only in their names, but do not all come to the same.

%pair = type { i32, i64 }
%0 = type { i64, i64 }


declare void @llvm.lifetime.start.p0(ptr)
declare i64 @llvm.expect.i64(i64, i64)


; An index that turns out to be a constant needs no product.
; check: define ptr @indices
; check: mul nsw i64 %v1, 8
; not: mul
; check: i64 24
define ptr @indices(ptr %0, i64 %1) {
  %3 = getelementptr inbounds i64, ptr %0, i64 %1
  %4 = bitcast i64 3 to i64
  %5 = getelementptr inbounds i64, ptr %3, i64 %4
  ret ptr %5
}

; One value in two places, then two values; and a type with a number for a name.
; check: define i32 @operands
; check: sub i32 %v0, %v0
; nextln: sub i32 %v1, %v2
; nextln: sub i32 %v3, %v0
; nextln: i64 8
; nextln: i64 8
; nextln: i64 8
define i32 @operands(i32 %0, i32 %1) {
  %3 = sub i32 %0, %0
  %4 = sub i32 %1, %3
  %5 = sub i32 %4, %0
  %6 = getelementptr %0, ptr null, i32 0, i32 1
  %7 = getelementptr %pair, ptr %6, i32 0, i32 1
  %8 = getelementptr %pair, ptr %7, i32 0, i32 1
  ret i32 %5
}

; An instruction may go on in the next line.
; check: define void @continued
; check: store i32 1, ptr %p.v0, align 4
; nextln: store i32 1, ptr %p.v0, align 1
define void @continued(ptr %p) {
  store i32 1, ptr %p
  store i32 1, ptr %p
    , align 1
  ret void
}

; Only in the entry is an `alloca` a slot, and a marker on anything else spoils all markers.
; check: define void @slots
; not: lifetime
; check: alloca i8, i64 4
; not: lifetime
; check: ret void
define void @slots() {
  %1 = alloca i32
  call void @llvm.lifetime.start.p0(ptr %1)
  br label %2
2:
  %3 = alloca i32
  call void @llvm.lifetime.start.p0(ptr %3)
  ret void
}

; A hint reaches the branch through a comparison that has been seen before.
; check: define void @hints
; not: !prof
; check: icmp ne
; not: !prof
; check: icmp ne
; nextln: !prof
define void @hints(i64 %x) {
  %1 = icmp ne i64 %x, 0
  br i1 %1, label %2, label %5
2:
  %3 = call i64 @llvm.expect.i64(i64 %x, i64 0)
  %4 = icmp ne i64 %3, 0
  br i1 %4, label %2, label %5
5:
  ret void
}

; A branch that has been seen before promises what its own function does.
; check: define void @ends
; check: !llvm.loop
define void @ends(i1 %go) mustprogress {
  br label %1
1:
  br i1 %go, label %1, label %2
2:
  ret void
}

; What looks like a name within quotes is none.
; check: define void @quoted
; nextln: b0:
; nextln: br label %b1
; nextln: b1:
; nextln: br label %b1
define void @quoted() {
  br label %"a%1"
1:
  ret void
"a%1":
  br label %"a%1"
}

; The location is no part of a line's wording, but whether there is one is.
; check: define i32 @locations
; check: add i32 %v0, 1, !dbg !$(first=\d+)
; nextln: add i32 $(=%v\d+), 1, !dbg !$(second=\d+)
; nextln: add i32 $(=%v\d+), 1, !dbg !$(inlined=\d+)
; nextln: add i32 $(=%v\d+), 1
; not: !dbg
; nextln: add i32 $(=%v\d+), 1, !dbg !$second
; check: !$first = !DILocation(line: 1, column: 2, scope: !1)
; check: !$second = !DILocation(line: 3, column: 4, scope: !1)
; check: !$inlined = !DILocation(line: 5, column: 6, scope: !1, inlinedAt: !$first)
define i32 @locations(i32 %0) !dbg !1 {
  %2 = add i32 %0, 1, !dbg !2
  %3 = add i32 %2, 1, !dbg !3
  %4 = add i32 %3, 1, !dbg !4
  %5 = add i32 %4, 1
  %6 = add i32 %5, 1, !dbg !3
  ret i32 %6, !dbg !3
}

!llvm.dbg.cu = !{!5}
!llvm.module.flags = !{!7}
!1 = distinct !DISubprogram(name: "locations", file: !6, spFlags: DISPFlagDefinition, unit: !5)
!2 = !DILocation(line: 1, column: 2, scope: !1)
!3 = !DILocation(scope: !1, line: 3, column: 4)
!4 = !DILocation(line: 5, column: 6, scope: !1, inlinedAt: !2)
!5 = distinct !DICompileUnit(language: DW_LANG_C, file: !6, emissionKind: LineTablesOnly)
!6 = !DIFile(filename: "locations.c", directory: "")
!7 = !{i32 2, !"Debug Info Version", i32 3}
