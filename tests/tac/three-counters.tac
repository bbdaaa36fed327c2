# Three counters that step together become one.
# passes: ssa,gvn,merge-counters,dce
# likewise: ssa,quick-gvn,merge-counters,dce
# check: phi
# not: phi
# passes: -O2
# check: phi
# not: phi
in n
      j := 10; k := n
L:    print i; print j; print k
      i := i + 1; j := j + 1; k := k + 1
      if i < n goto L
