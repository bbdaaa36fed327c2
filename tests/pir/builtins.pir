; passes: simplify
; likewise: -O2
constant @edge = "edge\00"
constant @edges = "edges\00"
constant @unended = "edg"
global @mutable = "edge\00"
global @room = zeros 32
func @strlen(ptr) -> i64 builtin(strlen)
func @strcmp(ptr, ptr) -> i32 builtin(strcmp)
func @strncmp(ptr, ptr, i64) -> i32 builtin(strncmp)
func @memcmp(ptr, ptr, i64) -> i32 builtin(memcmp)
func @strchr(ptr, i32) -> ptr builtin(strchr)
func @strrchr(ptr, i32) -> ptr builtin(strrchr)
func @memchr(ptr, i32, i64) -> ptr builtin(memchr)
func @stpcpy(ptr, ptr) -> ptr builtin(stpcpy)
func @pow(f64, f64) -> f64 builtin(pow)
func @quiet_pow(f64, f64) -> f64 pure builtin(pow)
func @powf(f32, f32) -> f32 builtin(pow)
func @log10(f64) -> f64 builtin(log10)
func @sqrt(f64) -> f64 builtin(sqrt)
func @ldexp(f64, i32) -> f64 builtin(ldexp)
func @wcslen(ptr) -> i64 effects(reads, may_fault)

; check: func @on_constants
; check: ret 3, -1, 0, 1, @edge, @edge+3, @edge+4, null, null
func @on_constants() -> (i64, i32, i32, i32, ptr, ptr, ptr, ptr, ptr) ssa {
entry:
  %length = call @strlen(@edge+1)
  %less = call @strcmp(@edge, @edges)
  %same = call @strncmp(@edge, @edges, 4)
  %more = call @memcmp(@edges, @edge, 5)
  %first = call @strchr(@edge, 101)
  %last = call @strrchr(@edge, 101)
  %end = call @strchr(@edge, 256)
  %none = call @strchr(@edge, 120)
  %beyond = call @memchr(@edge, 103, 2)
  ret %length, %less, %same, %more, %first, %last, %end, %none, %beyond
}

; unchanged: @not_known
func @not_known() -> (i64, i64, i32, ptr, i64) effects(reads, may_fault) ssa {
entry:
  %a = call @strlen(@mutable)
  %e = call @wcslen(@edge)
  %b = call @strlen(@unended)
  %c = call @strcmp(@unended, @edge)
  %d = call @memchr(@unended, 0, 4)
  ret %a, %b, %c, %d, %e
}

; after: @copy() call 0 memcpy 1
func @copy() -> ptr ssa {
entry:
  %end = call @stpcpy(@room, @edges)
  ret %end
}

; unchanged: @freestanding
func no_builtins @freestanding() -> ptr effects(reads, writes, may_fault) ssa {
entry:
  %end = call @stpcpy(@room, @edges)
  ret %end
}

; The loads stand where the call did, ahead of the store.
; after: @short_comparison() call 0 load 2
func @short_comparison() -> i1 ssa {
entry:
  %order = call @memcmp(@mutable, @edge, 5)
  store @mutable, i8 0
  %same = icmp eq i32 %order, 0
  ret %same
}

; after: @is_empty() call 0 load 1
func @is_empty() -> i1 ssa {
entry:
  %length = call @strlen(@room)
  %empty = icmp eq i64 %length, 0
  ret %empty
}

; check: func @exact
; check: ret 1024.0, 0.125, 3.0, 1.5, 24.0, 1.0, %x
func @exact(%x: f64) -> (f64, f64, f64, f64, f64, f64, f64) ssa {
entry:
  %a = call @pow(2.0, 10.0)
  %b = call @pow(2.0, -3.0)
  %c = call @log10(1000.0)
  %d = call @sqrt(2.25)
  %e = call @ldexp(3.0, 3)
  %f = call @pow(%x, 0.0)
  %g = call @pow(%x, 1.0)
  ret %a, %b, %c, %d, %e, %f, %g
}

; These round, overflow or may set `errno`.
; unchanged: @inexact
func @inexact(%x: f64) -> (f64, f64, f64, f32, f64, f64) effects(reads, writes, may_fault) ssa {
entry:
  %a = call @pow(3.0, 34.0)
  %b = call @pow(10.0, -1.0)
  %c = call @pow(2.0, 1024.0)
  %d = call @powf(3.0, 16.0)
  %e = call @sqrt(-1.0)
  %f = call @pow(%x, 2.0)
  ret %a, %b, %c, %d, %e, %f
}

; after: @square(0) call 0 fmul 1
func @square(%x: f64) -> f64 ssa {
entry:
  %y = call @quiet_pow(%x, 2.0)
  ret %y
}

; passes: -O2
; at most: @measured_each_time() call 2
func @measured_each_time() -> i64 {
entry:
  br test
test:
  %length = call @strlen(@mutable)
  %more = icmp ult i64 %i, %length
  br %more, body, done
body:
  %sum = mul i64 %sum, 3
  %sum = add i64 %sum, %i
  %i = add i64 %i, 1
  br test
done:
  ret %sum
}

; after: @shortened() call 3
func @shortened() -> i64 {
entry:
  br test
test:
  %length = call @strlen(@mutable)
  %more = icmp ult i64 %i, %length
  br %more, body, done
body:
  %p = ptradd @mutable, %length
  %p = ptradd %p, -1
  store %p, i8 0
  %i = add i64 %i, 1
  br test
done:
  ret %i
}
