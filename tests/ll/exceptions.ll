; Calls with exception edges, and their handlers, go in and come out.
declare i32 @__gxx_personality_v0(...)
declare i32 @other_personality(...)
declare void @risky(i32)
declare { i64, i64 } @pair()
declare void @clean(i32) nounwind
declare i32 @llvm.eh.typeid.for.p0(ptr) nounwind memory(none)
@int = external constant ptr
@long = external constant ptr
$unused = comdat any
$group = comdat any

; passes: -O2

; Two calls keep their one landing pad, and what is returned is taken apart behind the call.
; check: define i64 @shares_a_pad
; check: unwind label %pad
; check: invoke { i64, i64 } @pair()
; sameln: unwind label %pad
; check: extractvalue { i64, i64 }
; check: phi i32
; nextln: landingpad { ptr, i32 } cleanup
; not: landingpad
; check: resume { ptr, i32 }
define i64 @shares_a_pad() personality ptr @__gxx_personality_v0 {
entry:
  invoke void @risky(i32 1) to label %second unwind label %pad
second:
  %pair = invoke { i64, i64 } @pair()
      to label %done unwind label %pad
done:
  %half = extractvalue { i64, i64 } %pair, 1
  ret i64 %half
pad:
  %stage = phi i32 [ 1, %entry ], [ 2, %second ]
  %caught = landingpad { ptr, i32 } cleanup
  call void @clean(i32 %stage)
  resume { ptr, i32 } %caught
}

define internal void @inner() personality ptr @__gxx_personality_v0 {
  invoke void @risky(i32 2) to label %done unwind label %pad
done:
  ret void
pad:
  %caught = landingpad { ptr, i32 } cleanup catch ptr @int
  %selector = extractvalue { ptr, i32 } %caught, 1
  %wanted = call i32 @llvm.eh.typeid.for.p0(ptr @int)
  %matches = icmp eq i32 %selector, %wanted
  br i1 %matches, label %done, label %onwards
onwards:
  resume { ptr, i32 } %caught
}

; check: define void @gains_a_personality()
; sameln: personality ptr @__gxx_personality_v0
; check: landingpad { ptr, i32 } cleanup catch ptr @int
define void @gains_a_personality() {
  call void @inner()
  ret void
}

; check: define void @gains_clauses
; check: landingpad { ptr, i32 } cleanup catch ptr @int catch ptr @long filter [1 x ptr] [ptr @int]
; not: resume
; check: }
define void @gains_clauses() personality ptr @__gxx_personality_v0 {
  invoke void @inner() to label %done unwind label %pad
done:
  ret void
pad:
  %caught = landingpad { ptr, i32 } catch ptr @long filter [1 x ptr] [ptr @int]
  call void @clean(i32 3)
  ret void
}

; check: define void @has_another_personality
; check: invoke void @inner()
define void @has_another_personality() personality ptr @other_personality {
  invoke void @inner() to label %done unwind label %pad
done:
  ret void
pad:
  %caught = landingpad { ptr, i32 } catch ptr null
  ret void
}

; A definition that every user has goes, unless its comdat has other members.
; not: define linkonce_odr void @unused
; check: define weak_odr void @instantiated
; check: define linkonce_odr void @group
; check: define linkonce_odr void @member
define linkonce_odr void @unused() comdat {
  ret void
}

define weak_odr void @instantiated() {
  ret void
}

define linkonce_odr void @group() comdat {
  ret void
}

define linkonce_odr void @member() comdat($group) {
  ret void
}
