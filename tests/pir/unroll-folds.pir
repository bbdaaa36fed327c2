; The counter is folded in the copies, so that the passes after them see each address.
; passes: ssa | full-unroll
; after: @table(5) ptradd 3 shl 1 add 0 mul 1 store 4
; unchanged: @no_loop
; passes: -O2
; after: @table(5) load 0 store 0

func @table(%x: i64) -> i64 {
  slot $t size 32 align 8
entry:
  %i = copy i64 0
  br body
body:
  %offset = shl i64 %i, 3
  %p = ptradd $t, %offset
  %product = mul i64 %x, %i
  store %p, i64 %product
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, 4
  br %more, body, done
done:
  %last = ptradd $t, 24
  %result = load i64, %last
  ret %result
}

func @no_loop() -> i64 {
entry:
  %sum = add i64 1, 2
  ret %sum
}
