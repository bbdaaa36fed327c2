; passes: -O2
@word = private constant [5 x i8] c"edge\00"

declare i64 @strlen(ptr)
declare float @powf(float, float)
declare double @llvm.pow.f64(double, double)
declare ptr @malloc(i64)
declare void @free(ptr)
declare ptr @_Znwm(i64) nobuiltin
declare ptr @own_alloc(i64, i64) allockind("alloc,zeroed,aligned")
declare i64 @strchr(i64)

; check: @by_name(
; not: call
; check: ret i64 4
define i64 @by_name() {
  %unused = call ptr @malloc(i64 8)
  call void @free(ptr %unused)
  %length = call i64 @strlen(ptr @word)
  ret i64 %length
}

; check: @mathematics(
; not: call
; check: ret double
define double @mathematics() {
  %eight = call float @powf(float 2.0, float 3.0)
  %wide = fpext float %eight to double
  %power = call double @llvm.pow.f64(double %wide, double 2.0)
  ret double %power
}

; check: @by_attribute(
; not: call
; check: ret i32 0
define i32 @by_attribute() {
  %asked = call ptr @_Znwm(i64 4) builtin
  %cell = call ptr @own_alloc(i64 4, i64 4)
  %zero = load i32, ptr %cell
  ret i32 %zero
}

; check: @not_builtins(
; check: @strlen
; check: @_Znwm
; check: @strchr
; check: @strcmp
define i32 @not_builtins() {
  %refused = call i64 @strlen(ptr @word) nobuiltin
  %not_asked = call ptr @_Znwm(i64 4)
  %other_types = call i64 @strchr(i64 1)
  %defined_here = call i32 @strcmp(ptr @word, ptr @word)
  ret i32 %defined_here
}

define weak i32 @strcmp(ptr %a, ptr %b) {
  ret i32 7
}
