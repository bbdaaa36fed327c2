; An `immutable` load reads what any other has read in the same life of the object.
; passes: ssa,landing-pads | loads
; likewise: -O2
global @array align 8 = "\03\00\00\00\00\00\00\00"
func @collect(ptr)
func @show(i64) effects(writes)

; after: @past_a_call() load 1
func @past_a_call() -> (i64, i64) {
entry:
  %first = load i64, @array immutable
  call @collect(@array)
  %second = load i64, @array immutable
  ret %first, %second
}

; The first load promises nothing, so the call may be what sets the field.
; after: @before_it_is_set() load 2
func @before_it_is_set() -> (i64, i64) {
entry:
  %first = load i64, @array
  call @collect(@array)
  %second = load i64, @array immutable
  ret %first, %second
}

; after: @second_life() load 2
func @second_life() -> (i64, i64) {
  slot $object size 8
entry:
  lifetime.start $object
  store $object, i64 1
  call @collect($object)
  %first = load i64, $object immutable
  lifetime.end $object
  lifetime.start $object
  store $object, i64 2
  call @collect($object)
  %second = load i64, $object immutable
  ret %first, %second
}

; after: @in_a_loop(10) load 1
func @in_a_loop(%n: i8) {
entry:
  br test
test:
  %more = icmp ult i8 %i, %n
  br %more, body, done
body:
  %length = load i64, @array immutable
  call @show(%length)
  %i = add i8 %i, 1
  br test
done:
  ret
}

; In front of the loop, the load would come before the store that sets the field.
; after: @set_in_the_loop(10, 0) load 10
func @set_in_the_loop(%n: i8, %at: i3) {
entry:
  br test
test:
  %more = icmp ult i8 %i, %n
  br %more, body, done
body:
  %offset = zext i3 %at to i64
  %byte = ptradd @array, %offset
  store %byte, i8 9
  %length = load i64, @array immutable
  call @show(%length)
  %i = add i8 %i, 1
  br test
done:
  ret
}
