# `x**2` is `c*c`, and the constants fold: three operations are left.
# passes: ssa,gvn,lcm,dce
# likewise: ssa,quick-gvn,thrifty-lcm,dce
# after: @main(5) mul 2 add 1
in x
a := x ** 2; b := 3; c := x; d := c * c; e := b * 2; f := a + d; g := e * f
return g
