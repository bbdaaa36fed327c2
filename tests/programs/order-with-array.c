// The assembly needs its constant, whatever else the function has.
// prints: 12
// Only LLVM can compile this.
#include <stdio.h>

static inline __attribute__((always_inline)) int last_plus(int count, int constant) {
  volatile int cells[count];
  for (int i = 0; i < count; i++) cells[i] = i;
  int x = cells[count - 1];
  __asm__("addl %1, %0" : "+r"(x) : "i"(constant));
  return x;
}

int main(int argc, char **argv) { printf("%d\n", last_plus(argc + 7, 5)); }
