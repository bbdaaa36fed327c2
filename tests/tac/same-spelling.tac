# The second sum is `a`. The others are spelled alike, but their operands have changed.
# passes: ssa,gvn,lcm,dce
# likewise: ssa,quick-gvn,thrifty-lcm,dce
# before: @main(1, 2) add 5
# after: @main(1, 2) add 4
in b, c
a := b + c; c := b + c; d := b + c
b := b - d; c := c + d; e := b + c
print a; print e
