# The first two loops fuse. The third reads what the second writes one iteration later.
# passes: ssa,gvn | fuse,dce
# likewise: ssa,quick-gvn | fuse,dce
# remark: the loop is fused with the one before it
# remark: the load on line 17 would overtake the store on line 14
# before: @main(50) icmp 153
# after: @main(50) icmp 102
in n
array A[101], B[101], C[101], D[101]
     i := 0
L1:  if i >= n goto E1; t := B[i]; t := t + 4; A[i] := t; i := i + 1; goto L1
E1:  i := 0
L2:  if i >= n goto E2
     t := A[i]; t := t / 2; C[i] := t; i := i + 1; goto L2
E2:  i := 0
L3:  if i >= n goto E3
     j := i + 1; t := C[j]; t := t | 1; t := 1 / t; D[i] := t; i := i + 1; goto L3
E3:
