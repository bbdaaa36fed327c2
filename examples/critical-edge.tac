# `a*b` is redundant in Join if Left has run. The only place to make up for it is the edge from
# Right to Join, where Morel and Renvoise cannot put anything and lazy code motion can.
#
#   planish analyze morel-renvoise examples/critical-edge.tac
#   planish analyze lcm examples/critical-edge.tac
in a, b, p, q
       if p goto Right
Left:  x := a * b; print x; goto Join
Right: if q goto Away
Join:  y := a * b; return y
Away:  return 0
