; passes: ssa | interchange
; check: @by_columns
; check: icmp slt i64 %j
; check: , %m
; unchanged: @by_rows
; unchanged: @overlapping_rows
; unchanged: @diagonal_dependence
; unchanged: @triangle
; passes: ssa | collapse,dce
; before: @by_rows(4, 5) icmp 29
; at most: @by_rows(4, 5) icmp 24
; unchanged: @by_columns
; unchanged: @rows_with_gaps
; unchanged: @shows_its_column
; unchanged: @triangle
global @a align 8 = zeros 256
global @b align 8 = zeros 256

func @by_columns(%n: i64, %m: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp slt i64 %j, %m
  br %j.more, j.body, j.done
j.body:
  %row = mul i64 %j, %n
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

func @by_rows(%n: i64, %m: i64) {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, %n
  br %i.more, i.body, i.done
i.body:
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp slt i64 %j, %m
  br %j.more, j.body, j.done
j.body:
  %row = mul i64 %i, %m
  %at = add i64 %row, %j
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

func @overlapping_rows() {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, 4
  br %i.more, i.body, i.done
i.body:
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp slt i64 %j, 4
  br %j.more, j.body, j.done
j.body:
  %row = mul i64 %j, 2
  %at = add i64 %row, %i
  %p = ptradd @a, %at
  %x = trunc i64 %j to i8
  store %p, i8 %x
  %j = add i64 %j, 1
  br j.test
j.done:
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}

func @diagonal_dependence() {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, 4
  br %i.more, i.body, i.done
i.body:
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp slt i64 %j, 4
  br %j.more, j.body, j.done
j.body:
  %row = mul i64 %j, 4
  %at = add i64 %row, %i
  %p = ptradd @a, %at
  %x = load i8, %p
  %x = add i8 %x, 1
  %q = ptradd %p, 3
  store %q, i8 %x
  %j = add i64 %j, 1
  br j.test
j.done:
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}

func @triangle() {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, 4
  br %i.more, i.body, i.done
i.body:
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp slt i64 %j, %i
  br %j.more, j.body, j.done
j.body:
  %row = mul i64 %j, 4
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

func @rows_with_gaps() {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, 4
  br %i.more, i.body, i.done
i.body:
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp slt i64 %j, 4
  br %j.more, j.body, j.done
j.body:
  %row = mul i64 %i, 5
  %at = add i64 %row, %j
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

func @shows_its_column() {
entry:
  %i = copy i64 0
  br i.test
i.test:
  %i.more = icmp slt i64 %i, 4
  br %i.more, i.body, i.done
i.body:
  %j = copy i64 0
  br j.test
j.test:
  %j.more = icmp slt i64 %j, 4
  br %j.more, j.body, j.done
j.body:
  %row = mul i64 %i, 4
  %at = add i64 %row, %j
  %p = ptradd @a, %at
  %x = trunc i64 %j to i8
  store %p, i8 %x
  %j = add i64 %j, 1
  br j.test
j.done:
  %i = add i64 %i, 1
  br i.test
i.done:
  ret
}
