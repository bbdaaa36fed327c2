; Each operation on vectors, and what the folder and scalar replacement make of them.
pir 1

; passes: ssa
; after: @all(3, 1) vector 15
func @all(%x: i32, %lane: i8) -> (i32, f32, i4, i64) ssa {
entry:
  %a = vector i32x4 %x, 2, -3, 4
  %b = splat i32x4 %x
  %sum = add nsw i32x4 %a, %b
  %less = icmp slt i32x4 %sum, %b
  %chosen = vselect i32x4 %less, %a, %sum
  %index = and i8 %lane, 3
  %changed = insert i32x4 %chosen, i8 %index, i32 7
  %both = shuffle i32x4 %changed, %b, 3, 2, 1, 0, 4, 4, 0, 7
  %total = reduce add i32x8 %both
  %floats = sitofp i32x4 %changed to f32x4
  %squares = fmul contract f32x4 %floats, %floats
  %first = extract f32x4 %squares, i32 0
  %bits = reinterpret i1x4 %less to i4
  %narrow = trunc i32x8 %both to i8x8
  %word = reinterpret i8x8 %narrow to i64
  %same = select i32x4 true, %a, zero
  %frozen = freeze i32x4 %same
  %unused = ctpop i32x4 %frozen
  ret %total, %first, %bits, %word
}

; passes: sroa,ssa,simplify
; likewise: -O2
; check: func @folded(
; nextln: entry:
; nextln: ret 26, 67305985
func @folded() -> (i16, i32) ssa {
entry:
  %a = vector i16x4 1, 2, 3, 4
  %b = splat i16x4 4
  %sum = add i16x4 %a, %b
  %total = reduce add i16x4 %sum
  %bytes = trunc i16x4 %a to i8x4
  %word = reinterpret i8x4 %bytes to i32
  ret %total, %word
}

; check: func @mask_as_bytes(
; not: sext
; check: ret
func @mask_as_bytes(%x: i8, %y: i8) -> (i4, i4) ssa {
entry:
  %a = vector i8x4 %x, %y, 1, 2
  %b = splat i8x4 %y
  %mask = icmp eq i8x4 %a, %b
  %bytes = sext i1x4 %mask to i8x4
  %negative = icmp slt i8x4 %bytes, zero
  %seven = splat i8x4 7
  %shifted = lshr i8x4 %bytes, %seven
  %top = trunc i8x4 %shifted to i1x4
  %one = reinterpret i1x4 %negative to i4
  %other = reinterpret i1x4 %top to i4
  ret %one, %other
}

; What was extended is no mask, or what comes out is none.
; check: func @no_mask(
; check: sext
; check: icmp slt
; check: lshr
func @no_mask(%x: i8, %y: i8) -> (i4, i32) ssa {
entry:
  %a = vector i8x4 %x, %y, 1, 2
  %wide = sext i8x4 %a to i16x4
  %negative = icmp slt i16x4 %wide, zero
  %fifteen = splat i16x4 15
  %shifted = lshr i16x4 %wide, %fifteen
  %top = trunc i16x4 %shifted to i8x4
  %one = reinterpret i1x4 %negative to i4
  %other = reinterpret i8x4 %top to i32
  ret %one, %other
}

; A lane of poison stays in its lane.
; check: func @in_a_slot(
; not: load
; check: ret %x, %y
func @in_a_slot(%x: i32, %y: i32) -> (i32, i32) ssa {
  slot $s size 16 align 16
entry:
  %v = vector i32x4 poison, %x, 0, 0
  store $s, i32x4 %v
  %third = ptradd $s, 8
  store %third, i32 %y
  %second = ptradd $s, 4
  %a = load i32, %second
  %w = load i32x4, $s
  %b = extract i32x4 %w, i32 2
  ret %a, %b
}

; A division that may fault is not folded away.
; check: func @faulting(
; check: udiv i8x2
func @faulting() -> i8 ssa {
entry:
  %a = vector i8x2 4, 0
  %q = udiv i8x2 %a, %a
  %r = extract i8x2 %q, i32 0
  ret %r
}
