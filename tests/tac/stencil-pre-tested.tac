# The stencil with pre-tested loops, out of which safe motion alone moves nothing: 8 * 20^3.
# passes: ssa,gvn,lcm,dce
# likewise: ssa,quick-gvn,thrifty-lcm,dce
# before: @main(2704, 52, 1, 20) mul 168000
# after: @main(2704, 52, 1, 20) mul 64000
#
# With landing pads the innermost loop keeps only (k-1)*c3 and (k+1)*c3, which serves as k*c3 next
# time round: 2 * 20^3 + 6 * 20^2.
# passes: ssa,landing-pads,gvn,lcm,dce
# likewise: ssa,landing-pads,quick-gvn,thrifty-lcm,dce
# after: @main(2704, 52, 1, 20) mul 18400
#
# A product cannot fault, so -O2 takes each out of every loop that it does not depend on, and turns
# those that are left into sums.
# passes: -O2
# at most: @main(2704, 52, 1, 20) mul 1300
in c1, c2, c3, n
array a[140608]
      i := 1
I:    if i > n goto Idone
      j := 1
J:    if j > n goto Jdone
      k := 1
K:    if k > n goto Kdone
      sum := 0
      t := i - 1; x := t * c1; y := j * c2; z := k * c3; x := x + y; x := x + z; v := a[x]; sum := sum + v
      t := i + 1; x := t * c1; y := j * c2; z := k * c3; x := x + y; x := x + z; v := a[x]; sum := sum + v
      t := j - 1; x := i * c1; y := t * c2; z := k * c3; x := x + y; x := x + z; v := a[x]; sum := sum + v
      t := j + 1; x := i * c1; y := t * c2; z := k * c3; x := x + y; x := x + z; v := a[x]; sum := sum + v
      t := k - 1; x := i * c1; y := j * c2; z := t * c3; x := x + y; x := x + z; v := a[x]; sum := sum + v
      t := k + 1; x := i * c1; y := j * c2; z := t * c3; x := x + y; x := x + z; v := a[x]; sum := sum + v
      x := i * c1; y := j * c2; z := k * c3; x := x + y; x := x + z; v := sum / 6; a[x] := v
      k := k + 1; goto K
Kdone:
      j := j + 1; goto J
Jdone:
      i := i + 1; goto I
Idone:
