; Planish's own exceptions, through `llc`: a clean-up, a catch, and an outcome that is used as a value.
; prints: clean clean first 1 clean
func @printf(ptr, ...) -> i32 no_throw
constant @word = "%s \00"
constant @number = "%d \00"
constant @clean = "clean\00"
constant @first = "first\00"

func never_inline @fails_if(%fails: i1) -> (i32, i64) {
entry:
  br %fails, throws, returns
throws:
  throw @first
returns:
  ret 1, 2
}

func internal @cleans_up(%fails: i1) -> i32 {
entry:
  %a, %b, %threw, %exception = try_call @fails_if(%fails)
  %count = call @printf(@word, @clean) as (ptr, ..., ptr) -> i32 no_throw
  br %threw, again, done
again:
  throw %exception
done:
  ret %a
}

func @main() -> i32 {
entry:
  %r = call @cleans_up(false)
  %r, %threw, %exception = try_call @cleans_up(true)
  br %threw, handler, done
handler:
  %count = call @printf(@word, %exception) as (ptr, ..., ptr) -> i32
  %a, %b, %threw, %exception = try_call @fails_if(true)
  %flag = zext i1 %threw to i32
  %count = call @printf(@number, %flag) as (ptr, ..., i32) -> i32
  %r = call @cleans_up(false)
  br done
done:
  ret 0
}
