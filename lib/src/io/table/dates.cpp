#include "io/table/dates.hpp"

#include <algorithm>
#include <chrono>
#include <regex>

#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// Longer than any date with its time. It bounds the depth to which std::regex recurses.
constexpr std::size_t longest_instant = 64;

enum class DateOrder { year_first, day_first, month_first };

/// From 1, or 0 if the word starts no month's English name.
int month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> months{
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  const auto found =
      std::ranges::find_if(months, [&](std::string_view month) { return month.starts_with(word); });
  return found != months.end() ? static_cast<int>(found - months.begin()) + 1 : 0;
}

std::optional<double> date_seconds(const std::string& text, DateOrder order) {
  using namespace std::chrono;
  static const std::array forms{
      std::regex(R"((\d{4})[-/. ](\d\d?|[a-z]{3,})(?:[-/. ](\d\d?))?)"),
      std::regex(R"((\d\d?)[-/. ]+(\d\d?|[a-z]{3,})[-/., ]+(\d{4}|\d\d))"),
      // Where points part its numbers, the day comes first.
      std::regex(R"((\d\d?(?!\.)|[a-z]{3,})[-/. ]+(\d\d?)[-/, ]+(\d{4}|\d\d))")};
  constexpr std::array<std::array<int, 3>, 3> places{{{1, 2, 3}, {3, 2, 1}, {3, 1, 2}}};
  std::smatch parts;
  if (!std::regex_match(text, parts, forms[static_cast<int>(order)])) return std::nullopt;
  const auto [y, m, d] = places[static_cast<int>(order)];
  constexpr int first_short_year = 69;  // as in POSIX
  int full_year = std::stoi(parts[y]);
  if (parts[y].length() == 2) full_year += full_year < first_short_year ? 2000 : 1900;
  const year_month_day date{
      year(full_year),
      month(*parts[m].first >= 'a' ? month_named(parts.str(m)) : std::stoi(parts[m])),
      day(parts[d].matched ? std::stoi(parts[d]) : 1)};
  if (!date.ok()) return std::nullopt;
  return duration<double>(sys_days(date).time_since_epoch()).count();
}

/// Takes a clock time off the end of `text`, and returns it in UTC.
std::optional<double> take_clock(std::string& text) {
  static const std::regex form(
      R"((?:^|t|,? +)(\d\d?):([0-5]\d)(?::([0-6]\d(?:\.\d+)?))? *(?:([ap])m)? *(?:z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?$)");
  std::smatch parts;
  if (!std::regex_search(text, parts, form)) return std::nullopt;
  const auto number = [&](int k) { return parse_number(parts.str(k)).value_or(0); };
  double hours = number(1);
  if (parts[4].matched) hours = (hours == 12 ? 0 : hours) + (parts[4] == "p" ? 12 : 0);
  const double zone = (parts[5] == "-" ? -1 : 1) * (60 * number(6) + number(7));
  const double seconds = 60 * (60 * hours + number(2) - zone) + number(3);
  text.resize(parts.position());
  return seconds;
}

std::optional<Instants> parse_in_order(const std::vector<std::string>& cells, DateOrder order) {
  Instants result;
  for (const std::string& cell : cells) {
    if (cell.empty() || cell.size() > longest_instant) return std::nullopt;
    std::string text = lowercase(trimmed(cell));
    const std::optional<double> clock = take_clock(text);
    const std::optional<double> date = date_seconds(text, order);
    if (!date && (!text.empty() || !clock)) return std::nullopt;
    if (!result.seconds.empty() && result.has_dates != date.has_value()) return std::nullopt;
    result.has_dates = date.has_value();
    result.has_clock = result.has_clock || clock;
    result.seconds.push_back(date.value_or(0) + clock.value_or(0));
  }
  return result;
}

}  // namespace

std::optional<Instants> parse_instants(const std::vector<std::string>& cells) {
  std::optional<Instants> result;
  for (const DateOrder order :
       {DateOrder::year_first, DateOrder::day_first, DateOrder::month_first}) {
    std::optional<Instants> read = parse_in_order(cells, order);
    if (read && result && read->seconds != result->seconds) result->is_ambiguous = true;
    if (!result) result = std::move(read);
  }
  return result;
}

}  // namespace gmls::detail
