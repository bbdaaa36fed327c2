; A callee is inlined where the caller has all the instructions that it may use.
; passes: -O2
declare void @takes(<8 x float>)

define i32 @plain(i32 %x) "target-cpu"="x86-64" { ret i32 %x }
define i32 @baseline(i32 %x) "target-cpu"="x86-64" "target-features"="+sse,+sse2" { ret i32 %x }
define i32 @advanced(i32 %x) "target-cpu"="x86-64" "target-features"="+avx,+avx2" { ret i32 %x }
define void @passes_a_vector() "target-cpu"="x86-64" {
  call void @takes(<8 x float> zeroinitializer)
  ret void
}

; check: define i32 @from_plain
; nextln: :
; nextln: call i32 @advanced(i32 %x.v0)
define i32 @from_plain(i32 %x) "target-cpu"="x86-64" {
  %a = call i32 @baseline(i32 %x)
  %b = call i32 @advanced(i32 %a)
  ret i32 %b
}

; With AVX, the vector would go in one register rather than two.
; check: define i32 @from_advanced
; nextln: :
; nextln: call void @passes_a_vector()
; nextln: ret i32 %x.v0
define i32 @from_advanced(i32 %x) "target-cpu"="x86-64" "target-features"="+avx,+avx2,+bmi" {
  %a = call i32 @plain(i32 %x)
  %b = call i32 @advanced(i32 %a)
  call void @passes_a_vector()
  ret i32 %b
}

; check: define i32 @from_restricted
; nextln: :
; nextln: call i32 @baseline
; nextln: call i32 @plain
define i32 @from_restricted(i32 %x) "target-cpu"="x86-64" "target-features"="-sse,-sse2" {
  %a = call i32 @baseline(i32 %x)
  %b = call i32 @plain(i32 %a)
  ret i32 %b
}

; check: define i32 @from_another_mode
; nextln: :
; nextln: call i32 @plain
define i32 @from_another_mode(i32 %x) "target-cpu"="x86-64" "target-features"="+soft-float" {
  %a = call i32 @plain(i32 %x)
  ret i32 %a
}
