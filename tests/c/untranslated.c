/* Functions that are copied through, beside one that is not. It is built with -fexceptions. */
#include <stdio.h>

static void announce(int *cell) { printf("leaving with %d\n", *cell); }
static int square(int x) { return x * x + x * x; }
int (*volatile indirect)(int) = square;

static int with_cleanup(int x) {
  __attribute__((cleanup(announce))) int kept = x;
  static void *const targets[] = {&&odd, &&even};
  kept += indirect(x);
  goto *targets[kept & 1];
odd:
  kept++;
even:
  return kept;
}

static int with_asm_goto(int x) {
  __asm__ goto("testl %0, %0; jz %l1" : : "r"(x) : "cc" : zero);
  return square(x);
zero:
  return -1;
}

int main(int argc, char **argv) { printf("%d %d %d\n", with_cleanup(argc + 2), with_asm_goto(argc), with_asm_goto(argc - 1)); }
