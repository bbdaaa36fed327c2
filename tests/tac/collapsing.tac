# Zeroing a[j][i] with i outside: the loops change places, become one, and then a block fill.
# passes: ssa,gvn,interchange,gvn,dce,collapse,dce
# likewise: ssa,quick-gvn,interchange,quick-gvn,dce,collapse,dce
# after: @main() store 30000
# at most: @main() icmp 30003
# passes: -O2
# after: @main() store 0 memset 1
# at most: @main() total 5
array a[30000]
I:     if i >= 300 goto Done
       j := 0
J:     if j >= 100 goto Next
       t := j * 300; t := t + i; a[t] := 0
       j := j + 1; goto J
Next:  i := i + 1; goto I
Done:
