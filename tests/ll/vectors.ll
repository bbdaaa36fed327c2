; LLVM's vectors are Planish's own, if it has their types.
target triple = "x86_64-unknown-linux-gnu"

; passes: -O0
; likewise: -O1
; check: define i32 @each(
; check: add nsw <4 x i32>
; sameln: <i32 1, i32 2, i32 poison, i32 0>
; check: @llvm.smax.v4i32
; check: shufflevector <4 x i32>
; sameln: <2 x i32> <i32 3, i32 4>
; check: fmul contract <2 x float>
; check: call reassoc float @llvm.vector.reduce.fadd.v2f32
; check: bitcast <4 x i1>
declare <4 x i32> @llvm.smax.v4i32(<4 x i32>, <4 x i32>)
declare <2 x float> @llvm.fmuladd.v2f32(<2 x float>, <2 x float>, <2 x float>)
declare float @llvm.vector.reduce.fadd.v2f32(float, <2 x float>)

define i32 @each(<4 x i32> %v, ptr %p, float %start) {
  %sum = add nsw <4 x i32> %v, <i32 1, i32 2, i32 poison, i32 undef>
  %most = call <4 x i32> @llvm.smax.v4i32(<4 x i32> %sum, <4 x i32> splat (i32 7))
  %pair = shufflevector <4 x i32> %most, <4 x i32> %v, <2 x i32> <i32 3, i32 4>
  %floats = sitofp <2 x i32> %pair to <2 x float>
  %more = call <2 x float> @llvm.fmuladd.v2f32(<2 x float> %floats, <2 x float> %floats, <2 x float> %floats)
  %total = call reassoc float @llvm.vector.reduce.fadd.v2f32(float %start, <2 x float> %more)
  store float %total, ptr %p
  %mask = icmp ult <4 x i32> %v, %most
  %bits = bitcast <4 x i1> %mask to i4
  %wide = zext i4 %bits to i32
  %with = insertelement <4 x i32> %v, i32 %wide, i64 1
  %chosen = select <4 x i1> %mask, <4 x i32> %with, <4 x i32> zeroinitializer
  %lane = extractelement <4 x i32> %chosen, i32 %wide
  ret i32 %lane
}

; check: define <3 x i32> @odd(
; check: add <3 x i32>
define <3 x i32> @odd(<3 x i32> %v, ptr %p, <8 x i1> %m) {
  store <8 x i1> %m, ptr %p
  %r = add <3 x i32> %v, <i32 1, i32 2, i32 3>
  ret <3 x i32> %r
}

; passes: -O2
; costs: cranelift
; check: define void @usual(
; check: <8 x i32>
; check: define void @wide(
; check: <16 x i32>
; check: define void @kernel(
; not: x i32>
; check: attributes
define void @usual(ptr %p, i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %at = getelementptr i32, ptr %p, i64 %i
  %x = load i32, ptr %at
  %y = add i32 %x, 1
  store i32 %y, ptr %at
  %next = add i64 %i, 1
  %more = icmp ne i64 %next, %n
  br i1 %more, label %loop, label %done
done:
  ret void
}

define void @wide(ptr %p, i64 %n) #0 {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %at = getelementptr i32, ptr %p, i64 %i
  %x = load i32, ptr %at
  %y = add i32 %x, 1
  store i32 %y, ptr %at
  %next = add i64 %i, 1
  %more = icmp ne i64 %next, %n
  br i1 %more, label %loop, label %done
done:
  ret void
}

define void @kernel(ptr %p, i64 %n) #1 {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %at = getelementptr i32, ptr %p, i64 %i
  %x = load i32, ptr %at
  %y = add i32 %x, 1
  store i32 %y, ptr %at
  %next = add i64 %i, 1
  %more = icmp ne i64 %next, %n
  br i1 %more, label %loop, label %done
done:
  ret void
}

attributes #0 = { "target-features"="+avx,+avx2" }
attributes #1 = { noimplicitfloat }
