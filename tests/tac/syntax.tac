# Every form of statement, with constants so that the results show.
# passes: gvn
# likewise: quick-gvn
# check: @print(-9223372036854775808)
# check: @print(-3)
# check: @print(-1)
# check: @print(-4)
# check: @print(14)
# check: @print(1)
# check: @print(0)
# check: @print(243)
# check: @print(-7)
# not: @print(99)
# check: ret 0
array größe[2]
1. x = -9223372036854775808; print x
2: x := -7; y := x / 2; print y; y := x % 2; print y; y := x >> 1; print y
   y ← x × −2; print y;; y := x <= y; print y; y := !true; print y   # as a book prints it
   y := 3 ** 5; print y; y := -x; y := -y; print y
   größe[1] := x; y := größe[1]
   if x & 1 goto End
   print 99
End:
