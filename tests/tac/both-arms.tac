# What both arms compute is computed once, before the branch.
# passes: -O2
# check: mul
# check: br
# not: mul
in x, c
      if c goto Else
      a := x * x; print a; return 1
Else: b := x * x; b := b + 1; print b; print c; return 2
