# The division in Body and the products in Then and Else are redundant; the product in Test is so in part.
#
#   planish analyze available examples/available.tac --steps
#   planish run examples/available.tac --count -- 1 5 100         12 products and 11 divisions
#   planish run examples/available.tac --count -O2 -- 1 5 100     6 and 6
in y, z, n
      x := y * z; m := z / n
Test: t := y * z; if t <= 0 goto Done
Body: q := z / n; if q <= 1 goto Else
Then: z := y * z; goto Join
Else: u := y * z; z := u - 1
Join: m := z / n; goto Test
Done: print x; print m
