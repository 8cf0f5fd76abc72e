#include "commands/time_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "io/table/dates.hpp"
#include "io/text_columns.hpp"
#include "support/text.hpp"

namespace gmls::commands {
namespace {

/// A frame has at least this many rows on average. With fewer, the times are those of single
/// readings.
constexpr std::size_t least_frame = 10;

enum class TimeName { none, doubtful, plain };

/// A column that may tell the frames apart, or a date's and a clock's together.
struct TimeKey {
  std::string columns;         ///< quoted
  bool is_plain = false;       ///< by its name, so the points need not repeat
  std::vector<double> values;  ///< for each row
  bool is_in_seconds = false;
  std::string doubt{};  ///< why the values only tell the frames apart, and are no times
};

TimeName judge_name(const std::string& given) {
  const std::string name = detail::bare_name(given);
  if (name == "time" || name.starts_with("time_") || name.starts_with("time/") ||
      name == "timestep" || name == "frame" ||
      detail::trimmed(given.substr(0, given.find_first_of("[(/"))) == "t")
    return TimeName::plain;
  // These may well be a temperature, or the stages of one survey.
  constexpr std::array doubtful{"t",         "step",      "epoch",    "year", "month",
                                "day",       "hour",      "minute",   "date", "datetime",
                                "date_time", "timestamp", "iteration"};
  return std::ranges::count(doubtful, name) > 0 ? TimeName::doubtful : TimeName::none;
}

void add_number_keys(const Cloud& table, const std::vector<std::string>& fields,
                     std::vector<TimeKey>& keys) {
  for (const Field& field : table.fields) {
    const auto is_chosen = [&](const std::string& list) {
      return std::ranges::any_of(detail::split(list, ','), [&](std::string_view part) {
        return part == field.name || (detail::lowercase(part) == detail::bare_name(field.name) &&
                                      std::ranges::count(table.fields, part, &Field::name) == 0);
      });
    };
    const TimeName name = judge_name(field.name);
    if (name != TimeName::none && field.components == 1 &&
        std::ranges::none_of(fields, is_chosen) &&
        std::ranges::all_of(field.values, [](double x) { return std::isfinite(x); }))
      keys.push_back({detail::quote(field.name), name == TimeName::plain, field.values});
  }
}

/// Nothing if the column holds no times, or too many.
std::optional<TimeKey> text_key(const TextColumn& column) {
  const TimeName name = judge_name(column.name);
  if (name == TimeName::none && !detail::parse_instants({column.values.front()}))
    return std::nullopt;
  TimeKey key{detail::quote(column.name), name == TimeName::plain, {}};
  std::map<std::string_view, std::size_t> places;
  std::vector<std::string> distinct;
  for (const std::string& cell : column.values) {
    const auto [place, is_new] = places.try_emplace(cell, distinct.size());
    if (is_new) distinct.push_back(cell);
    if (distinct.size() * least_frame > column.values.size()) return std::nullopt;
    key.values.push_back(static_cast<double>(place->second));
  }
  const std::optional<detail::Instants> instants = detail::parse_instants(distinct);
  if (!instants || instants->is_ambiguous) {
    key.doubt = fmt::format(
        "{}, which dates such as 2024-01-31 12:30 would mend",
        instants ? detail::quote(distinct.back()) + " may start with the day or the month"
                 : "they are not all dates or clock times of one form");
  }
  key.is_in_seconds = instants.has_value();
  for (double& value : key.values)
    value = instants ? instants->seconds[static_cast<std::size_t>(value)] : value;
  return key;
}

void add_text_keys(const Cloud& table, std::vector<TimeKey>& keys) {
  std::optional<TimeKey> date;
  std::optional<TimeKey> clock;
  std::vector<TimeKey> others;
  for (const TextColumn* column : detail::plain_texts(table)) {
    std::optional<TimeKey> key = text_key(*column);
    if (!key) continue;
    const auto first =
        key->is_in_seconds ? detail::parse_instants({column->values.front()}) : std::nullopt;
    if (first && !first->has_clock && !date) {
      date = std::move(key);
    } else if (first && !first->has_dates && !clock) {
      clock = std::move(key);
    } else {
      others.push_back(std::move(*key));
    }
  }
  if (date && clock) {
    std::ranges::transform(date->values, clock->values, clock->values.begin(), std::plus());
    clock->columns = date->columns + " and " + clock->columns;
    clock->doubt = date->doubt;
  }
  if (clock) keys.push_back(std::move(*clock));
  if (date) keys.push_back(std::move(*date));
  std::ranges::move(others, std::back_inserter(keys));
}

std::set<std::array<double, 3>> places_of(const CloudView& table, const TimeRows& time) {
  std::set<std::array<double, 3>> places;
  for (const Index row : time.rows) places.insert(table.point(row));
  return places;
}

/// Whether most points of the last time were there at the first.
bool repeats_places(const CloudView& table, const std::vector<TimeRows>& times) {
  const std::set<std::array<double, 3>> places = places_of(table, times.front());
  const std::vector<Index>& last = times.back().rows;
  return 2 * std::ranges::count_if(last,
                                   [&](Index row) { return places.contains(table.point(row)); }) >
         std::ssize(last);
}

/// Whether the longest frame has each of its points twice, on average.
bool holds_several_times(const CloudView& table, const std::vector<TimeRows>& times) {
  const TimeRows& longest =
      *std::ranges::max_element(times, {}, [](const TimeRows& time) { return time.rows.size(); });
  return 2 * places_of(table, longest).size() <= longest.rows.size();
}

/// Each of `times` split by the key's values. Empty if that makes no more frames, or too many.
std::vector<TimeRows> split_further(const std::vector<TimeRows>& times, const TimeKey& key) {
  std::vector<TimeRows> result;
  for (const TimeRows& time : times) {
    std::map<double, std::vector<Index>> rows;
    for (const Index row : time.rows) {
      rows[key.values[row]].push_back(row);
      if ((result.size() + rows.size()) * least_frame > key.values.size()) return {};
    }
    for (auto& [value, members] : rows) result.push_back({value, std::move(members)});
  }
  if (result.size() == times.size()) result.clear();
  return result;
}

}  // namespace

std::vector<TimeRows> split_by_time(const Cloud& table, const std::vector<std::string>& fields,
                                    std::string& note) {
  if (!table.cells.types.empty() && std::ssize(table.cells.points) != std::ssize(table.cells.types))
    return {};
  std::vector<TimeKey> keys;
  add_number_keys(table, fields, keys);
  add_text_keys(table, keys);
  if (keys.empty()) return {};
  std::vector<TimeRows> times{{0, std::vector<Index>(table.size())}};
  std::iota(times[0].rows.begin(), times[0].rows.end(), 0);
  std::optional<TimeKey> used;
  for (TimeKey& key : keys) {
    // A month tells apart the frames of one year.
    if (used && !holds_several_times(table, times)) break;
    std::vector<TimeRows> finer = split_further(times, key);
    if (finer.empty() || ((used || !key.is_plain) && !repeats_places(table, finer))) continue;
    times = std::move(finer);
    if (used) {
      key.columns = used->columns + " and " + key.columns;
      key.doubt = "no one column has them";
    }
    used = std::move(key);
  }
  if (!used) return {};
  note = fmt::format("each of the {} times in {} is done by itself", times.size(), used->columns);
  if (!used->doubt.empty()) {
    note += "; they count 0, 1, 2, ... in the order of the rows, since " + used->doubt;
    std::ranges::sort(times, {}, [](const TimeRows& time) { return time.rows.front(); });
    for (std::size_t k = 0; k < times.size(); ++k) times[k].time = static_cast<double>(k);
  } else if (used->is_in_seconds) {
    note += "; they count in seconds from the earliest";
    for (const double start = times.front().time; TimeRows & time : times) time.time -= start;
  }
  return times;
}

}  // namespace gmls::commands
