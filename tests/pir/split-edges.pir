; passes: split-edges

; Two edges between the same blocks are one, and get one block.
; check: @critical
; check: switch i8 %x, other [1: join.edge, 2: join.edge]
; check: phi i8 [1, join.edge], [2, other]
func @critical(%x: i8) -> i8 ssa {
entry:
  switch i8 %x, other [1: join, 2: join]
other:
  br join
join:
  %y = phi i8 [1, entry], [2, other]
  ret %y
}

; The promise moves to the new back edge.
; check: @back_edge
; check: br loop terminates
; check: br %more, loop.edge, done
func @back_edge(%n: i8) {
entry:
  br loop
loop:
  %n = lshr i8 %n, 1
  %more = icmp ne i8 %n, 0
  br %more, loop terminates, done
done:
  ret
}

; unchanged: @diamond
func @diamond(%p: i1) {
entry:
  br %p, left, right
left:
  br join
right:
  br join
join:
  ret
}

; The blocks that stay empty go again.
; passes: split-edges,lcm
; unchanged: @critical
