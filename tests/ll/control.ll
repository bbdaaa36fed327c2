; passes: lcm
; likewise: thrifty-lcm
; The product goes on an edge of the computed goto, and the label's address moves with it.
; check: @targets = constant <{ ptr, ptr }> <{ ptr blockaddress(@goto, %first.b1), ptr blockaddress(@goto, %second.edge.b4) }>
@targets = constant [2 x ptr] [ptr blockaddress(@goto, %first), ptr blockaddress(@goto, %second)]

; check: indirectbr ptr %to.v0, [label %first.b1, label %second.edge.b4]
; check: second.edge.b4:
; nextln: mul
define i32 @goto(ptr %to, i32 %a, ptr %out) {
  indirectbr ptr %to, [label %first, label %second]
first:
  %x = mul i32 %a, %a
  store i32 %x, ptr %out
  br label %second
second:
  %y = mul i32 %a, %a
  ret i32 %y
}

; LLVM wants an input for each edge. Unnamed values and blocks take the next number.
; check: phi i32 [ 5, %b0 ], [ 5, %b0 ], [ %v3, %b1 ]
define i32 @two_edges(i32) {
  switch i32 %0, label %2 [ i32 1, label %4
                            i32 2, label %4 ]
  add i32 %0, 1
  br label %4
  phi i32 [ 5, %1 ], [ 5, %1 ], [ %3, %2 ]
  ret i32 %5
}

declare i32 @personality(...)

; check: define void @unwinds() personality ptr @personality {
; nextln: invoke i32 @two_edges(i32 1) [ "deopt"() ] to label %ok unwind label %pad ; {
define void @unwinds() personality ptr @personality {
  invoke i32 @two_edges(i32 1) [ "deopt"() ] to label %ok unwind label %pad ; {
ok:
  ret void
pad:
  %caught = landingpad { ptr, i32 } cleanup
  resume { ptr, i32 } %caught
}
