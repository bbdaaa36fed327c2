// Each destructor runs once and in order, through inlined frames, rethrows and loops.
// prints: +a +b -b int3 +c -c -a +a +b -b -a again text +l -l +l -l odd +l -l 30 base
#include <cstdio>
#include <stdexcept>
#include <string>
#include <vector>

struct Guard {
  char name;
  explicit Guard(char name) : name(name) { std::printf("+%c ", name); }
  ~Guard() { std::printf("-%c ", name); }
};

static void inner(int kind) {
  Guard b('b');
  if (kind == 0) throw 3;
  throw std::runtime_error("text");
}

static void middle(int kind) {
  Guard a('a');
  try {
    inner(kind);
  } catch (int number) {
    std::printf("int%d ", number);
    Guard c('c');
  }
}

static int step(int i) {
  Guard l('l');
  if (i % 2) throw std::string("odd");
  return 10 * i;
}

int main(int argc, char **) {
  middle(argc - 1);
  try {
    try {
      middle(argc);
    } catch (...) {
      std::printf("again ");
      throw;
    }
  } catch (const std::exception &error) {
    std::printf("%s ", error.what());
  }
  int sum = 10;
  for (int i = 0; i < argc + 2; i++) {
    try {
      sum += step(i);
    } catch (const std::string &why) {
      std::printf("%s ", why.c_str());
    }
  }
  std::printf("%d ", sum);
  try {
    std::vector<int>(2).at(argc + 1) = 1;
  } catch (const std::logic_error &) {
    std::puts("base");
  }
}
