; passes: -O2
declare { i32, i1 } @llvm.smul.with.overflow.i32(i32, i32)
declare { i64, i1 } @llvm.uadd.with.overflow.i64(i64, i64)
declare i32 @llvm.ucmp.i32.i64(i64, i64)
declare i8 @llvm.uadd.sat.i8(i8, i8)

; The product and its test are one call again.
; check: @checked
; not: = mul
; check: call { i32, i1 } @llvm.smul.with.overflow.i32
; not: = mul
; check: }
define { i32, i1 } @checked(i32 %a, i32 %b) {
  %pair = call { i32, i1 } @llvm.smul.with.overflow.i32(i32 %a, i32 %b)
  ret { i32, i1 } %pair
}

; check: @cannot_overflow
; check: add nuw i64
; not: with.overflow
; check: @widened_order
define { i64, i1 } @cannot_overflow(i32 %a) {
  %wide = zext i32 %a to i64
  %pair = call { i64, i1 } @llvm.uadd.with.overflow.i64(i64 %wide, i64 8)
  ret { i64, i1 } %pair
}

; check: call i8 @llvm.ucmp.i8.i64
; nextln: sext i8
define i32 @widened_order(i64 %a, i64 %b) {
  %order = call i32 @llvm.ucmp.i32.i64(i64 %a, i64 %b)
  ret i32 %order
}

; check: @saturated
; check: ret i8 -1
define i8 @saturated() {
  %sum = call i8 @llvm.uadd.sat.i8(i8 200, i8 100)
  ret i8 %sum
}
