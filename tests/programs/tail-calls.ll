; Without its tail calls, this would need gigabytes of stack.
; prints: done
; Only LLVM can compile this.
@done = private constant [5 x i8] c"done\00"
declare i32 @puts(ptr)

define void @decrement(ptr %p) noinline {
  %old = load i32, ptr %p
  %new = sub i32 %old, 1
  store i32 %new, ptr %p
  ret void
}

define tailcc void @ping(i32 %n) {
  %cell = alloca i32
  store i32 %n, ptr %cell
  call void @decrement(ptr %cell)
  %left = load i32, ptr %cell
  tail call tailcc void @pong(i32 %left)
  ret void
}

define tailcc void @pong(i32 %n) {
  %is_over = icmp eq i32 %n, 0
  br i1 %is_over, label %over, label %again
again:
  tail call tailcc void @ping(i32 %n)
  ret void
over:
  ret void
}

define i32 @main() {
  call tailcc void @ping(i32 100000000)
  call i32 @puts(ptr @done)
  ret i32 0
}
