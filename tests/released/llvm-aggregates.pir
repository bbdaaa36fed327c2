pir 1
type !"[100 x i32]" size 400 align 4 #[llvm.text="[100 x i32]"]
foreign extractvalue(!"[100 x i32]") -> i32 pure #[llvm.text="extractvalue [100 x i32] ?, 7"]

func @make(i32 signext, ptr byval size 16 align 8 #[llvm.attributes="byval(%pair) align 8"]) -> (i64 #[llvm.aggregate="%pair", llvm.indices="0"], f64 #[llvm.indices="1, 0"])

func @parts(%x: f64) -> i64 ssa {
b0:
  %d = add i64 40, 2
  ret %d
}

func @relay(%given: i64 #[llvm.aggregate="%pair", llvm.indices="0"], %given.1: f64 #[llvm.indices="1, 0"], %p: ptr, %c: i1) -> (i64 #[llvm.aggregate="%pair", llvm.indices="0"], f64 #[llvm.indices="1, 0"]) ssa {
entry:
  br %c, call, join
call:
  %made, %made.1 = call @make(1, %p)
  br join
join:
  %chosen = phi i64 [%given, entry], [%made, call]
  %chosen.1 = phi f64 [%given.1, entry], [%made.1, call]
  store %p, i64 %chosen align 16
  %0 = ptradd inbounds %p, 8
  store %0, f64 %chosen.1 align 8
  ret %chosen, %chosen.1
}

func @large(%p: ptr) -> i32 ssa {
b0:
  %all = load !"[100 x i32]", %p align 4
  %one = foreign extractvalue(%all)
  ret %one
}
note llvm.header "%pair = type { i64, { double, [0 x i8] } }"
