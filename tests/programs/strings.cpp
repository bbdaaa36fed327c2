// The library leaves parts of its strings to be inlined, into functions that have handlers.
// prints: 11
#include <cstdio>
#include <string>

int main() {
  std::string text("hello");
  text += " there";
  std::printf("%zu\n", text.size());
}
