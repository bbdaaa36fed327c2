/* Calls a kernel that has been built with Cranelift's FunctionBuilder. */
#include <stdint.h>
#include <stdio.h>

enum { LENGTH = 1024, ROUNDS = 2000 };

struct array {
    uint64_t length;
    int32_t *data;
};

int64_t kernel(struct array *, struct array *, struct array *, int64_t);

int main(void) {
    static int32_t data[3][LENGTH];
    struct array arrays[3];
    uint64_t state = 1, sum = 0;
    for (int k = 0; k < 3; k++) {
        arrays[k] = (struct array){LENGTH, data[k]};
        for (int i = 0; i < LENGTH; i++) {
            state = state * 6364136223846793005u + 1442695040888963407u;
            data[k][i] = (int32_t)(state >> 54);
        }
    }
    for (int round = 0; round < ROUNDS; round++)
        sum = sum * 31 + (uint64_t)kernel(&arrays[0], &arrays[1], &arrays[2], LENGTH);
    for (int i = 0; i < LENGTH; i++) sum = sum * 31 + (uint64_t)data[2][i];
    printf("%llu\n", (unsigned long long)sum);
    return 0;
}
