pir 1
scope 0 "stencil.tac"

func @print(i64) effects(writes)

func @main(%c1: i64, %c2: i64, %c3: i64, %n: i64) -> i32 {
entry:
  %64 = shl inrange i64 %c1, 1
  %62 = copy i64 0
  %x.21 = copy i64 %c1
  %t.1 = copy i64 1
  br I
I.edge:
  %x.21 = copy i64 %65 at 0:23:19
  br I at 0:23:19
I:
  %t.1 = add i64 %t.1, 1 at 0:15:7
  %65 = add i64 %62, %64 at 0:15:19
  %x.22 = add i64 %c2, %x.21 at 0:18:58
  %57 = shl inrange i64 %c2, 1
  %59 = shl inrange i64 %c2, 1
  %60 = add i64 %x.21, %59
  %54 = copy i64 0
  %y.7 = copy i64 %c2
  %t.3 = copy i64 1
  br J
J.edge:
  %x.22 = copy i64 %61 at 0:22:19
  br J at 0:22:19
J:
  %x.1 = add i64 %62, %y.7 at 0:14:58
  %x.4 = add i64 %65, %y.7 at 0:15:58
  %56 = add i64 %x.21, %54 at 0:16:58
  %t.3 = add i64 %t.3, 1 at 0:17:7
  %y.7 = add i64 %54, %57 at 0:17:32
  %61 = add i64 %54, %60 at 0:17:58
  %x.25 = add i64 %c3, %x.22 at 0:20:58
  %29 = shl nsw i64 %x.25, 3 at 0:20:84
  %30 = ptradd @a, %29 at 0:20:84
  %32 = shl inrange i64 %c3, 3
  %35 = shl inrange i64 %x.22, 3
  %36 = ptradd @a, %35
  %40 = shl inrange i64 %c3, 1
  %49 = shl inrange i64 %c3, 4
  %50 = shl inrange i64 %x.22, 3
  %51 = add i64 %49, %50
  %52 = ptradd @a, %51
  %38 = copy i64 0
  %33 = copy i64 0
  %z.7 = copy i64 %c3
  %t.5 = copy i64 1
  br K
K.edge:
  %30 = copy ptr %53 at 0:21:19
  br K at 0:21:19
K:
  %x.2 = add i64 %x.1, %z.7 at 0:14:70
  %0 = shl nsw i64 %x.2, 3 at 0:14:82
  %1 = ptradd @a, %0 at 0:14:82
  %v = load i64, %1 align 8 at 0:14:82
  %x.5 = add i64 %x.4, %z.7 at 0:15:70
  %2 = shl nsw i64 %x.5, 3 at 0:15:82
  %3 = ptradd @a, %2 at 0:15:82
  %v.1 = load i64, %3 align 8 at 0:15:82
  %sum.1 = add i64 %v, %v.1 at 0:15:93
  %x.8 = add i64 %56, %z.7 at 0:16:70
  %4 = shl nsw i64 %x.8, 3 at 0:16:82
  %5 = ptradd @a, %4 at 0:16:82
  %v.2 = load i64, %5 align 8 at 0:16:82
  %sum.2 = add i64 %sum.1, %v.2 at 0:16:93
  %x.11 = add i64 %61, %z.7 at 0:17:70
  %6 = shl nsw i64 %x.11, 3 at 0:17:82
  %7 = ptradd @a, %6 at 0:17:82
  %v.3 = load i64, %7 align 8 at 0:17:82
  %sum.3 = add i64 %sum.2, %v.3 at 0:17:93
  %37 = ptradd %36, %33 at 0:18:82
  %v.4 = load i64, %37 align 8 at 0:18:82
  %sum.4 = add i64 %sum.3, %v.4 at 0:18:93
  %t.5 = add i64 %t.5, 1 at 0:19:7
  %z.7 = add i64 %38, %40 at 0:19:45
  %53 = ptradd %52, %33 at 0:19:82
  %v.5 = load i64, %53 align 8 at 0:19:82
  %sum.5 = add i64 %sum.4, %v.5 at 0:19:93
  %v.6 = sdiv i64 %sum.5, 6 at 0:20:70
  store %30, i64 %v.6 align 8 at 0:20:84
  %14 = icmp sle i64 %t.5, %n at 0:21:19
  %33 = add i64 %32, %33 at 0:21:19
  %38 = add i64 %c3, %38 at 0:21:19
  br %14, K.edge, S61 at 0:21:19
S61:
  %15 = icmp sle i64 %t.3, %n at 0:22:19
  %54 = add i64 %c2, %54 at 0:22:19
  br %15, J.edge, S63 at 0:22:19
S63:
  %16 = icmp sle i64 %t.1, %n at 0:23:19
  %62 = add i64 %c1, %62 at 0:23:19
  br %16, I.edge, S65 at 0:23:19
S65:
  ret 0
}

global @a align 8 = zeros 1124864
