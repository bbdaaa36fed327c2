; What attributes do to inlining, and what inlining does to them.
; passes: ssa,inline
@cell = global i32 0

define i32 @plain(i32 %x) #0 { ret i32 %x }
define i32 @chilly(i32 %x) cold optsize "tune-cpu"="other" #0 { ret i32 %x }
define i32 @wide(i32 %x) #1 { ret i32 %x }
define i32 @any_width(i32 %x) { ret i32 %x }
define i32 @hardened(i32 %x) speculative_load_hardening noimplicitfloat "no-jump-tables"="true" #0 { ret i32 %x }
define i32 @hardened_further_in(i32 %x) #0 {
  %r = call i32 @hardened(i32 %x)
  ret i32 %r
}

; Hints do not stand in the way, and promises about all the code go.
; check: define i32 @sloppy(i32 %x.v0) #2 {
; not: call
define i32 @sloppy(i32 %x) #2 {
  %r = call i32 @chilly(i32 %x)
  ret i32 %r
}

; check: define i32 @sloppy_in_place(i32 %x.v0) nounwind {
define i32 @sloppy_in_place(i32 %x) mustprogress nounwind "no-infs-fp-math"="true" { ret i32 %x }

; check: define i32 @widened(i32 %x.v0) unnamed_addr $(widened=#\d+) section "code" align 32 {
; not: call
define i32 @widened(i32 %x) unnamed_addr #0 section "code" align 32 {
  %r = call i32 @wide(i32 %x)
  ret i32 %r
}

; check: define i32 @unbounded(i32 %x.v0) $(unbounded=#\d+) {
; not: call
define i32 @unbounded(i32 %x) #0 {
  %r = call i32 @any_width(i32 %x)
  ret i32 %r
}

; check: define i32 @inherits(i32 %x.v0) $(inherits=#\d+) {
; not: call
define i32 @inherits(i32 %x) #0 {
  %r = call i32 @hardened_further_in(i32 %x)
  ret i32 %r
}

define void @unheard_of() "unheard-of" { ret void }
define void @unheard_of_parameter(i32 "unheard-of" %x) { ret void }
define void @streaming() "aarch64_pstate_sm_enabled" { ret void }
define void @locally_streaming() "aarch64_pstate_sm_body" { ret void }
define void @flushing() "denormal-fp-math"="preserve-sign" { ret void }
define void @sanitized() sanitize_address { ret void }
define void @safe() safestack { ret void }
define void @signed() "sign-return-address"="all" { ret void }
define void @freestanding() "no-builtin-memset" { ret void }
define void @traced() "instrument-function-entry"="enter" { ret void }
define void @collected() gc "shadow-stack" { ret void }
define void @bare() naked { unreachable }

; check: define void @refusals
; check: @unheard_of()
; nextln: @unheard_of_parameter(
; nextln: @streaming()
; nextln: @locally_streaming()
; nextln: @flushing()
; nextln: @sanitized()
; nextln: @safe()
; nextln: @signed()
; nextln: @freestanding()
; nextln: @traced()
; nextln: @collected()
; nextln: @plain(i32 1) noinline
; nextln: @plain(i32 2) "unheard-of"
; nextln: @bare()
define void @refusals() {
  call void @unheard_of()
  call void @unheard_of_parameter(i32 0)
  call void @streaming()
  call void @locally_streaming()
  call void @flushing()
  call void @sanitized()
  call void @safe()
  call void @signed()
  call void @freestanding()
  call void @traced()
  call void @collected()
  %a = call i32 @plain(i32 1) noinline
  %b = call i32 @plain(i32 2) "unheard-of"
  call void @bare()
  ret void
}

; Nor does ordinary code go into a function of an unknown kind.
; check: define i32 @unknown_caller
; check: call i32 @plain
define i32 @unknown_caller() "unheard-of" {
  %r = call i32 @plain(i32 1)
  ret i32 %r
}

; Not even to take it apart does a naked function use a parameter.
; check: define i64 @first(
; not: extractvalue
; check: unreachable
define i64 @first([2 x i64] %pair) naked {
  call void asm sideeffect "ret", ""()
  unreachable
}

; check: attributes $inherits = { nounwind "min-legal-vector-width"="0" "no-jump-tables"="true" noimplicitfloat speculative_load_hardening }
; check: attributes $widened = { nounwind "min-legal-vector-width"="512" }
; check: attributes $unbounded = { nounwind }
; check: attributes #2 = { nounwind "min-legal-vector-width"="0" }
attributes #0 = { nounwind "min-legal-vector-width"="0" }
attributes #1 = { nounwind "min-legal-vector-width"="512" }
attributes #2 = { mustprogress nounwind "min-legal-vector-width"="0" "no-nans-fp-math"="true" "unsafe-fp-math"="true" }
attributes #3 = { mustprogress }

; passes: ssa,module-constants
; A parameter stays where an attribute speaks of it.
; check: define internal i32 @through_argument
; check: load i32, ptr %p
; check: define internal i32 @through_anything
; check: load i32, ptr @cell
; check: define internal i32 @said_at_the_call
; check: load i32, ptr %p
; check: define internal i32 @said_in_other_words
; check: load i32, ptr %p
define internal i32 @through_argument(ptr %p) noinline memory(argmem: read) {
  %v = load i32, ptr %p
  ret i32 %v
}
define internal i32 @through_anything(ptr %p) noinline memory(read) {
  %v = load i32, ptr %p
  ret i32 %v
}
define internal i32 @said_at_the_call(ptr %p) noinline {
  %v = load i32, ptr %p
  ret i32 %v
}
define internal i32 @said_in_other_words(ptr "unheard-of" %p) noinline {
  %v = load i32, ptr %p
  ret i32 %v
}
define void @constant_arguments() {
  %a = call i32 @through_argument(ptr @cell)
  %b = call i32 @through_anything(ptr @cell)
  %c = call i32 @said_at_the_call(ptr @cell) memory(argmem: read)
  %d = call i32 @said_in_other_words(ptr @cell)
  ret void
}

; passes: -O2
; An empty body does not show that such calls do nothing.
; check: define void @refusals
; check: @unheard_of()
; check: @traced()

; Above its guard, a call may be given poison.
; check: define void @speculated
; check: call i32 @harmless(i32 %x.v0)
; check: call noundef i32 @llvm.bitreverse.i32(i32 noundef %x.v0)
declare i32 @harmless(i32 noundef) speculatable willreturn nounwind memory(none)
declare i32 @llvm.bitreverse.i32(i32)
declare i1 @more(i32)
define void @speculated(i32 %x) {
entry:
  br label %test
test:
  %go = call i1 @more(i32 0)
  br i1 %go, label %body, label %done
body:
  %a = call noundef i32 @harmless(i32 noundef %x)
  %b = call noundef i32 @llvm.bitreverse.i32(i32 noundef %x)
  call i1 @more(i32 %a)
  call i1 @more(i32 %b)
  br label %test
done:
  ret void
}

; One call's promise about its result is not taken for another's.
; check: define i32 @two_promises
; check: call i32 @harmless(i32 %x.v0)
define i32 @two_promises(i32 %x) {
  %a = call range(i32 0, 2) i32 @harmless(i32 %x)
  call i1 @more(i32 %a)
  %b = call i32 @harmless(i32 %x)
  ret i32 %b
}

; Where denormals count as zero, only the machine can say what they come to.
; check: define i1 @in_the_usual_mode
; check: ret i1 false
; check: define i1 @in_another_mode
; check: $(hidden=%t\d+) = call double @llvm.arithmetic.fence.f64(double 0x0000000000000001)
; check: fcmp oeq double $hidden,
; check: define float @in_any_mode
; check: fmul float
; check: @llvm.ceil.f32
define i1 @in_the_usual_mode() "denormal-fp-math"="preserve-sign,ieee" {
  %zero = fcmp oeq double 0x0000000000000001, 0.0
  ret i1 %zero
}
define i1 @in_another_mode() "denormal-fp-math"="preserve-sign,preserve-sign" {
  %zero = fcmp oeq double 0x0000000000000001, 0.0
  ret i1 %zero
}
declare float @llvm.ceil.f32(float)
define float @in_any_mode() "denormal-fp-math-f32"="dynamic,dynamic" {
  %x = fmul float 0x36A0000000000000, 2.0
  %y = call float @llvm.ceil.f32(float %x)
  ret float %y
}
