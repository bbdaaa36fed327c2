# `d` is `b`, and that is found in one run.
# passes: gvn
# likewise: quick-gvn
# after: @main(2, 3, 4) add 1 mul 1
in x, y, z
a := x + y; b := a * z; c := y + x; d := c * z
print b; print d
