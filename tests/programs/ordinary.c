// What ordinary C asks of a back end besides arithmetic: constructors in their order, aliases,
// sections, addresses as integers, empty assembly, classes of floats, and arrays of any length.
// prints: 12 7 7 5 0 9 0123456789 1 150000 last
#include <stdint.h>
#include <stdio.h>
#include <string.h>

static volatile int order;
__attribute__((constructor(200))) static void second(void) { order = 10 * order + 2; }
__attribute__((constructor(150))) static void first(void) { order = 10 * order + 1; }
__attribute__((destructor)) static void last(void) { puts("last"); }

int seven(void) { return 7; }
int other_seven(void) __attribute__((alias("seven")));
int weak_seven(void) __attribute__((weak, alias("seven")));

__attribute__((section("numbers"), used)) int two = 2, three = 3;
extern int __start_numbers[], __stop_numbers[];

long cells[2];
uintptr_t second_cell = (uintptr_t)&cells[1];

#define IS(bit) (__builtin_isfpclass(x, 1 << bit) ? 1 << bit : 0)
__attribute__((noinline)) int classes(uint64_t bits) {
  double x;
  memcpy(&x, &bits, sizeof x);
  return IS(0) | IS(1) | IS(2) | IS(3) | IS(4) | IS(5) | IS(6) | IS(7) | IS(8) | IS(9);
}

int main(void) {
  int sum = 0, hidden = 9;
  for (int *number = __start_numbers; number < __stop_numbers; number++) sum += *number;
  __asm__ volatile("" : "+r"(hidden) : : "memory");
  printf("%d %d %d %d %d %d ", order, other_seven(), weak_seven(), sum,
         (int)(second_cell - (uintptr_t)cells - 8 + *(long *)(uintptr_t)cells), hidden);

  const uint64_t sign = 1ull << 63, infinite = 0x7ffull << 52, normal = 1ull << 52;
  uint64_t samples[] = {infinite + 1, ~0ull, sign | infinite, sign | normal, sign | 1,
                        sign,         0,     normal - 1,      infinite - 1,  infinite};
  for (int i = 0; i < 10; i++) putchar(classes(samples[i]) == 1 << i ? '0' + i : '?');

  // Some fit the frame's pool, and some do not.
  int total = 0;
  char *frame = __builtin_frame_address(0);
  if (frame - (char *)samples > 1 << 20 || (char *)samples - frame > 1 << 20) puts("far away");
  double whole;
  if (__builtin_modf(hidden / 4.0, &whole) != 0.25 || whole != 2) puts("in other parts");
  volatile char outer[hidden];
  outer[8] = 1;
  for (int i = 0; i < 100000; i++) {
    volatile char inner[1 + i % 1000];
    inner[0] = 2;
    inner[i % 1000] = 1 + i % 2;
    total += inner[i % 1000];
  }
  printf(" %d %d ", outer[8], total);
}
