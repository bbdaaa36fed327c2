// The standard containers and algorithms, with smart pointers, virtual calls and some exceptions.
#include <algorithm>
#include <cstdio>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <numeric>
#include <optional>
#include <queue>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <variant>
#include <vector>

static unsigned next() {
  static unsigned state = 1;
  state = state * 1664525 + 1013904223;
  return state >> 8;
}

struct Node {
  virtual ~Node() = default;
  virtual long value(const std::map<std::string, long> &names) const = 0;
};

struct Leaf : Node {
  std::variant<long, std::string> what;
  explicit Leaf(std::variant<long, std::string> what) : what(std::move(what)) {}
  long value(const std::map<std::string, long> &names) const override {
    if (auto number = std::get_if<long>(&what)) return *number;
    return names.at(std::get<std::string>(what));
  }
};

struct Pair : Node {
  std::function<long(long, long)> combine;
  std::unique_ptr<Node> left, right;
  long value(const std::map<std::string, long> &names) const override {
    return combine(left->value(names), right->value(names));
  }
};

static std::unique_ptr<Node> tree(int depth) {
  if (depth == 0 && next() % 2) return std::make_unique<Leaf>(long(next() % 100));
  if (depth == 0) return std::make_unique<Leaf>("name" + std::to_string(next() % 2001));
  auto pair = std::make_unique<Pair>();
  long bias = next() % 7;
  if (bias % 2) pair->combine = [bias](long a, long b) { return (a * b + bias) % 10007; };
  else pair->combine = std::plus<long>();
  pair->left = tree(depth - 1);
  pair->right = tree(depth - 1);
  return pair;
}

static std::optional<int> distance(const std::vector<std::vector<std::pair<int, int>>> &edges, int to) {
  using Entry = std::pair<int, int>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  std::unordered_map<int, int> best;
  for (queue.emplace(0, 0); !queue.empty();) {
    auto [length, at] = queue.top();
    queue.pop();
    if (!best.emplace(at, length).second) continue;
    if (at == to) return length;
    for (auto [other, more] : edges.at(at)) queue.emplace(length + more, other);
  }
  return std::nullopt;
}

int main() {
  std::map<std::string, long> names;
  for (int i = 0; i < 2000; i++) names["name" + std::to_string(i)] = next() % 50;
  long sum = 0, failures = 0;
  for (int i = 0; i < 600; i++) {
    try {
      sum += tree(6)->value(names);
    } catch (const std::out_of_range &) {
      failures++;
    }
  }
  std::vector<std::vector<std::pair<int, int>>> edges(4000);
  for (auto &list : edges) {
    for (int i = 0; i < 4; i++) {
      int other = next() % 4000;
      list.emplace_back(other, next() % 90);
    }
  }
  for (int to = 1; to < 30; to++) sum += distance(edges, to).value_or(-1);
  std::deque<std::shared_ptr<std::string>> words;
  for (int i = 0; i < 20000; i++) words.push_front(std::make_shared<std::string>(std::to_string(next() % 5000)));
  std::stable_sort(words.begin(), words.end(), [](auto &a, auto &b) { return *a < *b; });
  words.erase(std::unique(words.begin(), words.end(), [](auto &a, auto &b) { return *a == *b; }), words.end());
  std::vector<unsigned> numbers(100000);
  std::generate(numbers.begin(), numbers.end(), next);
  std::sort(numbers.begin(), numbers.end());
  std::partial_sum(numbers.begin(), numbers.end(), numbers.begin());
  std::printf("%ld %ld %zu %u\n", sum, failures, words.size(), numbers.back());
}
