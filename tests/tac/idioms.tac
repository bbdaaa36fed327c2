# A fill, a copy, a minimum, a maximum and an absolute value.
# passes: -O2
# after: @main(50, 3, 4) store 0 load 0 memset 1 memcpy 1 smin 1 smax 1 abs 1
in n, x, y
array a[100], b[100], c[100]
Fill:  if i >= n goto Next; a[i] := -1; i := i + 1; goto Fill
Next:  print n; i := 0
Copy:  if i >= n goto Rest; t := b[i]; c[i] := t; i := i + 1; goto Copy
Rest:  m := x; if x < y goto Min; m := y
Min:   print m; m := x; if x > y goto Max; m := y
Max:   print m; m := x; if x >= 0 goto Abs; m := -x
Abs:   print m
