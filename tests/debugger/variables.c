// Variables that -O2 keeps in registers, cuts apart, widens and inlines. At the line with a
// "stop" comment, gdb has to show what that comment says.
#include <stdio.h>

struct range { int low, high; };

__attribute__((noinline)) void observe(long value) { printf("%ld\n", value); }

static int clamp(int value, struct range bounds) {
  int clamped = value < bounds.low ? bounds.low : value > bounds.high ? bounds.high : value;
  observe(clamped); // stop: value = 42; clamped = 10
  return clamped + value;
}

__attribute__((noinline)) long total(const int *items, int count) {
  long sum = 0;
  for (int i = 0; i < count; i++) {
    sum += items[i];
    if (sum > 10)
      observe(sum); // stop: sum = 15; i = 2
  }
  return sum;
}

int main(int argc, char **argv) {
  struct range bounds = {argc, 9 + argc};
  int items[] = {3, 5, 7, 9};
  struct { long low, high; } own = {argc + 1, 3 * argc};
  observe(own.low);
  observe(own.high); // stop: own.low = 2; own.high = 3; items[2] = 7
  observe(own.low ^ own.high);
  observe(clamp(41 + argc, bounds));
  observe(total(items, 3 + argc) + bounds.low * bounds.high);
}
