#include <stdio.h>
#include <string.h>

#include "quickjs.h"

static const char script[] =
    "function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }\n"
    "class Point {\n"
    "  constructor(x, y) { this.x = x; this.y = y; }\n"
    "  add(other) { return new Point(this.x + other.x, this.y + other.y); }\n"
    "}\n"
    "let sum = new Point(0, 0), seed = 1, numbers = [], words = new Map();\n"
    "for (let i = 0; i < 40000; i++) sum = sum.add(new Point(i % 7, i / 3));\n"
    "for (let i = 0; i < 10000; i++) numbers.push(seed = seed * 16807 % 2147483647);\n"
    "numbers.sort((a, b) => a - b);\n"
    "const text = numbers.map(n => n.toString(36)).join(' ');\n"
    "for (const word of text.match(/[a-z]{2}/g)) words.set(word, (words.get(word) || 0) + 1);\n"
    "const back = JSON.parse(JSON.stringify(numbers.slice(0, 4000).map(n => ({n, half: n / 2}))));\n"
    "[fib(24), sum.x, sum.y, words.size, back[99].half, (7n ** 3000n).toString().length].join();\n";

int main(void) {
  JSRuntime *runtime = JS_NewRuntime();
  JSContext *context = JS_NewContext(runtime);
  JSValue result = JS_Eval(context, script, strlen(script), "script", JS_EVAL_TYPE_GLOBAL);
  if (JS_IsException(result)) return 1;
  puts(JS_ToCString(context, result));
  return 0;
}
