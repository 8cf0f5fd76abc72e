#include <algorithm>
#include <numeric>

#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// Insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> before(b.size() + 1);
  std::vector<std::size_t> last(b.size() + 1);
  std::iota(last.begin(), last.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    std::vector<std::size_t> row(b.size() + 1, i);
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], before[j - 2] + 1);
    }
    before = std::move(last);
    last = std::move(row);
  }
  return last.back();
}

}  // namespace

std::string suggestion(std::string_view word, const std::vector<std::string>& known) {
  constexpr std::size_t longest = 100;
  const std::string given = lowercase(word.substr(0, longest));
  const std::string* nearest = nullptr;
  std::size_t least = given.size() / 2 + 1;
  for (const std::string& candidate : known) {
    const std::string other = lowercase(std::string_view(candidate).substr(0, longest));
    std::size_t distance = edit_distance(given, other);
    if (std::min(given.size(), other.size()) >= 3 &&
        (other.starts_with(given) || given.starts_with(other)))
      distance = std::min<std::size_t>(distance, 2);
    if (distance >= least) continue;
    least = distance;
    nearest = &candidate;
  }
  return nearest != nullptr ? "; did you mean " + quote(*nearest) + "?" : "";
}

}  // namespace gmls::detail
