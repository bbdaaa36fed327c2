# A jump to a jump goes straight there, the debugging code goes, and so does the last arm.
# passes: -O2
# not: 999
# at most: @main(2, 2) br 2 icmp 2
in a, b
      debug := 0
      goto L1
L1:   goto L2
L2:   if debug != 1 goto L3
      print 999
L3:   if a > b goto More
      if a < b goto Less
      if a == b goto Same
      print 999; return 0
More: print 1; return 0
Less: print 2; return 0
Same: print 3; return 0
