; sum = 0; for (i = 0; i < n; i++) sum += x * y / 7 + i
;
; Try: planish run examples/invariant.pir -O2 --count -- 1000 6 7
func @main(%n: i64, %x: i64, %y: i64) -> i64 {
entry:
  br test
test:
  %more = icmp slt i64 %i, %n
  br %more, body, done
body:
  %product = mul i64 %x, %y
  %share = sdiv i64 %product, 7
  %sum = add i64 %sum, %share
  %sum = add i64 %sum, %i
  %i = add i64 %i, 1
  br test
done:
  ret %sum
}
