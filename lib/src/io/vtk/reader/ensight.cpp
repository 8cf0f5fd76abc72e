#include "io/vtk/reader/ensight.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <set>

#include "io/input_file.hpp"
#include "io/scanner.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

bool ends_within_line(const std::filesystem::path& path) {
  const std::string head = read_bytes(path, 4096);
  if (head.empty() || head.find('\0') != std::string::npos) return false;
  std::ifstream stream(path, std::ios::binary);
  stream.seekg(-1, std::ios::end);
  return stream.get() != '\n';
}

}  // namespace

std::vector<std::string> cut_file_warnings(const std::filesystem::path& case_file) {
  namespace fs = std::filesystem;
  const std::string text = read_bytes(case_file);
  const std::string file = case_file.string();
  std::set<fs::path> patterns;
  for (Scanner in(text, file); in.find_content(); in.rest_of_line()) {
    const std::vector<std::string_view> words = in.words_of_line();
    if (!words.empty() && !parse_number(words.back()))
      patterns.insert(fs::absolute(case_file).parent_path() / words.back());
  }
  std::vector<std::string> warnings;
  for (const fs::path& pattern : patterns) {
    // Stars stand for the digits of a time step, of which the last is read.
    const auto matches = [](char wanted, char c) {
      return wanted == c || (wanted == '*' && c >= '0' && c <= '9');
    };
    fs::path last = pattern;
    std::error_code unknown;
    if (pattern.string().find('*') != std::string::npos) {
      for (const fs::path& path : fs::directory_iterator(pattern.parent_path(), unknown)) {
        if (std::ranges::equal(pattern.string(), path.string(), matches))
          last = std::max(last, path);
      }
    }
    if (!fs::is_regular_file(last, unknown) || !ends_within_line(last)) continue;
    warnings.push_back(
        fmt::format("warning: {} ends within a line; if it is cut short, its last values are "
                    "wrong: copy it again",
                    quote(last.filename().string())));
  }
  return warnings;
}

}  // namespace gmls::detail
