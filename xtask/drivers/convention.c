// Two halves of a program, -DCALLER and -DCALLEE, to be compiled by different compilers. The callee
// also uses the intrinsics that the Cranelift back end knows.

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

struct odd { char bytes[21]; };
struct large { long a, b, c; };
struct mixed { long i; double d; };
struct floats { float x, y, z; };

extern _Thread_local int per_thread;
extern int nowhere(void) __attribute__((weak));

int narrow(signed char a, unsigned char b, short c, _Bool d);
__int128 crowded(long a, long b, long c, long d, long e, __int128 wide, long f, long g);
struct large copies(struct odd odd, int between, struct large large);
struct mixed pairs(struct mixed mixed, struct floats floats);
double rest(double first, int count, ...);
void forward(const char *format, ...);
void intrinsics(unsigned a, int n, double x);

#ifdef CALLER
int main(void) {
    printf("%d\n", narrow(-3, 200, -300, 1));
    __int128 wide = crowded(1, 2, 3, 4, 5, (__int128)7 << 70, 8, 9);
    printf("%ld %ld\n", (long)(wide >> 64), (long)wide);
    struct odd odd = {"twenty-one bytes long"};
    struct large large = copies(odd, 5, (struct large){1, 2, 3});
    printf("%ld %ld %ld %c\n", large.a, large.b, large.c, odd.bytes[0]);
    struct mixed mixed = pairs((struct mixed){4, 0.5}, (struct floats){1.5f, 2.5f, 3.5f});
    printf("%ld %g\n", mixed.i, mixed.d);
    printf("%g\n", rest(0.25, 10, 1L, .1, 2L, .2, 3L, .3, 4L, .4, 5L, .5, 6L, .6, 7L, .7, 8L, .8, 9L, .9, 10L, 1.));
    forward("%s %g %d\n", "text", 2.5, 7);
    per_thread += 2;
    intrinsics(0x80000003u, 7, -2.5);
    printf("%d %d\n", per_thread, nowhere ? nowhere() : -1);
}
#else
_Thread_local int per_thread = 40;

int narrow(signed char a, unsigned char b, short c, _Bool d) { return a * b + c + d; }

__int128 crowded(long a, long b, long c, long d, long e, __int128 wide, long f, long g) {
    return wide / (a + b + c + d + e) + 100 * f + g + (__int128)(double)wide % 11;
}

struct large copies(struct odd odd, int between, struct large large) {
    ((volatile char *)odd.bytes)[0] = '?';
    return (struct large){large.c + odd.bytes[20], large.b * between, large.a + odd.bytes[0]};
}

struct mixed pairs(struct mixed mixed, struct floats floats) {
    return (struct mixed){mixed.i + (long)floats.z, mixed.d * floats.x - floats.y};
}

double rest(double first, int count, ...) {
    va_list list, again;
    va_start(list, count);
    va_copy(again, list);
    while (count--) {
        first = 2 * first + va_arg(list, long);
        first -= va_arg(list, double);
    }
    first += va_arg(again, long);
    va_end(again);
    va_end(list);
    return first;
}

void forward(const char *format, ...) {
    va_list list;
    va_start(list, format);
    vprintf(format, list);
    va_end(list);
}

void intrinsics(unsigned a, int n, double x) {
    for (int length = 1; length < n; length++) {
        int cells[length];
        for (int i = 0; i < length; i++) cells[i] = i * per_thread;
        per_thread += cells[length / 2] % 7;
    }
    unsigned product;
    int sum, overflows = __builtin_mul_overflow(a, 2u, &product) + 2 * __builtin_add_overflow(n, 5, &sum);
    printf("%d %u %d %x %d\n", overflows, product, sum, __builtin_bitreverse32(a), __builtin_constant_p(n));
    for (unsigned count = 0; count < 40; count += 16)
        printf("%x %x\n", __builtin_elementwise_fshl(a, 0x12345678u, count), __builtin_elementwise_fshr(a, 0x12345678u, count));
    printf("%g %g %g %g %g %g\n", round(x), trunc(x), copysign(3, x), fmin(x, 1), fmaxf(x, 1), floor(x));
}
#endif
