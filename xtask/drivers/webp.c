#include "sample.h"
#include "src/webp/decode.h"
#include "src/webp/encode.h"

int main(void) {
  int side = 256;
  unsigned char *noise = sample_text(side * side), *picture = malloc(3 * side * side), *packed;
  for (int at = 0; at < 3 * side * side; at++) {
    int x = at / 3 % side, y = at / 3 / side;
    picture[at] = (x * (1 + at % 3) + y * y / 97 + (x / 32 ^ y / 32) * 24 + noise[at / 3] % 8) & 255;
  }
  for (int quality = 30; quality <= 120; quality += 30) {
    size_t size = quality > 100 ? WebPEncodeLosslessRGB(picture, side, side / 2, 3 * side, &packed)
                                : WebPEncodeRGB(picture, side, side, 3 * side, quality, &packed);
    int width, height;
    unsigned char *back = WebPDecodeRGB(packed, size, &width, &height);
    if (!back) return 1;
    printf("%zu %x\n", size, checksum(back, 3 * width * height));
  }
  return 0;
}
