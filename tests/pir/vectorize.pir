; Loops that are vectorized, and loops that must not be.
pir 1

global @a align 16 = "\01\82\03\44\05\f6\07\48\09\0a\cb\0c\0d\3e\0f\10", zeros 2100
global @b align 16 = "\71\02\93\04\45\06\e7\08\19\0a\0b\5c\0d\0e\af\40", zeros 2100
func @use(i32)

; passes: ssa,simplify,dce | vectorize
; costs: cranelift
; remark: the loop is vectorized in 8 lanes, behind a check for overlap
; remark: the fadd would round otherwise if it were reordered
; remark: meets an access of an iteration close by
; remark: the store is not made in every iteration
; remark: the load may fault in the iterations that skip it
; remark: has an effect that vectors lack
; remark: it may be left early

; Only the run knows how far apart the two are.
; check: func @overlapping(
; check: load i32x8
; check: store
; sameln: i32x8
; after: @overlapping(19, 32) load 5
; after: @overlapping(19, 28) load 19
; after: @overlapping(7, 0) load 7
; after: @overlapping(16, 0) load 2
func @overlapping(%count: i8, %shift: i8) {
entry:
  %n = zext i8 %count to i64
  %bytes = and i8 %shift, 63
  %distance = zext i8 %bytes to i64
  %start = ptradd @a, %distance
  br loop
loop:
  %from.offset = mul i64 %i, 4
  %from = ptradd @a, %from.offset
  %to.offset = mul i64 %i, 4
  %to = ptradd %start, %to.offset
  %x = load i32, %from
  %y = add i32 %x, 1
  store %to, i32 %y
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

; Nine bits are needed, not 32.
; check: func @average(
; not: i32x
; check: add i16x16
; not: i32x
; check: lshr inrange i16x16
func @average(%count: i8) {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 1
  %p = ptradd @a, %p.offset
  %q.offset = mul i64 %i, 1
  %q = ptradd @b, %q.offset
  %x = load i8, %p
  %y = load i8, %q
  %wide.x = zext i8 %x to i32
  %wide.y = zext i8 %y to i32
  %sum = add i32 %wide.x, %wide.y
  %half = lshr i32 %sum, 1
  %byte = trunc i32 %half to i8
  store %p, i8 %byte
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

; check: func @reversed(
; check: shuffle i32x8
; sameln: 7, 6, 5, 4, 3, 2, 1, 0
func @reversed(%count: i8) {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %j = sub i64 300, %i
  %from.offset = mul i64 %j, 4
  %from = ptradd @a, %from.offset
  %to.offset = mul i64 %i, 4
  %to = ptradd @b, %to.offset
  %x = load i32, %from
  %low = trunc i64 %i to i32
  %y = xor i32 %x, %low
  store %to, i32 %y
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

; The partial sums may wrap where the whole does not.
; check: func @conditional_sum(
; check: add i32x8
; check: vselect
; check: reduce add
func @conditional_sum(%count: i8) -> i32 {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @a, %p.offset
  %q.offset = mul i64 %i, 4
  %q = ptradd @b, %q.offset
  %x = load i32, %p
  %big = icmp sgt i32 %x, 9
  br %big, then, else
then:
  %sum = add nsw i32 %sum, %x
  br join
else:
  br join
join:
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret %sum
}

; check: func @both_arms(
; check: vselect i32x8
func @both_arms(%count: i8) {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @a, %p.offset
  %q.offset = mul i64 %i, 4
  %q = ptradd @b, %q.offset
  %x = load i32, %p
  %big = icmp sgt i32 %x, 9
  br %big, then, else
then:
  store %q, i32 %x
  br join
else:
  store %q, i32 1
  br join
join:
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

; The scalar loop does the last iteration, and so gives the result.
; check: func @last_element(
; check: shl inrange i32x8
; after: @last_element(16) load 9
func @last_element(%count: i8) -> i32 {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @a, %p.offset
  %x = load i32, %p
  %y = shl i32 %x, 1
  store %p, i32 %y
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret %x
}

; check: func @any_order(
; check: reduce fadd reassoc f32x8
func @any_order(%count: i8) -> f32 {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @b, %p.offset
  %x = load i32, %p
  %small = and i32 %x, 255
  %term = sitofp i32 %small to f32
  %sum = fadd reassoc f32 %sum, %term
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret %sum
}

; check: func @in_order(
; not: x8
; not: x4
; not: x2
func @in_order(%count: i8) -> f32 {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @b, %p.offset
  %x = load i32, %p
  %small = and i32 %x, 255
  %term = sitofp i32 %small to f32
  %sum = fadd f32 %sum, %term
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret %sum
}

func @recurrence(%count: i8) {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %from.offset = mul i64 %i, 4
  %from = ptradd @a, %from.offset
  %to.offset = mul i64 %i, 4
  %to = ptradd @a+4, %to.offset
  %x = load i32, %from
  %y = add i32 %x, 3
  store %to, i32 %y
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

func @one_arm(%count: i8) {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @a, %p.offset
  %q.offset = mul i64 %i, 4
  %q = ptradd @b, %q.offset
  %x = load i32, %p
  %big = icmp sgt i32 %x, 9
  br %big, then, else
then:
  store %q, i32 %x
  br join
else:
  br join
join:
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

func @guarded_load(%count: i8) -> i32 {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @a, %p.offset
  %q.offset = mul i64 %i, 4
  %q = ptradd @b, %q.offset
  %x = load i32, %p
  %big = icmp sgt i32 %x, 9
  br %big, then, else
then:
  %y = load i32, %q
  %sum = add i32 %sum, %y
  br join
else:
  br join
join:
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret %sum
}

func @prefix_sums(%count: i8) {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @a, %p.offset
  %x = load i32, %p
  %sum = add i32 %sum, %x
  store %p, i32 %sum
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

func @calls(%count: i8) {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @a, %p.offset
  %x = load i32, %p
  call @use(%x)
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

func @checked(%count: i8) {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @a, %p.offset
  %x = load i32, %p
  %bad = icmp eq i32 %x, 77
  br %bad, fail, good
fail:
  trap 1
good:
  store %p, i32 5
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

; passes: -O2
; costs: cranelift
; check: func @overlapping(
; check: i32x8
; at most: @average(200) total 300

; A back end that has not said that it has vectors gets none.
; passes: -O2
; not: x8
; not: x16
