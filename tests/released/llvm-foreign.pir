pir 1
type !"<4 x i32>" size 16 align 16 #[llvm.text="<4 x i32>"]
type !x86_fp80 size 10 align 16 #[llvm.text="x86_fp80"]
foreign mul(!"<4 x i32>", !"<4 x i32>") -> !"<4 x i32>" pure #[llvm.text="mul nsw <4 x i32> ?, ?"]
foreign sdiv(!"<4 x i32>", !"<4 x i32>") -> !"<4 x i32>" effects(may_fault) #[llvm.text="sdiv <4 x i32> ?, ?"]
foreign shufflevector(!"<4 x i32>", !"<4 x i32>") -> !"<4 x i32>" pure #[llvm.text="shufflevector <4 x i32> ?, <4 x i32> ?, <4 x i32> zeroinitializer"]
foreign llvm.copysign.f64(f64, f64) -> f64 pure #[llvm.text="call double @llvm.copysign.f64(double ?, double ?)"]
foreign asm(ptr) effects(reads, writes, may_fault, may_not_return, no_duplicate) #[llvm.text="call void asm sideeffect \"nop # $0?\", \"i,r\"(i32 1, ptr ?)"]
foreign llvm.prefetch.p0(ptr) #[llvm.text="call void @llvm.prefetch.p0(ptr ?, i32 0, i32 3, i32 1)"]
foreign fpext(f64) -> !x86_fp80 pure #[llvm.text="fpext double ? to x86_fp80"]
foreign fadd(!x86_fp80, !x86_fp80) -> !x86_fp80 pure #[llvm.text="fadd x86_fp80 ?, ?"]

func pinned #[llvm.suffix="nounwind willreturn speculatable memory(none)"] @llvm.copysign.f64(f64, f64) -> f64 pure
func pinned @llvm.prefetch.p0(ptr, i32 #[llvm.attributes="immarg"], i32 #[llvm.attributes="immarg"], i32 #[llvm.attributes="immarg"])

func @vectors(%v: !"<4 x i32>") -> !"<4 x i32>" ssa {
b0:
  %a = foreign mul(%v, #[llvm.text="<i32 1, i32 2, i32 3, i32 4>"])
  %b = foreign mul(%v, #[llvm.text="<i32 1, i32 2, i32 3, i32 4>"])
  %unused = foreign sdiv(%a, %v)
  %c = foreign shufflevector(%a, %b)
  ret %c
}

func @others(%x: f64, %p: ptr) -> !x86_fp80 ssa {
b0:
  %a = foreign llvm.copysign.f64(1.0, %x)
  %b = foreign llvm.copysign.f64(1.0, %x)
  foreign asm(%p)
  foreign asm(%p)
  foreign llvm.prefetch.p0(%p)
  %wide = foreign fpext(%b)
  %sum = foreign fadd(%wide, #[llvm.text="0xK3FFF8000000000000000"])
  ret %sum
}
