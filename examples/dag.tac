# One block, in which `4*i` is computed twice.
#
#   planish analyze dag examples/dag.tac
#   planish analyze dag examples/dag.tac --interchange 1,2
in i
array a[100], b[100]
t1 := 4 * i; t2 := a[t1]
t3 := 4 * i; t4 := b[t3]
t5 := t2 + t4; i := t5
