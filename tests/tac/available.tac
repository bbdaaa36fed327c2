# `z` is a phi, so `y*z` and `z/n` are redundant only when followed through it.
# passes: ssa,gvn,lcm,dce
# likewise: ssa,quick-gvn,thrifty-lcm,dce
# before: @main(1, 5, 100) mul 12 sdiv 11
# after: @main(1, 5, 100) mul 6 sdiv 6
in y, z, n
      x := y * z; m := z / n
Test: t := y * z; if t <= 0 goto Done
Body: q := z / n; if q <= 1 goto Else
Then: z := y * z; goto Join
Else: u := y * z; z := u - 1
Join: m := z / n; goto Test
Done: print x; print m
