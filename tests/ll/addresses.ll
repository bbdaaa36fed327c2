; passes: ssa
target datalayout = "e-p:32:32-i64:32"
%inner = type { i8, i64 }
%outer = type { i16, [3 x %inner], <{ i8, i32 }> }

; check: @g = internal global <{ [4 x i8], ptr }> <{ [4 x i8] c"\01\00\00\00", ptr getelementptr (i8, ptr @g, i32 16) }>, align 4
@g = internal global { i8, ptr } { i8 1, ptr getelementptr (%outer, ptr @g, i32 0, i32 1, i32 1) }, align 4

; check: @field
; check: getelementptr inbounds i8, ptr %p.v0, i32 4
; nextln: trunc i64 %i.v1 to i32
; nextln: mul nsw i32
; sameln: , 12
; check: , i32 4
define ptr @field(ptr %p, i64 %i) {
  %q = getelementptr inbounds %outer, ptr %p, i32 0, i32 1, i64 %i, i32 1
  ret ptr %q
}

; check: @packed
; check: getelementptr i8, ptr %p.v0, i32 -7
define ptr @packed(ptr %p) {
  %q = getelementptr %outer, ptr %p, i32 -1, i32 2, i32 1
  ret ptr %q
}
