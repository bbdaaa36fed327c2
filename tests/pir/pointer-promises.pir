; `nonnull` decides tests for null, and `nocapture` keeps a slot out of the reach of later calls.
; passes: ssa | infer-effects,loads,simplify
; likewise: -O2
global @cell align 8 = @cell
global internal @kept align 8 = zeros 8
func @unknown()

; after: @promised() icmp 0
func @promised() -> i1 {
entry:
  %p = load ptr, @cell nonnull
  %is_null = icmp eq ptr %p, null
  ret %is_null
}

; after: @not_promised() icmp 1
func @not_promised() -> i1 {
entry:
  %p = load ptr, @cell
  %is_null = icmp eq ptr %p, null
  ret %is_null
}

; An offset may lead from any address to null.
; after: @moved(8) icmp 1
func @moved(%offset: i64) -> i1 {
entry:
  %p = load ptr, @cell nonnull
  %q = ptradd %p, %offset
  %is_null = icmp eq ptr %q, null
  ret %is_null
}

; check: @borrows(%p: ptr nocapture)
func internal never_inline @borrows(%p: ptr) {
entry:
  store %p, i64 7
  ret
}

; check: @keeps(%p: ptr)
func internal never_inline @keeps(%p: ptr) {
entry:
  store @kept, ptr %p
  store %p, i64 7
  ret
}

func never_inline @spoil() {
entry:
  %p = load ptr, @kept
  %is_null = icmp eq ptr %p, null
  br %is_null, done, write
write:
  store %p, i64 8
  br done
done:
  ret
}

; One load is that of @spoil.
; after: @lent() load 2
func @lent() -> i64 {
  slot $s size 8
entry:
  call @borrows($s)
  %first = load i64, $s
  call @spoil()
  %second = load i64, $s
  %sum = add i64 %first, %second
  ret %sum
}

; after: @given() load 3
func @given() -> i64 {
  slot $s size 8
entry:
  call @keeps($s)
  %first = load i64, $s
  call @spoil()
  %second = load i64, $s
  %sum = add i64 %first, %second
  store @kept, ptr null
  ret %sum
}
