; Loops as a safe language writes them, through the whole of -O2. Each test of a counter that is left
; is a loop's own. The oracle tries the lengths at which a check fails.
; passes: -O2
global @a = zeros 256
func @show(i64) effects(writes)

; at most: @implied(200) icmp 60
func @implied(%n: i64) -> i64 {
entry:
  %i = copy i64 0
  br test
test:
  %more = icmp slt i64 %i, %n
  br %more, body, done
body:
  %fits1 = icmp ult i64 %i, %n
  br %fits1, ok1, fail
ok1:
  %p = ptradd @a, %i
  %byte = load i8, %p
  %x = zext i8 %byte to i64
  %sum = add i64 %sum, %x
  %i = add i64 %i, 1
  br test
done:
  ret %sum
fail:
  trap 1
}

; at most: @backwards(200) icmp 60
func @backwards(%n: i64) -> i64 {
entry:
  %i = copy i64 %n
  br test
test:
  %more = icmp ne i64 %i, 0
  br %more, body, done
body:
  %j = add i64 %i, -1
  %fits1 = icmp ult i64 %j, %n
  br %fits1, ok1, fail
ok1:
  %p = ptradd @a, %j
  %byte = load i8, %p
  %x = zext i8 %byte to i64
  %sum = add i64 %sum, %x
  %i = copy i64 %j
  br test
done:
  ret %sum
fail:
  trap 1
}

; at most: @another_length(200, 220) icmp 60
func @another_length(%n: i64, %length: i64) -> i64 {
entry:
  %i = copy i64 0
  br test
test:
  %more = icmp ult i64 %i, %n
  br %more, body, done
body:
  %fits1 = icmp ult i64 %i, %length
  br %fits1, ok1, fail
ok1:
  %p = ptradd @a, %i
  %byte = load i8, %p
  %x = zext i8 %byte to i64
  %sum = add i64 %sum, %x
  %i = add i64 %i, 1
  br test
done:
  ret %sum
fail:
  trap 1
}

; at most: @strided(100, 220) icmp 40
func @strided(%n: i64, %length: i64) -> i64 {
entry:
  %i = copy i64 0
  br test
test:
  %more = icmp slt i64 %i, %n
  br %more, body, done
body:
  %j = mul i64 %i, 2
  %fits1 = icmp ult i64 %j, %length
  br %fits1, ok1, fail
ok1:
  %p = ptradd @a, %j
  %byte = load i8, %p
  %x = zext i8 %byte to i64
  %sum = add i64 %sum, %x
  %k = add i64 %j, 1
  %fits2 = icmp ult i64 %k, %length
  br %fits2, ok2, fail
ok2:
  %p = ptradd @a, %k
  %byte = load i8, %p
  %x = zext i8 %byte to i64
  %sum = add i64 %sum, %x
  %i = add i64 %i, 1
  br test
done:
  ret %sum
fail:
  trap 1
}

; A check that fails does so after the same calls.
; at most: @with_effects(200, 220) icmp 210
func @with_effects(%n: i64, %length: i64) -> i64 {
entry:
  %i = copy i64 0
  br test
test:
  %more = icmp slt i64 %i, %n
  br %more, body, done
body:
  call @show(%i)
  %fits1 = icmp ult i64 %i, %length
  br %fits1, ok1, fail
ok1:
  %i = add i64 %i, 1
  br test
done:
  ret %i
fail:
  trap 1
}

; The length is loaded behind a check for null.
; at most: @through_an_object(200) icmp 70
func @through_an_object(%n: i64) -> i64 {
entry:
  store @a+248, i64 %n
  %sum = call @of_object(@a+248, %n)
  ret %sum
}

func never_inline @of_object(%object: ptr, %n: i64) -> i64 {
entry:
  %i = copy i64 0
  br test
test:
  %more = icmp slt i64 %i, %n
  br %more, body, done
body:
  %is_null = icmp eq ptr %object, null
  br %is_null, fail, there
there:
  %length = load i64, %object
  %fits1 = icmp ult i64 %i, %length
  br %fits1, ok1, fail
ok1:
  %p = ptradd @a, %i
  %byte = load i8, %p
  %x = zext i8 %byte to i64
  %sum = add i64 %sum, %x
  %i = add i64 %i, 1
  br test
done:
  ret %sum
fail:
  trap 1
}

; passes: ssa | range-checks
; remark: the check stays: it is not of an induction variable against an invariant
; after: @indirect(20, 9) icmp 41
func @indirect(%n: i64, %length: i64) -> i64 {
entry:
  %i = copy i64 0
  br test
test:
  %more = icmp slt i64 %i, %n
  br %more, body, done
body:
  %p = ptradd @a, %i
  %byte = load i8, %p
  %x = zext i8 %byte to i64
  %sum = add i64 %sum, %x
  %fits1 = icmp ult i64 %x, %length
  br %fits1, ok1, fail
ok1:
  %i = add i64 %i, 1
  br test
done:
  ret %sum
fail:
  trap 1
}

; With %n at 255 the test would pass 256 times, which no i8 can count. The check ends the loop first.
; passes: ssa | range-checks
; likewise: -O2
; after: @count_too_wide(255, 9) trap 1
func @count_too_wide(%n: i8, %length: i8) {
entry:
  %i = copy i8 0
  br head
head:
  %within = icmp ult i8 %i, %length
  br %within, body, beyond
beyond:
  trap 1
body:
  %more = icmp ule i8 %i, %n
  %i = add nuw i8 %i, 1
  br %more, head, done
done:
  ret
}
