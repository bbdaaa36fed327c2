# It divides once, and not at all if the body does not run.
# passes: ssa,landing-pads,gvn,lcm,dce
# likewise: ssa,landing-pads,quick-gvn,thrifty-lcm,dce
# after: @main(10, 6, 3) sdiv 1
# after: @main(0, 6, 0) sdiv 0
in n, x, y
array a[1000]
Test: if i >= n goto Done
      v := a[i]; q := x / y; v := v + q; a[i] := v
      i := i + 1; goto Test
Done: return v
