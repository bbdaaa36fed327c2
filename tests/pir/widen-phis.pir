; passes: ssa | widen-phis
; likewise: -O2
global @links align 2 = "\01\00\02\00\03\00\00\00"
func @show(i64) effects(writes)

; after: @now_and_then(5) sext 1
func @now_and_then(%first: i32) -> i32 {
entry:
  %j = copy i32 %first
  br body
body:
  %wide = sext i32 %j to i64
  call @show(%wide)
  %odd = trunc i64 %i to i1
  br %odd, step, next
step:
  call @show(%i)
  %j = add nsw i32 %j, 1
  br next
next:
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 100
  br %more, body, done
done:
  ret %j
}

; The index is extended as it is loaded.
; check: func @chain
; check: phi i64
; check: func @may_wrap
func @chain(%first: i32) {
entry:
  %at = and i32 %first, 3
  br body
body:
  %wide = zext i32 %at to i64
  %offset = shl i64 %wide, 1
  %p = ptradd @links, %offset
  %link = load i16, %p
  %at = zext i16 %link to i32
  call @show(%wide)
  %more = icmp ne i32 %at, %first
  br %more, body, done
done:
  ret
}

; passes: ssa | widen-phis
; unchanged: @may_wrap
func @may_wrap(%first: i32) -> i32 {
entry:
  %j = copy i32 %first
  br body
body:
  %wide = sext i32 %j to i64
  call @show(%wide)
  %odd = trunc i64 %i to i1
  br %odd, step, next
step:
  call @show(%i)
  %j = add i32 %j, 1
  br next
next:
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 100
  br %more, body, done
done:
  ret %j
}

; Its input would have to be extended as often as it is.
; unchanged: @gains_nothing
func @gains_nothing(%x: i32) {
entry:
  br body
body:
  %wide = sext i32 %x to i64
  call @show(%wide)
  %x = mul i32 %x, %x
  %more = icmp ugt i32 %x, 100
  br %more, body, done
done:
  ret
}
