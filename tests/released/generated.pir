pir 1
foreign mix(i8, i8) -> i8 pure
foreign pair(i8, i8) -> (i8, i8) pure
foreign unique(i8) -> i8 effects(writes, no_duplicate)
class of_left
class of_right

global @left align 16 = "\01\02\03\04\05\06\07\08\09\n\0b\0c\0d\0e\0f\10\11\12\13\14\15\16\17\18"
global @right align 16 = "\81\82\83\84\85\86\87\88\89\8a\8b\8c\8d\8e\8f\90\91\92\93\94\95\96\97\98"
func @observe(i8) effects(writes)
func @observe_float(f64) effects(writes)
func @unknown(i8) -> i8
func @may_not_return(i8) -> i8 effects(may_fault, may_not_return)
func @partial(i8) -> i8 effects(may_fault)

func @main(%a: i8, %b: i8, %c: i8) -> (i8, i8) ssa {
  slot $scalar size 16 align 1
  slot $indirect size 8 align 1
  slot $buffer size 24 align 1
entry:
  store $scalar, i8 %a
  store $indirect, $scalar
  memset $buffer, i8 85, i64 24
  %p.1 = copy ptr @left
  %q.1 = copy ptr @left
  %23 = sext i8 %a to i16
  store %p.1, i16 %23
  store %p.1, i8 0
  %24 = load i32, %p.1
  %25 = trunc i32 %24 to i8
  call @observe(%25)
  %26 = ashr i8 %c, 0
  %y.1 = copy i8 %26
  %27 = ashr i8 %c, %y.1
  call @observe(%27)
  %28 = ashr exact inrange i8 %c, %y.1
  %29 = udiv i8 %y.1, %28
  %x.1 = copy i8 %29
  %30 = ashr i8 %c, %y.1
  %31 = udiv i8 %y.1, %30
  %y.2 = copy i8 %31
  %32 = and i8 %y.2, 3
  %i.2 = copy i8 0
  br head
head:
  %i.3 = phi i8 [%i.2, entry], [%i.5, next]
  %33 = phi i8 [%32, entry], [%35, next]
  %y.3 = phi i8 [%y.2, entry], [%y.4, next]
  %x.2 = phi i8 [%x.1, entry], [%x.3, next]
  %c.1 = phi i8 [%c, entry], [%c.2, next]
  %b.1 = phi i8 [%b, entry], [%b.2, next]
  %a.1 = phi i8 [%a, entry], [%a.2, next]
  %34 = icmp ult i8 %i.3, %33
  br %34, body, exit
next:
  %i.4 = phi i8 [%i.6, body]
  %35 = phi i8 [%37, body]
  %y.4 = phi i8 [%y.7, body]
  %x.3 = phi i8 [%x.5, body]
  %c.2 = phi i8 [%c.4, body]
  %b.2 = phi i8 [%b.4, body]
  %a.2 = phi i8 [%a.4, body]
  %i.5 = add i8 %i.4, 1
  br head terminates
exit:
  %y.5 = phi i8 [%y.3, head]
  %x.4 = phi i8 [%x.2, head]
  %c.3 = phi i8 [%c.1, head]
  %b.3 = phi i8 [%b.1, head]
  %a.3 = phi i8 [%a.1, head]
  %36 = icmp slt i8 %x.4, %a.3
  br %36, then, join
body:
  %i.6 = phi i8 [%i.3, head]
  %37 = phi i8 [%33, head]
  %y.6 = phi i8 [%y.3, head]
  %c.4 = phi i8 [%c.1, head]
  %b.4 = phi i8 [%b.1, head]
  %a.4 = phi i8 [%a.1, head]
  %38 = ashr i8 %c.4, %y.6
  %x.5 = copy i8 %38
  %39 = urem i8 %y.6, 1
  %y.7 = copy i8 %39
  br next
then:
  %y.8 = phi i8 [%y.5, exit]
  %x.6 = phi i8 [%x.4, exit]
  %c.5 = phi i8 [%c.3, exit]
  %b.5 = phi i8 [%b.3, exit]
  %a.5 = phi i8 [%a.3, exit]
  %40 = and i8 %b.5, 3
  %i.7 = copy i8 0
  %j.1 = copy i8 0
  br head.1
join:
  %y.9 = phi i8 [%y.5, exit], [%y.12, exit.1]
  %a.6 = phi i8 [%a.3, exit], [%a.9, exit.1]
  %41 = urem i8 %y.9, 1
  %42 = ctpop i8 %a.6
  ret %y.9, %42
head.1:
  %j.2 = phi i8 [%j.1, then], [%j.4, next.1]
  %i.8 = phi i8 [%i.7, then], [%i.10, next.1]
  %43 = phi i8 [%40, then], [%45, next.1]
  %y.10 = phi i8 [%y.8, then], [%y.11, next.1]
  %x.7 = phi i8 [%x.6, then], [%x.8, next.1]
  %c.6 = phi i8 [%c.5, then], [%c.7, next.1]
  %a.7 = phi i8 [%a.5, then], [%a.8, next.1]
  %44 = icmp ult i8 %i.8, %43
  br %44, body.1, exit.1
next.1:
  %j.3 = phi i8 [%j.8, exit.2]
  %i.9 = phi i8 [%i.13, exit.2]
  %45 = phi i8 [%51, exit.2]
  %y.11 = phi i8 [%y.16, exit.2]
  %x.8 = phi i8 [%x.12, exit.2]
  %c.7 = phi i8 [%c.10, exit.2]
  %a.8 = phi i8 [%a.12, exit.2]
  %i.10 = add i8 %i.9, 1
  %j.4 = add i8 %j.3, 1
  br head.1
exit.1:
  %j.5 = phi i8 [%j.2, head.1]
  %y.12 = phi i8 [%y.10, head.1]
  %a.9 = phi i8 [%a.7, head.1]
  call @observe(%j.5)
  call @observe(-106)
  %46 = urem i8 %y.12, 1
  %x.9 = copy i8 %46
  br join
body.1:
  %j.6 = phi i8 [%j.2, head.1]
  %i.11 = phi i8 [%i.8, head.1]
  %47 = phi i8 [%43, head.1]
  %y.13 = phi i8 [%y.10, head.1]
  %x.10 = phi i8 [%x.7, head.1]
  %c.8 = phi i8 [%c.6, head.1]
  %a.10 = phi i8 [%a.7, head.1]
  %48 = ashr i8 %c.8, %y.13
  %y.14 = copy i8 %48
  br head.2
head.2:
  %j.7 = phi i8 [%j.6, body.1], [%j.10, b1]
  %i.12 = phi i8 [%i.11, body.1], [%i.15, b1]
  %49 = phi i8 [%47, body.1], [%55, b1]
  %y.15 = phi i8 [%y.14, body.1], [%y.18, b1]
  %x.11 = phi i8 [%x.10, body.1], [%x.14, b1]
  %c.9 = phi i8 [%c.8, body.1], [%c.12, b1]
  %a.11 = phi i8 [%a.10, body.1], [%a.14, b1]
  %50 = icmp ult i8 %x.11, 0
  br %50, exit.2, b0
exit.2:
  %j.8 = phi i8 [%j.7, head.2], [%j.9, b0]
  %i.13 = phi i8 [%i.12, head.2], [%i.14, b0]
  %51 = phi i8 [%49, head.2], [%52, b0]
  %x.12 = phi i8 [%x.11, head.2], [%x.13, b0]
  %c.10 = phi i8 [%c.9, head.2], [%c.11, b0]
  %a.12 = phi i8 [%a.11, head.2], [%a.13, b0]
  %y.16 = copy i8 %a.12
  br next.1
b0:
  %j.9 = phi i8 [%j.7, head.2]
  %i.14 = phi i8 [%i.12, head.2]
  %52 = phi i8 [%49, head.2]
  %y.17 = phi i8 [%y.15, head.2]
  %x.13 = phi i8 [%x.11, head.2]
  %c.11 = phi i8 [%c.9, head.2]
  %a.13 = phi i8 [%a.11, head.2]
  %53 = ashr i8 %c.11, %y.17
  %54 = icmp sle i8 %53, -127
  br %54, exit.2, b1
b1:
  %j.10 = phi i8 [%j.9, b0]
  %i.15 = phi i8 [%i.14, b0]
  %55 = phi i8 [%52, b0]
  %y.18 = phi i8 [%y.17, b0]
  %x.14 = phi i8 [%x.13, b0]
  %c.12 = phi i8 [%c.11, b0]
  %a.14 = phi i8 [%a.13, b0]
  br head.2
}
