pir 1
type !metadata size 18446744073709551615 align 1 #[llvm.text="metadata"]
class root
class int in root
class int.0 is int #[llvm.node="!5"]
scope 0 "sum.c" #[llvm.node="!2"]

func @llvm.expect.i64(i64, i64) -> i64
func @llvm.dbg.value(!metadata, !metadata, !metadata)

func #[llvm.suffix="!dbg !2"] @sum(%p: ptr, %n: i32) -> i32 ssa {
entry:
  br test
test:
  %i = phi i32 [0, entry], [%next, latch]
  %more = icmp slt i32 %i, %n
  br %more, body, done
body:
  %v = load i32, %p align 4 class int.0 at 0:3:9
  %wide = zext i32 %v to i64
  %rare = icmp ne i64 %wide, 0
  br %rare, clear, latch weights 1, 2000
clear:
  store %p, i32 0 align 4
  br latch
latch:
  %next = add nsw i32 %i, 1
  br test terminates
done:
  ret %i
}
note llvm.footer "!llvm.module.flags = !{!0}"
note llvm.footer "!llvm.dbg.cu = !{!1}"
note llvm.footer "!0 = !{i32 2, !\"Debug Info Version\", i32 3}"
note llvm.footer "!1 = distinct !DICompileUnit(language: DW_LANG_C99, file: !3, emissionKind: FullDebug)"
note llvm.footer "!2 = distinct !DISubprogram(name: \"sum\", file: !3, line: 1, spFlags: DISPFlagDefinition, unit: !1)"
note llvm.footer "!3 = !DIFile(filename: \"sum.c\", directory: \".\")"
note llvm.footer "!5 = !{!6, !6, i64 0}"
note llvm.footer "!6 = !{!\"int\", !7, i64 0}"
note llvm.footer "!7 = !{!\"root\"}"
