/* C in the manner of a safe language's output: every index is checked, values are tagged or boxed,
   and loops may be written as recursion. */
#include <stdio.h>
#include <stdlib.h>

#define KERNEL __attribute__((noinline))

typedef struct { long *cells; size_t length; } Array;
typedef struct { int is_float; union { long integer; double number; }; } Value;
typedef struct { long low, high; } Range;

static long *at(Array array, size_t index) {
  if (index >= array.length) __builtin_trap();
  return array.cells + index;
}

static Array new_array(size_t length) { return (Array){calloc(length, sizeof(long)), length}; }

KERNEL long dot(Array a, Array b, size_t n) {
  long sum = 0;
  for (size_t i = 0; i < n; i++) sum += *at(a, i) * *at(b, i);
  return sum;
}

KERNEL void smooth(Array to, Array from) {
  for (size_t i = 1; i + 1 < from.length; i++)
    *at(to, i) = (*at(from, i - 1) + *at(from, i) + *at(from, i + 1)) % 1000;
}

KERNEL void multiply(Array c, Array a, Array b, size_t n) {
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++) {
      long sum = 0;
      for (size_t k = 0; k < n; k++) sum += *at(a, i * n + k) * *at(b, k * n + j);
      *at(c, i * n + j) = sum % 997;
    }
}

KERNEL void sort(Array a, size_t n) {
  for (size_t i = 1; i < n; i++) {
    long moved = *at(a, i);
    size_t j = i;
    for (; j > 0 && *at(a, j - 1) > moved; j--) *at(a, j) = *at(a, j - 1);
    *at(a, j) = moved;
  }
}

KERNEL void update(Array to, Array from, int accumulates) {
  for (size_t i = 0; i < to.length; i++) {
    if (accumulates) *at(to, i) += *at(from, i);
    else *at(to, i) = *at(from, i) ^ i;
  }
}

static Range *new_range(long low, long high) {
  Range *range = malloc(sizeof *range);
  if (!range) abort();
  *range = (Range){low, high};
  return range;
}

KERNEL long widths(Array a, size_t n) {
  long sum = 0;
  for (size_t i = 1; i < n; i++) {
    Range *range = new_range(*at(a, i - 1), *at(a, i));
    sum += labs(range->high - range->low);
    free(range);
  }
  return sum;
}

static Value add(Value a, Value b) {
  if (!a.is_float && !b.is_float) return (Value){0, .integer = a.integer + b.integer};
  return (Value){1, .number = (a.is_float ? a.number : a.integer) + (b.is_float ? b.number : b.integer)};
}

KERNEL long total(Array a) {
  Value sum = {0, .integer = 0};
  for (size_t i = 0; i < a.length; i++)
    sum = add(sum, *at(a, i) == 999 ? (Value){1, .number = 0.5} : (Value){0, .integer = *at(a, i)});
  return sum.is_float ? sum.number : sum.integer;
}

KERNEL long count(Array a, size_t from, long wanted) {
  return from == a.length ? 0 : (*at(a, from) == wanted) + count(a, from + 1, wanted);
}

int main(void) {
  Array a = new_array(4096), b = new_array(4096), c = new_array(4096);
  long sum = 0;
  for (size_t i = 0; i < a.length; i++) *at(a, i) = i * 7919 % 1009;
  for (int round = 0; round < 200; round++) {
    smooth(b, a);
    multiply(c, a, b, 16 + round % 4);
    update(c, b, round % 2);
    sort(c, 128);
    sum += dot(b, c, 4000) % 101 + widths(c, 256) + total(b) + count(c, 0, round);
  }
  printf("%ld\n", sum);
  return 0;
}
