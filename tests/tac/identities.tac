# Each of these is an operand, a constant or something cheaper.
# passes: -O2
# after: @main(5) mul 0 sub 0 sdiv 0 srem 0 icmp 0 add 1 shl 1 lshr 1 and 2
in i
a := i + 0; print a
a := i * 0; print a
a := i - i; print a
a := 1 + i; a := a + 1; print a
a := -i; a := -a; print a
t := 1; a := !t; print a
a := i * 2; print a
p := i & 255; a := p / 8; print a
a := p % 8; print a
