pir 1

constant @targets align 16 = @goto.first, @goto.second

func @goto(%to: ptr, %a: i32, %out: ptr) -> i32 ssa {
b0:
  switch ptr %to, b1 [@goto.first: first, @goto.second: second]
b1:
  unreachable
first:
  %x = mul i32 %a, %a
  store %out, i32 %x align 4
  br second
second:
  %y = mul i32 %a, %a
  ret %y
}

func pinned @two_edges(%0: i32) -> i32 ssa {
b0:
  switch i32 %0, b1 [1: b2, 2: b2]
b1:
  %1 = add i32 %0, 1
  br b2
b2:
  %2 = phi i32 [5, b0], [%1, b1]
  ret %2
}

func pinned @personality(...) -> i32
func pinned #[llvm.text="define void @unwinds() personality ptr @personality {\n  invoke i32 @two_edges(i32 1) to label %ok unwind label %pad ; {\nok:\n  ret void\npad:\n  %caught = landingpad { ptr, i32 } cleanup\n  resume { ptr, i32 } %caught\n}"] @unwinds()
label internal #[llvm.name="%first"] @goto.first in @goto
label internal #[llvm.name="%second"] @goto.second in @goto
