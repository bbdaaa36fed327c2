// flags: -ffast-math
// prints: 1
#include <stdio.h>
#include <string.h>

#pragma float_control(precise, on, push)
static int is_nan(const volatile unsigned long *bits) {
  unsigned long copy = *bits;
  double x;
  memcpy(&x, &copy, sizeof x);
  return x != x;
}
#pragma float_control(pop)

volatile unsigned long quiet = 0x7ff8ul << 48;
int main(void) { printf("%d\n", is_nan(&quiet)); }
