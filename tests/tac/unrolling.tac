# The short loop disappears. The other runs four bodies for each test, and the rest one by one.
# passes: -O2
# remark: replaced by 4 copies
# at most: @main(103) icmp 31
in n
array a[200]
Short: t := a[i]; s := s + t; s := s * 3; i := i + 1; if i < 4 goto Short
       i := 0
Long:  if i >= n goto Done
       t := a[i]; s := s ^ t; s := s + i; i := i + 1; goto Long
Done:  return s
