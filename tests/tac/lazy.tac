# The product could go at the top of Right. It goes at the end of that long branch.
# passes: ssa,gvn,lcm,dce
# likewise: ssa,quick-gvn,thrifty-lcm,dce
# check: Right:
# not: mul
# check: call @print(2)
# nextln: mul
# not: mul
in p, a, b
       if p goto Right
       x := a * b; print x; goto Join
Right: print 1; if a goto Last
       print a
Last:  print 2
Join:  y := a * b; return y
