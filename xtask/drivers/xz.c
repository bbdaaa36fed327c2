#include "lzma.h"
#include "sample.h"

int main(void) {
  static const lzma_check checks[] = {LZMA_CHECK_CRC32, LZMA_CHECK_CRC64, LZMA_CHECK_SHA256};
  size_t size = 1 << 17;
  unsigned char *text = sample_text(size), *packed = malloc(2 * size), *back = malloc(size);
  for (int round = 0; round < 3; round++) {
    size_t packed_size = 0;
    if (lzma_easy_buffer_encode(2 * round, checks[round], NULL, text, size, packed, &packed_size, 2 * size))
      return 1;
    for (int again = 0; again < 4; again++) {
      uint64_t limit = UINT64_MAX;
      size_t read = 0, written = 0;
      if (lzma_stream_buffer_decode(&limit, 0, NULL, packed, &read, packed_size, back, &written, size)) return 1;
    }
    printf("%zu %x %d\n", packed_size, checksum(packed, packed_size), memcmp(text, back, size));
  }
  return 0;
}
