// Neither function has a definition that could be called.
// prints: 40 7 1
// Only LLVM can compile this.
#include <stdio.h>

inline __attribute__((always_inline)) int opaque(int x) {
  __asm__("" : "+r"(x));
  return x;
}

static inline __attribute__((always_inline)) int plus(int x, int constant) {
  __asm__("addl %1, %0" : "+r"(x) : "i"(constant));
  return x;
}

static inline __attribute__((always_inline)) int plus_twice(int x, int constant) {
  return plus(x, 2 * constant);
}

static int is_odd(unsigned n);
static inline __attribute__((always_inline)) int is_even(unsigned n) { return !n || is_odd(n - 1); }
static int is_odd(unsigned n) { return n && is_even(n - 1); }

int main(int argc, char **argv) {
  printf("%d %d %d\n", opaque(40), plus_twice(argc, 3), is_even(argc + 9));
}
