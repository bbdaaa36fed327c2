pir 1
foreign mix(i33, i33) -> i33 pure
foreign pair(i33, i33) -> (i33, i33) pure
foreign unique(i33) -> i33 effects(writes, no_duplicate)
class of_left
class of_right

global @left align 16 = "\01\02\03\04\05\06\07\08\09\n\0b\0c\0d\0e\0f\10\11\12\13\14\15\16\17\18"
global @right align 16 = "\81\82\83\84\85\86\87\88\89\8a\8b\8c\8d\8e\8f\90\91\92\93\94\95\96\97\98"
func @observe(i33) effects(writes)
func @observe_float(f64) effects(writes)
func @unknown(i33) -> i33
func @may_not_return(i33) -> i33 effects(may_fault, may_not_return)
func @partial(i33) -> i33 effects(may_fault)

func internal never_inline @helper(%a: i33, %b: i33, %c: i33) -> (i33, i33) ssa {
  slot $buffer size 24 align 1
entry:
  %0 = and i33 %a, %b
  %1 = icmp ne i33 %0, %a
  br %1, then, else
then:
  %2 = load i8, @right
  %c.1 = zext i8 %2 to i33
  br join
else:
  %c.2 = call @unknown(0)
  br join
join:
  %c.3 = phi i33 [%c.1, then], [%c.2, else]
  %6 = sub i33 %c.3, %0
  %34 = icmp slt i33 %6, 1
  br %34, join.1, else.1
else.1:
  %10 = load i8, @right
  %a.1 = zext i8 %10 to i33
  %46 = and i33 %b, %a.1
  %48 = sub i33 %c.3, %46
  br join.1
join.1:
  %47 = phi i33 [%6, join], [%48, else.1]
  %49 = add i33 %b, -2147483652
  call @observe(%49)
  %50 = add i33 %b, -2147483651
  call @observe(%50)
  %51 = add i33 %b, -2147483650
  call @observe(%51)
  ret %c.3, %47
}

func @main(%a: i33, %b: i33, %c: i33) -> (i33, i33) ssa {
  slot $buffer size 24 align 1
  slot $record size 16 align 1
entry:
  %10, %11 = call @helper(0, 32, %a)
  %20 = icmp ult i33 %b, 2
  %16 = trunc i33 %11 to i1
  %17 = or i1 %20, %16
  %18 = zext i1 %17 to i33
  call @observe(%18)
  ret 0, 0
}
