// flags: -fdenormal-fp-math=preserve-sign
// prints: 1 0
// Only LLVM can compile this.
#include <stdio.h>
#include <xmmintrin.h>

__attribute__((noinline)) static int is_zero(void) {
  double tiny = 0x1p-1070;
  return tiny == 0;
}

__attribute__((noinline)) static double scaled(void) {
  float tiny = 0x1p-140f;
  return tiny * 0x1p120f * 0x1p20f;
}

int main(void) {
  _mm_setcsr(_mm_getcsr() | 0x8040);
  printf("%d %g\n", is_zero(), scaled());
}
