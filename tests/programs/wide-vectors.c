// The caller has no vectors of its own, and has to be told of those that it gains. It is never run.
// flags: -march=skylake-avx512
// prints: compiled
// Only LLVM can compile this.
#include <immintrin.h>
#include <stdio.h>

static inline __attribute__((always_inline)) void permute(void *p, void *q) {
  _mm512_storeu_si512(p, _mm512_shuffle_epi8(_mm512_loadu_si512(q), _mm512_loadu_si512(p)));
}

void outer(void *p, void *q) { permute(p, q); }
int main(void) { puts("compiled"); }
