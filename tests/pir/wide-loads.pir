; A number that is put together from neighbouring bytes is one load.
; passes: ssa | simplify
; likewise: -O2
global @bytes = "\01\82\03\04"

; after: @little_endian() load 1 bswap 0
func @little_endian() -> i32 {
entry:
  %low = load i8, @bytes+1
  %high = load i8, @bytes+2
  %l = zext i8 %low to i32
  %h = zext i8 %high to i32
  %shifted = shl i32 %h, 8
  %number = or i32 %l, %shifted
  ret %number
}

; after: @big_endian() load 1 or 0
func @big_endian() -> i32 {
entry:
  %low = load i8, @bytes+2
  %high = load i8, @bytes+1
  %l = zext i8 %low to i32
  %h = zext i8 %high to i32
  %shifted = shl i32 %h, 8
  %number = or i32 %l, %shifted
  ret %number
}

; after: @with_a_gap() load 2
func @with_a_gap() -> i32 {
entry:
  %low = load i8, @bytes+1
  %high = load i8, @bytes+3
  %l = zext i8 %low to i32
  %h = zext i8 %high to i32
  %shifted = shl i32 %h, 8
  %number = or i32 %l, %shifted
  ret %number
}

; after: @written_between() load 2
func @written_between() -> i32 {
entry:
  %low = load i8, @bytes+1
  store @bytes+1, i8 9
  %high = load i8, @bytes+2
  %l = zext i8 %low to i32
  %h = zext i8 %high to i32
  %shifted = shl i32 %h, 8
  %number = or i32 %l, %shifted
  ret %number
}

; after: @sign_extended() load 2
func @sign_extended() -> i32 {
entry:
  %low = load i8, @bytes+1
  %high = load i8, @bytes+2
  %l = sext i8 %low to i32
  %h = zext i8 %high to i32
  %shifted = shl i32 %h, 8
  %number = or i32 %l, %shifted
  ret %number
}

; after: @volatile() load 2
func @volatile() -> i32 {
entry:
  %low = load i8, @bytes+1 volatile
  %high = load i8, @bytes+2
  %l = zext i8 %low to i32
  %h = zext i8 %high to i32
  %shifted = shl i32 %h, 8
  %number = or i32 %l, %shifted
  ret %number
}
