# Three bottom-tested loops average the six neighbours of a[i*c1 + j*c2 + k*c3].
# The seven addresses share their products, and those of i+1 serve for i next time round. That
# leaves two for each index: those of i run 50 times, of j 2,500 and of k 125,000.
# passes: ssa,gvn,lcm,dce
# likewise: ssa,quick-gvn,thrifty-lcm,dce
# after: @main(2704, 52, 1, 50) mul 255100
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
