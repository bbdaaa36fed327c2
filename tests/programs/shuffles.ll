; Shuffles that the first x86-64 processors have no instruction for.
; prints: olleh 1726
@text = global [17 x i8] c"hello...........\00"
@format = private constant [8 x i8] c"%.5s %x\00"
@words = global [8 x i32] [i32 0, i32 1, i32 2, i32 3, i32 4, i32 5, i32 6, i32 7]
declare i32 @printf(ptr, ...)

define i32 @main() {
  %bytes = load volatile <16 x i8>, ptr @text, align 1
  %back = shufflevector <16 x i8> %bytes, <16 x i8> poison, <8 x i32> <i32 4, i32 3, i32 2, i32 1, i32 0, i32 9, i32 9, i32 9>
  store <8 x i8> %back, ptr @text, align 1
  %words = load volatile <8 x i32>, ptr @words, align 4
  %mixed = shufflevector <8 x i32> %words, <8 x i32> poison, <4 x i32> <i32 1, i32 7, i32 2, i32 6>
  %digits = shl <4 x i32> %mixed, <i32 12, i32 8, i32 4, i32 0>
  %number = call i32 @llvm.vector.reduce.or.v4i32(<4 x i32> %digits)
  call i32 (ptr, ...) @printf(ptr @format, ptr @text, i32 %number)
  ret i32 0
}
