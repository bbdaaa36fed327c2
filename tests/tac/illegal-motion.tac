# The assignment is on only one path of the loop, and has to stay there.
# passes: ssa,gvn,lcm,dce
# likewise: ssa,quick-gvn,thrifty-lcm,dce
# check: [2, Set]
in n, when
      i := 1
Loop: if n != when goto Next
Set:  i := 2
Next: n := n - 1; if n > 0 goto Loop
      return i
