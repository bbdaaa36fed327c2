; With no rows the inner range is never tried, and here it is immense.
; passes: ssa | interchange
; remark: changes places
global @a align 8 = zeros 256
global @b align 8 = zeros 256

func @no_rows() {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, 0
  br %i.more, i.body, i.done
i.body:
  %j = copy i64 1
  br j.test
j.test:
  %j.more = icmp ne i64 %j, 0
  br %j.more, j.body, j.done
j.body:
  %row = mul i64 %j, 3
  %at = add i64 %row, %i
  %p = ptradd @a, %at
  store %p, i8 1
  %j = add i64 %j, 1
  br j.test
j.done:
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}
