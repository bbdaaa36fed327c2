# Three nested loops. Minimal SSA form has six phis for their counters, and pruned form three.
#
#   planish analyze frontiers examples/nest.tac
#   planish analyze phis examples/nest.tac
#   planish analyze loops examples/nest.tac --format dot
in n
B1:   i := 0
B2:   j := 0
B3:   k := 0
B4:   k := k + 1; if k < n goto B4
B5:   j := j + 1; if j < n goto B3
B6:   i := i + 1; if i < n goto B2
