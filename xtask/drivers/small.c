/* About a hundred instructions of the kind that a JIT meets: a loop, some branches, some memory. */
long small(const int *keys, long *sums, int count, int low, int high) {
  long total = 0;
  for (int i = 0; i < count; i++) {
    int key = keys[i];
    if (key < low || key >= high) continue;
    sums[(key - low) % 16] += key * (high - low);
    total += key > 0 ? key : -key;
    if (total > high) total -= (long)(high - low) * i + (key & 3);
  }
  return total;
}
