; passes: ssa
func @use(i64) effects(writes)

; One assignment that does not dominate a use still needs a phi.
; check: @one_assignment
; check: %x.1 = phi i64 [0, entry], [%x, then]
func @one_assignment(%c: i1, %a: i64) -> i64 {
entry:
  br %c, then, join
then:
  %x = add i64 %a, 1
  br join
join:
  ret %x
}

; check: @after_an_unreachable_cycle
; not: orphan
; check: ret %a
func @after_an_unreachable_cycle(%a: i64) -> i64 {
entry:
  br done
orphan:
  %c = icmp eq i64 %a, 0
  br %c, orphan, done
done:
  ret %a
}

; A variable that is dead at a join gets no phi there.
; check: @pruned
; not: phi
; check: ret
func @pruned(%c: i1) -> i64 {
entry:
  br %c, left, right
left:
  %x = copy i64 1
  call @use(%x)
  br join
right:
  %x = copy i64 2
  call @use(%x)
  br join
join:
  %x = copy i64 3
  ret %x
}

; check: @entry_is_a_loop
; check: entry.start:
; check: %n.2 = phi i8 [%n, entry.start], [%n.1, entry]
func @entry_is_a_loop(%n: i8) -> i8 {
entry:
  %n = lshr i8 %n, 1
  %c = icmp ugt i8 %n, 3
  br %c, entry, done
done:
  ret %n
}

; check: @irreducible
; check: left:
; nextln: phi
; check: right:
; nextln: phi
func @irreducible(%c: i1, %n: i8) -> i8 {
entry:
  br %c, left, right
left:
  %n = lshr i8 %n, 1
  br right
right:
  %n = lshr i8 %n, 2
  %more = icmp ne i8 %n, 0
  br %more, left, done
done:
  ret %n
}
