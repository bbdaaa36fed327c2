# Each cell of a cube becomes the mean of its six neighbours. Of 21 products for each, two stay.
#
#   planish run examples/stencil.tac --count -- 2704 52 1 50
#   planish run examples/stencil.tac --count -O2 -- 2704 52 1 50
in c1, c2, c3, n
array a[140608]
      i := 1
I:
      j := 1
J:
      k := 1
K:
      sum := 0
      t := i - 1; x := t * c1; y := j * c2; z := k * c3; x := x + y; x := x + z; v := a[x]; sum := sum + v
      t := i + 1; x := t * c1; y := j * c2; z := k * c3; x := x + y; x := x + z; v := a[x]; sum := sum + v
      t := j - 1; x := i * c1; y := t * c2; z := k * c3; x := x + y; x := x + z; v := a[x]; sum := sum + v
      t := j + 1; x := i * c1; y := t * c2; z := k * c3; x := x + y; x := x + z; v := a[x]; sum := sum + v
      t := k - 1; x := i * c1; y := j * c2; z := t * c3; x := x + y; x := x + z; v := a[x]; sum := sum + v
      t := k + 1; x := i * c1; y := j * c2; z := t * c3; x := x + y; x := x + z; v := a[x]; sum := sum + v
      x := i * c1; y := j * c2; z := k * c3; x := x + y; x := x + z; v := sum / 6; a[x] := v
      k := k + 1; if k <= n goto K
      j := j + 1; if j <= n goto J
      i := i + 1; if i <= n goto I
