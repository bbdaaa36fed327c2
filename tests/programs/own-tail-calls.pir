; Tail calls through `llc`: a hundred million of them, which no stack would hold.
; prints: 1 0
func @printf(ptr, ...) -> i32 no_throw
constant @format = "%d %d\00"

func never_inline @is_even(%n: i32) -> (i32, i64) {
entry:
  %is_zero = icmp eq i32 %n, 0
  br %is_zero, yes, on
yes:
  ret 1, 0
on:
  %less = sub i32 %n, 1
  tail_call @is_odd(%less)
}

func never_inline @is_odd(%n: i32) -> (i32, i64) {
entry:
  %is_zero = icmp eq i32 %n, 0
  br %is_zero, no, on
no:
  ret 0, 0
on:
  %less = sub i32 %n, 1
  tail_call @is_even(%less)
}

func @main() -> i32 {
entry:
  %even, %unused = call @is_even(100000000)
  %odd, %unused = call @is_odd(100000000)
  %count = call @printf(@format, %even, %odd) as (ptr, ..., i32, i32) -> i32
  ret 0
}
