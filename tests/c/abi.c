/* Aggregates in registers and in memory, extended arguments, and variadic calls. */
#include <stdarg.h>
#include <stdio.h>

struct pair { long whole; double fraction; };
struct triple { float x, y, z; };
struct large { long cells[6]; };
union view { double number; unsigned char bytes[8]; };

__attribute__((noinline)) struct pair split(double x) { return (struct pair){(long)x, x - (long)x}; }
__attribute__((noinline)) struct triple turn(struct triple t) { return (struct triple){t.y, t.z, -t.x}; }
__attribute__((noinline)) struct large bump(struct large l) { for (int i = 0; i < 6; i++) l.cells[i] += i; return l; }
__attribute__((noinline)) signed char narrow(unsigned short a, signed char b, _Bool c) { return c ? a + b : a - b; }
__attribute__((noinline)) unsigned __int128 widen(unsigned long a) { return (unsigned __int128)a * a + 1; }
__attribute__((noinline, preserve_most)) void count(int *cell) { ++*cell; }

static double total(const char *kinds, ...) {
  va_list args, again;
  double sum = 0;
  va_start(args, kinds);
  va_copy(again, args);
  for (; *kinds; kinds++)
    sum += *kinds == 'i' ? va_arg(args, int) : *kinds == 'd' ? va_arg(args, double) : va_arg(args, struct large).cells[5];
  sum += va_arg(again, int);
  va_end(again);
  va_end(args);
  return sum;
}

__attribute__((noinline)) static struct pair descend(double x) {
  if (x < 2) return split(x);
  __attribute__((musttail)) return descend(x / 2);
}

int main(int argc, char **argv) {
  struct large before = {{1, 2, 3, 4, 5, 6}}, after = bump(bump(before));
  struct triple t = turn(turn((struct triple){1.5f, 2.5f, argc}));
  struct pair (*choose)(double) = argc > 5 ? split : descend, p = choose(1000.25);
  union view v = {-2.0};
  count(&argc);
  printf("%ld %ld %g %g %g %ld %g\n", before.cells[5], after.cells[5], t.x, t.y, t.z, p.whole, p.fraction);
  printf("%d %lx %g %x %d\n", narrow(65535, -3, argc), (long)(widen(-3) >> 64), total("idl", 3, 0.5, after), v.bytes[7], argc);
}
