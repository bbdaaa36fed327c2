; -O2 finds that a function is pure, and so calls it at most once. One that writes keeps its calls.
; passes: ssa
; after: @twice(3) call 2
; after: @unused(3) call 1
; after: @looping(10, 3) call 10
; after: @counted() call 2
; passes: -O2
; after: @twice(3) call 1
; after: @unused(3) call 0
; after: @looping(10, 3) call 1
; after: @counted() call 2

global @calls align 8 = zeros 8

func never_inline @square(%x: i64) -> i64 {
entry:
  %square = mul i64 %x, %x
  ret %square
}

func never_inline @next() -> i64 {
entry:
  %old = load i64, @calls
  %new = add i64 %old, 1
  store @calls, i64 %new
  ret %new
}

func @twice(%x: i64) -> i64 {
entry:
  %a = call @square(%x)
  %b = call @square(%x)
  %sum = add i64 %a, %b
  ret %sum
}

func @unused(%x: i64) -> i64 {
entry:
  %a = call @square(%x)
  ret %x
}

func @looping(%n: i64, %x: i64) -> i64 {
entry:
  br body
body:
  %a = call @square(%x)
  %sum = xor i64 %sum, %a
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, body, done
done:
  ret %sum
}

func @counted() -> i64 {
entry:
  %a = call @next()
  %b = call @next()
  %sum = add i64 %a, %b
  ret %sum
}
