#include "sample.h"
#include "zstd.h"

int main(void) {
  static const int levels[] = {1, 3, 6, 9, 16};
  size_t size = 1 << 19;
  unsigned char *text = sample_text(size), *packed = malloc(2 * size), *back = malloc(size);
  for (int round = 0; round < 5; round++) {
    size_t used = levels[round] > 9 ? size / 8 : size;
    size_t packed_size = ZSTD_compress(packed, 2 * size, text, used, levels[round]);
    for (int again = 0; again < 4; again++)
      if (ZSTD_decompress(back, size, packed, packed_size) != used) return 1;
    printf("%zu %x %d\n", packed_size, checksum(packed, packed_size), memcmp(text, back, used));
  }
  return 0;
}
