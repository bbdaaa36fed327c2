# `4*i + 40*j` is worked out once for each cell, not three times, and `4*i` once for each row.
# passes: ssa,gvn,lcm,dce
# likewise: ssa,quick-gvn,thrifty-lcm,dce
# before: @main() mul 600
# after: @main() mul 110
array a[400], b[400], c[400]
I: j := 0
J: s := 4 * i; t := 40 * j; s := s + t; x := a[s]
   s := 4 * i; t := 40 * j; s := s + t; y := b[s]
   s := 4 * i; t := 40 * j; s := s + t; x := x + y; c[s] := x
   j := j + 1; if j < 10 goto J
   i := i + 1; if i < 10 goto I
