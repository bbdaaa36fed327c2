; Symbols, and who may replace or look for them.
; passes: -O2
; Unnamed globals close up, in whatever text names them.
; check: @0 = private constant [1 x i8] c"b"
; nextln: @1 = private constant [2 x i8] c"@3"
; nextln: @kept = alias i8, ptr @1
@0 = private constant i8 97
@1 = private constant i8 98
@2 = private constant i8 99
@3 = private constant [2 x i8] c"@3"
@kept = alias i8, ptr @3

; Another definition need be aligned no better than its type.
; check: @weak = weak global [16 x i8] zeroinitializer, align 4
; nextln: @merged = weak_odr global [16 x i8] zeroinitializer, align 4
; nextln: @tentative = common global [16 x i8] zeroinitializer, align 4
; nextln: @exported = dso_preemptable global [16 x i8] zeroinitializer, align 4
; nextln: @own = dso_local global [16 x i8] zeroinitializer, align 16
@weak = weak global [4 x i32] zeroinitializer
@merged = weak_odr global [4 x i32] zeroinitializer
@tentative = common global [4 x i32] zeroinitializer
@exported = global [4 x i32] zeroinitializer
@own = dso_local global [4 x i32] zeroinitializer

; check: @__llvm_coverage_names = internal
; nextln: @in_a_comdat = internal
; nextln: @llvm.used
$in_a_comdat = comdat any
@__llvm_coverage_names = internal constant [1 x ptr] [ptr @1]
@in_a_comdat = internal global i8 0, comdat
@llvm.used = appending global [1 x ptr] [ptr @"us\65d"], section "llvm.metadata"
@limit = constant i32 7

; check: define internal void @used
define internal void @used() { ret void }

; With semantic interposition, only local definitions can be trusted.
; check: define dso_preemptable i32 @hook
; check: define dso_local i32 @run
; check: call i32 @hook()
; not: call
; check: load i32, ptr @limit
define i32 @hook() { ret i32 1 }
define dso_local i32 @local() { ret i32 2 }
define protected i32 @guarded() { ret i32 3 }
define dso_local i32 @run() {
  %a = call i32 @hook()
  %b = call i32 @local()
  %c = call i32 @guarded()
  %d = load i32, ptr @limit
  %ab = add i32 %a, %b
  %cd = add i32 %c, %d
  %r = add i32 %ab, %cd
  ret i32 %r
}

; check: define internal void @2
; check: !named = !{!1}
; check: !1 = !{ptr @2}
define internal void @4() { ret void }

!llvm.module.flags = !{!0}
!named = !{!1}
!0 = !{i32 1, !"SemanticInterposition", i32 1}
!1 = !{ptr @4}
