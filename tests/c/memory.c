/* Globals of every kind, volatile and atomic accesses, and block operations. */
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

struct __attribute__((packed)) record { char tag; long number; const char *name; unsigned low : 3, high : 9; };
struct node { struct node *next; float weight; short spare[50]; };

static struct record records[3] = {{'a', -1, "quote\"d\\" + 1, 5, 300}, [2] = {'c', 1L << 40, "last"}};
static struct node ring[2] = {{&ring[1], -0.0f}, {ring, __builtin_inff(), {[49] = 9}}};
static long distance = (long)&ring[1];
static _Thread_local int per_thread = 4;
__attribute__((weak)) int replaceable = 6;
extern int alias __attribute__((alias("replaceable")));
__attribute__((section("own_section"), used, aligned(64))) static int placed = 8;
int naïve __asm__("with.dot") = 2;
static char large[1 << 20];
static volatile int port;
static atomic_int counter;
static _Atomic(struct node *) head;

__attribute__((constructor)) static void early(void) { large[12345] = 3; }

int main(int argc, char **argv) {
  char text[32] = "overlapping";
  memmove(text + 2, text, 8);
  memset(text + 10, '!', argc + 1);
  struct record copy = records[argc - 1];
  for (int i = 0; i < 3; i++) port += port + 1, per_thread += atomic_fetch_add(&counter, i + 1);
  int expected = 5, first = atomic_compare_exchange_strong(&counter, &expected, 50);
  while (!atomic_compare_exchange_weak_explicit(&counter, &expected, 60, memory_order_release, memory_order_acquire)) {}
  atomic_thread_fence(memory_order_seq_cst);
  atomic_signal_fence(memory_order_acquire);
  atomic_store_explicit(&head, ring, memory_order_release);
  __atomic_fetch_nand(&replaceable, 3, __ATOMIC_RELAXED);
  printf("%s %ld %s %d %d %ld\n", text, copy.number, copy.name, copy.low, copy.high, records[2].number);
  printf("%g %g %d %ld\n", ring[0].weight, atomic_exchange(&head, 0)->next->weight, ring[1].spare[49], distance - (long)ring);
  printf("%d %d %d %d %d %d %d %d\n", port, per_thread, first, counter, alias, placed, naïve, large[12345]);
}
