# if i != 0 { while j > k/i { j := j-1 } }
# The division moves out of the loop, but not above the test that keeps it from faulting.
#
#   planish analyze lcm examples/guarded-division.tac
#   planish opt examples/guarded-division.tac --passes lcm
in i, j, k
      if i == 0 goto Done
Test: q := k / i; if j <= q goto Done
      j := j - 1; goto Test
Done: return j
