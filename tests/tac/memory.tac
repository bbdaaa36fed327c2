# The value just stored is not loaded, what was just loaded is not stored back, and a store that is
# overwritten unread goes.
# passes: -O2
# before: @main(3, 4) load 2 store 4
# after: @main(3, 4) load 0 store 2
in i, a
array x[10], y[10]
x[i] := a; s := x[i]; s := s + a
t := y[i]; y[i] := t
y[0] := 1; y[0] := s
return s
