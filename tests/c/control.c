/* Computed gotos, setjmp, stack memory of variable size, and branch hints. */
#include <alloca.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

static int interpret(const unsigned char *code, int a, int b) {
  static void *const table[] = {&&add, &&times, &&both, &&stop};
  int result = 0;
  goto *table[*code++];
add:
  result += a * b;
  goto *table[*code++];
times:
  a *= 2;
both:
  result ^= a * b;
  goto *table[*code++];
stop:
  return result + a * b;
}

static int by_distance(int which) {
  static const int distances[] = {&&first - &&first, &&second - &&first};
  goto *(&&first + distances[which]);
first:
  return 10;
second:
  return 20;
}

static jmp_buf escape;
__attribute__((noinline)) static void fail(int code) { longjmp(escape, code); }

static int retry(int a, int b) {
  volatile int tries = 0;
  int kept = a * b;
  if (setjmp(escape) == 3) return kept + tries + a * b;
  int step = tries ? kept : 1;
  tries += step;
  fail(tries > 1 ? 3 : 1);
  return -1;
}

static long stack_sums(int n) {
  long sum = 0;
  char *kept[3];
  for (int round = 0; round < 100000; round++) {
    int cells[n + round % 3];
    for (int i = 0; i < n; i++) cells[i] = i + round;
    sum += cells[n - 1];
  }
  for (int i = 0; i < 3; i++) memset(kept[i] = alloca(16), i + 1, 16);
  return sum + kept[0][3] + kept[2][3];
}

static int duff(int count) {
  int sum = 0, rounds = (count + 2) / 3;
  switch (__builtin_expect(count % 3, 0)) {
    case 0: do { sum += count * 7;
    case 2:      sum ^= count * 7;
    case 1:      sum += rounds;
            } while (__builtin_expect(--rounds > 0, 1));
  }
  return sum;
}

int main(int argc, char **argv) {
  printf("%d %d %d\n", interpret((const unsigned char[]){0, 1, 2, 0, 3}, argc + 2, 5), by_distance(0), by_distance(argc));
  printf("%d %ld %d %d\n", retry(argc + 2, 4), stack_sums(100 * argc), duff(7 * argc), duff(9 * argc));
}
