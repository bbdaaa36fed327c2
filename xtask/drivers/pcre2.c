#include "pcre2.h"
#include "sample.h"

int main(void) {
  static const char *patterns[] = {"\\b(\\w+) \\1\\b", "(?i)LOOP|phi\\s+edge", "[0-9]{3,}[a-f]+",
                                   "(?m)^.*?store (?!load)", "(?<=the )\\p{L}+(?: of)?"};
  size_t size = 1 << 17;
  unsigned char *text = sample_text(size);
  for (int index = 0; index < 5; index++) {
    int error, workspace[1000];
    size_t at, matches = 0, longest = 0;
    pcre2_code *code = NULL;
    for (int again = 0; again < 300; again++) {
      pcre2_code_free(code);
      code = pcre2_compile((PCRE2_SPTR)patterns[index], PCRE2_ZERO_TERMINATED, 0, &error, &at, NULL);
    }
    if (!code) return 1;
    pcre2_match_data *data = pcre2_match_data_create(8, NULL);
    size_t *span = pcre2_get_ovector_pointer(data);
    for (at = 0; pcre2_match(code, text, size, at, 0, data, NULL) > 0; at = span[1]) matches++;
    for (at = 0; pcre2_dfa_match(code, text, size, at, 0, data, NULL, workspace, 1000) >= 0; at = span[1])
      longest += span[1] - span[0];
    printf("%zu %zu\n", matches, longest);
  }
  return 0;
}
