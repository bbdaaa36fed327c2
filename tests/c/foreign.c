/* What Planish has no opcode or type for: vectors, long double, assembly and intrinsics. */
#include <complex.h>
#include <stdio.h>

typedef int lanes __attribute__((vector_size(16)));
typedef float floats __attribute__((vector_size(16)));

static const lanes ramp = {1, 2, 3, 4};
static long double tiny = 0x1p-70L;

__attribute__((noinline)) static lanes mix(lanes a, lanes b, int rounds) {
  lanes sum = {0};
  for (int i = 0; i < rounds; i++) sum += __builtin_shufflevector(a * b, b / ramp, 3, 4, 1, 6) + (a > b);
  sum[rounds & 3] = 7;
  return sum;
}

static int assembled(int x, int y) {
  int sum = x, doubled;
  __asm__("addl %1, %0 # what?" : "+r"(sum) : "r"(y) : "cc");
  __asm__ volatile("leal %c3(%2,%2), %0; negl %1" : "=&r"(doubled), "+r"(y) : "r"(sum), "i"(5));
  return doubled + y;
}

int main(int argc, char **argv) {
  lanes l = mix(ramp * argc, ramp + 5, argc + 2);
  floats f = __builtin_convertvector(l, floats) / 2;
  long double sum = argc;
  for (int i = 0; i < 4; i++) sum = sum * 1.5L + tiny;
  double complex z = (argc + 2.0 * I) * (3 - I);
  int product, overflows = __builtin_mul_overflow(argc << 20, 1 << 12, &product);
  unsigned bits = argc * 0x00f0a000u;
  printf("%d %d %g %La %g %g %d\n", l[0], l[3], f[1], sum, creal(z), cimag(z), assembled(argc, 4));
  printf("%d %d %d %d %d %x %x\n", overflows, product, __builtin_clz(bits), __builtin_ctz(bits), __builtin_popcount(bits),
         __builtin_bswap32(bits), __builtin_rotateleft32(bits, 13));
  printf("%g %g %g %d\n", __builtin_floor(-argc / 2.0), __builtin_copysign(2, -argc), __builtin_fabsf(-f[2]), __builtin_abs(-argc));
}
