; What follows a trap never runs, so a check is made once.
; passes: -O2
declare void @llvm.trap()

; check: @checked_twice
; check: call void @llvm.trap()
; nextln: unreachable
; not: call void @llvm.trap()
; not: phi
; check: }
define i32 @checked_twice(i32 %index, i32 %length) {
entry:
  %beyond = icmp uge i32 %index, %length
  br i1 %beyond, label %fail, label %again
fail:
  call void @llvm.trap()
  %never = add i32 %index, 1
  call void @llvm.trap()
  br label %after
after:
  br label %again
again:
  %result = phi i32 [ %index, %entry ], [ %never, %after ]
  br i1 %beyond, label %fail_again, label %done
fail_again:
  call void @llvm.trap()
  br label %done
done:
  ret i32 %result
}
