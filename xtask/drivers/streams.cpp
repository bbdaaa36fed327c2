// The standard library's regular expressions and string streams.
#include <cstdio>
#include <iomanip>
#include <regex>
#include <set>
#include <sstream>

int main() {
  std::ostringstream log;
  for (int i = 0; i < 1200; i++) {
    log << "2024-" << std::setw(2) << std::setfill('0') << i % 12 + 1 << "-17 user" << i % 37
        << "@example.org GET /page/" << i * 7 % 501 << (i % 9 ? " 200" : " 404") << '\n';
  }
  const std::regex entry(R"((\d{4})-(\d\d)-\d\d (\w+)@[a-z.]+ (GET|PUT) (\S+) (\d+))"), digits("[0-9]+");
  std::istringstream lines(log.str());
  std::set<std::string> users;
  size_t missing = 0, length = 0, refused = 0;
  for (std::string line; std::getline(lines, line);) {
    std::smatch parts;
    if (!std::regex_match(line, parts, entry)) continue;
    users.insert(parts[3]);
    missing += parts[6] == "404";
    length += std::regex_replace(line, digits, "#").size();
  }
  for (const char *pattern : {"(a", "a{2,1}", "[z-a]", "a|b*"}) {
    try {
      std::regex attempt(pattern);
    } catch (const std::regex_error &) {
      refused++;
    }
  }
  std::printf("%zu %zu %zu %zu\n", users.size(), missing, length, refused);
}
