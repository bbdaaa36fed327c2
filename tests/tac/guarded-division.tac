# Once, on the critical edge, and never by zero.
# passes: ssa,gvn,lcm,dce
# likewise: ssa,quick-gvn,thrifty-lcm,dce
# after: @main(2, 20, 10) sdiv 1
# after: @main(0, 20, 10) sdiv 0
# check: Test.edge:
# nextln: sdiv
in i, j, k
      if i == 0 goto Done
Test: q := k / i; if j <= q goto Done
      j := j - 1; goto Test
Done: return j
