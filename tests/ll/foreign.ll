; passes: gvn,dce
; likewise: quick-gvn,dce
declare double @llvm.copysign.f64(double, double) nounwind willreturn speculatable memory(none)
declare void @llvm.prefetch.p0(ptr, i32 immarg, i32 immarg, i32 immarg)

; Foreign operations are merged and removed by their effects alone.
; check: define <4 x i32> @vectors
; nextln: b0:
; nextln: mul nsw <4 x i32> %v.v0, <i32 1, i32 2, i32 3, i32 4>
; nextln: shufflevector
; sameln: <4 x i32> <i32 0, i32 0, i32 0, i32 0>
; nextln: ret
define <4 x i32> @vectors(<4 x i32> %v) {
  %a = mul nsw <4 x i32> %v, <i32 1, i32 2, i32 3, i32 4>
  %b = mul nsw <4 x i32> %v, <i32 1, i32 2, i32 3, i32 4>
  %unused = sdiv <4 x i32> %a, %v
  %c = shufflevector <4 x i32> %a, <4 x i32> %b, <4 x i32> zeroinitializer
  ret <4 x i32> %c
}

; check: define x86_fp80 @others
; check: call double @llvm.copysign.f64(double 0x3FF0000000000000, double %x.v0)
; not: call double
; check: asm sideeffect "nop # $$0?", "i,r"(i32 1, ptr %p.v1)
; nextln: asm sideeffect
; nextln: @llvm.prefetch.p0(ptr %p.v1, i32 0, i32 3, i32 1)
; check: fadd x86_fp80
; sameln: 0xK3FFF8000000000000000
define x86_fp80 @others(double %x, ptr %p) {
  %a = call double @llvm.copysign.f64(double 1.0, double %x)
  %b = call double @llvm.copysign.f64(double 1.0, double %x)
  call void asm sideeffect "nop # $0?", "i,r"(i32 1, ptr %p)
  call void asm sideeffect "nop # $0?", "i,r"(i32 1, ptr %p)
  call void @llvm.prefetch.p0(ptr %p, i32 0, i32 3, i32 1)
  %wide = fpext double %b to x86_fp80
  %sum = fadd x86_fp80 %wide, 0xK3FFF8000000000000000
  ret x86_fp80 %sum
}
