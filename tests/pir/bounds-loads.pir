; passes: ssa,simplify | bounds-loads
; likewise: -O2

; A header is a length and the address of the elements. Here both lie in one object with those.
global internal @memory align 8 = zeros 256

; Sets up a header at `at`, for the bytes from `start` on.
func internal @header(%at: i64, %start: i64, %length: i64) -> ptr {
entry:
  %header = ptradd @memory, %at
  %field = ptradd %header, 8
  %data = ptradd @memory, %start
  store %header, i64 %length
  store %field, ptr %data
  ret %header
}

; at most: @apart(20) load 4
func @apart(%n: i64) {
entry:
  %header = call @header(0, 16, 24)
  call @fill(%header, %n, 7)
  ret
}

; The third store makes the length 2, so the next check fails.
func @store_hits_the_length(%n: i64) {
entry:
  %header = call @header(16, 0, 24)
  call @fill(%header, %n, 2)
  ret
}

; Only the very last element is the length, and only the very first the address.
func @ends_overlap(%n: i64) {
entry:
  %header = call @header(24, 0, 4)
  call @fill(%header, %n, 9)
  %header = call @header(0, 8, 4)
  call @fill(%header, %n, 0)
  ret
}

; remark: the load is made in the first iteration only
func never_inline @fill(%header: ptr, %n: i64, %value: i64) {
entry:
  %i = copy i64 0
  br body
body:
  %length = load i64, %header
  %ok = icmp ult i64 %i, %length
  br %ok, fine, fail
fine:
  %field = ptradd %header, 8
  %data = load ptr, %field
  %offset = shl i64 %i, 3
  %element = ptradd %data, %offset
  store %element, i64 %value
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, body, done
done:
  ret
fail:
  trap 1
}

; passes: ssa,simplify | bounds-loads

; unchanged: @store_is_not_bounded
; remark: no check bounds a store in its loop
func @store_is_not_bounded(%header: ptr, %other: ptr, %n: i64) {
entry:
  %i = copy i64 0
  br body
body:
  %length = load i64, %header
  %ok = icmp ult i64 %i, %length
  br %ok, fine, fail
fine:
  %square = mul i64 %i, %i
  %element = ptradd %other, %square
  store %element, i8 0
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, body, done
done:
  ret
fail:
  trap 1
}

; A signed check lets negative indices through.
; unchanged: @check_is_signed
func @check_is_signed(%header: ptr, %data: ptr, %start: i64, %n: i64) {
entry:
  %i = copy i64 %start
  br body
body:
  %length = load i64, %header
  %ok = icmp slt i64 %i, %length
  br %ok, fine, fail
fine:
  %element = ptradd %data, %i
  store %element, i8 0
  %i = add i64 %i, 1
  %more = icmp ne i64 %i, %n
  br %more, body, done
done:
  ret
fail:
  trap 1
}

func @anything()

; unchanged: @call_may_change_it
func @call_may_change_it(%header: ptr, %n: i64) {
entry:
  %i = copy i64 0
  br body
body:
  %length = load i64, %header
  %ok = icmp ult i64 %i, %length
  br %ok, fine, fail
fine:
  call @anything()
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, body, done
done:
  ret
fail:
  trap 1
}

; unchanged: @pushes
; remark: the loop changes it
func @pushes(%header: ptr, %n: i64) {
entry:
  br body
body:
  %length = load i64, %header
  %ok = icmp ult i64 %length, 100
  br %ok, fine, fail
fine:
  %length = add i64 %length, 1
  store %header, i64 %length
  %more = icmp slt i64 %length, %n
  br %more, body, done
done:
  ret
fail:
  trap 1
}
