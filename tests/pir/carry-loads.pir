; Elements that a loop has just had, and those that it must load again.
pir 1

global @a align 16 = "\01\82\03\44\05\f6\07\48\09\0a\cb\0c\0d\3e\0f\10", zeros 1100
global @b align 16 = "\71\02\93\04\45\06\e7\08\19\0a\0b\5c\0d\0e\af\40", zeros 1100

; passes: ssa,simplify,small-copies | carry-loads
; likewise: -O2

; after: @running(20) load 1
func @running(%count: i8) {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @a, %p.offset
  %next.offset = mul i64 %i, 4
  %next = ptradd @a+4, %next.offset
  %x = load i32, %p
  %y = mul i32 %x, 3
  store %next, i32 %y
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

; A swap carries one element along.
; after: @sinking(20) load 21 memmove 0
func @sinking(%count: i8) {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @a, %p.offset
  %next.offset = mul i64 %i, 4
  %next = ptradd @a+4, %next.offset
  %x = load i32, %next
  memmove %next, %p, i64 4
  store %p, i32 %x
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

; after: @straddled(20) load 20
func @straddled(%count: i8) {
entry:
  %n = zext i8 %count to i64
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @a, %p.offset
  %next.offset = mul i64 %i, 4
  %next = ptradd @a+4, %next.offset
  %odd.offset = mul i64 %i, 4
  %odd = ptradd @a+6, %odd.offset
  %x = load i32, %p
  %y = mul i32 %x, 3
  store %next, i32 %y
  store %odd, i8 1
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

; after: @disturbed(20, 9) load 20
func @disturbed(%count: i8, %where: i8) {
entry:
  %n = zext i8 %count to i64
  %byte = zext i8 %where to i64
  %anywhere = ptradd @a, %byte
  br loop
loop:
  %p.offset = mul i64 %i, 4
  %p = ptradd @a, %p.offset
  %next.offset = mul i64 %i, 4
  %next = ptradd @a+4, %next.offset
  %x = load i32, %p
  %y = mul i32 %x, 3
  store %next, i32 %y
  store %anywhere, i8 1
  %i = add nsw i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop, done
done:
  ret
}

; An insertion sort's inner loop. Rotation has left its addresses in phis, and the swap's loads are
; bytewise, but the test has shown that the elements are no poison.
; passes: -O2
; at most: @inserting(40) load 42
func @inserting(%start: i8) {
  slot $held size 4 align 4
entry:
  %j = zext i8 %start to i64
  %j = add i64 %j, 1
  %j.offset = mul i64 %j, 4
  %last = ptradd @b, %j.offset
  store %last, i32 -1
  br test
test:
  %before = sub i64 %j, 1
  %p.offset = mul i64 %before, 4
  %p = ptradd @b, %p.offset
  %q.offset = mul i64 %j, 4
  %q = ptradd @b, %q.offset
  %x = load i32, %p
  %y = load i32, %q
  %is_wrong = icmp ult i32 %x, %y
  br %is_wrong, swap, done
swap:
  memcpy $held, %p, i64 4
  memmove %p, %q, i64 4
  memcpy %q, $held, i64 4
  %j = copy i64 %before
  %more = icmp ne i64 %j, 0
  br %more, test, done
done:
  ret
}
