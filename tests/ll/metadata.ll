; passes: ssa,landing-pads,gvn,lcm,dce
; likewise: ssa,landing-pads,quick-gvn,thrifty-lcm,dce
declare i64 @llvm.expect.i64(i64, i64)
declare void @llvm.dbg.value(metadata, metadata, metadata)

; What passes could make untrue is dropped; alias tags, hints, lines and variables are kept.
; check: define i32 @sum
; check: dbg.value(metadata i32 %n
; check: load i32, ptr %p.v0, align 4, !tbaa !5, !dbg
; not: !range
; check: !prof !{!"branch_weights", i32 1, i32 2000}
; check: !llvm.loop
; check: !5 = !{!6, !6, i64 0}
; not: i32 0, i32 10
; check: !DILocation(line: 3, column: 9, scope: !2)
define i32 @sum(ptr %p, i32 %n) !dbg !2 {
entry:
  call void @llvm.dbg.value(metadata i32 %n, metadata !11, metadata !DIExpression()), !dbg !4
  br label %test
test:
  %i = phi i32 [ 0, %entry ], [ %next, %latch ]
  %more = icmp slt i32 %i, %n
  br i1 %more, label %body, label %done
body:
  %v = load i32, ptr %p, align 4, !dbg !4, !tbaa !5, !range !8, !noundef !{}
  %wide = zext i32 %v to i64
  %hinted = call i64 @llvm.expect.i64(i64 %wide, i64 0)
  %rare = icmp ne i64 %hinted, 0
  br i1 %rare, label %clear, label %latch
clear:
  store i32 0, ptr %p
  br label %latch
latch:
  %next = add nsw i32 %i, 1
  br label %test, !llvm.loop !9
done:
  ret i32 %i
}

!llvm.module.flags = !{!0}
!llvm.dbg.cu = !{!1}
!0 = !{i32 2, !"Debug Info Version", i32 3}
!1 = distinct !DICompileUnit(language: DW_LANG_C99, file: !3, emissionKind: FullDebug)
!2 = distinct !DISubprogram(name: "sum", file: !3, line: 1, spFlags: DISPFlagDefinition, unit: !1)
!3 = !DIFile(filename: "sum.c", directory: ".")
!4 = !DILocation(line: 3, column: 9, scope: !2)
!5 = !{!6, !6, i64 0}
!6 = !{!"int", !7, i64 0}
!7 = !{!"root"}
!8 = !{i32 0, i32 10}
!9 = distinct !{!9, !10}
!10 = !{!"llvm.loop.mustprogress"}
!11 = !DILocalVariable(name: "n", scope: !2)
