# `i*5` and the `4*i` of a dot product become running sums.
# passes: -O2
# before: @main(20) mul 60
# at most: @main(20) mul 20 shl 3
in n
array a[100], b[100]
L:    if i >= n goto Done
      x := i * 5; print x
      t := 4 * i; u := a[t]; v := b[t]; u := u * v; sum := sum + u
      i := i + 1; goto L
Done: return sum
