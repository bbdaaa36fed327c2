#include <stdio.h>

#include "duktape.h"

static const char script[] =
    "function Tree(depth) { this.kids = depth ? [new Tree(depth - 1), new Tree(depth - 1)] : []; }\n"
    "Tree.prototype.size = function () {\n"
    "  return this.kids.reduce(function (sum, kid) { return sum + kid.size(); }, 1);\n"
    "};\n"
    "var sieve = [], primes = [], digits = {};\n"
    "for (var i = 2; i < 30000; i++)\n"
    "  if (!sieve[i]) for (var j = (primes.push(i), i); j < 30000; j += i) sieve[j] = true;\n"
    "primes.join(' ').replace(/(\\d)\\1/g, function (pair) { digits[pair] = (digits[pair] | 0) + 1; });\n"
    "[new Tree(12).size(), JSON.parse(JSON.stringify(primes)).length, JSON.stringify(digits)].join();\n";

/* Its seeds would otherwise come from the clock. */
int gettimeofday(struct timeval *now, void *zone) {
  now->tv_sec = now->tv_usec = 0;
  return 0;
}

int main(void) {
  duk_context *context = duk_create_heap_default();
  if (duk_peval_string(context, script)) return 1;
  puts(duk_safe_to_string(context, -1));
  return 0;
}
