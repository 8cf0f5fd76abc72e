#include "io/probe_table.hpp"

#include <fmt/ranges.h>

#include "cloud/geometry.hpp"
#include "io/input_file.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {

ProbeTable::ProbeTable(std::vector<std::array<double, 3>> places, int dimension,
                       std::span<const std::string> unknowns, bool has_time)
    : places_(std::move(places)),
      dimension_(dimension),
      has_time_(has_time),
      header_(fmt::format("{}{},{}\n", has_time ? "t," : "",
                          fmt::join(std::span(axis_names).first(dimension), ","),
                          fmt::join(unknowns, ","))) {}

std::string ProbeTable::rows(std::span<const Frame> frames) const {
  std::string text;
  for (std::size_t k = 0; k < frames[0].probes.size(); ++k) {
    if (has_time_) text += fmt::format("{},", frames[0].time);
    text += fmt::format("{}", fmt::join(std::span(places_[k]).first(dimension_), ","));
    for (const Frame& frame : frames) text += fmt::format(",{}", frame.probes[k]);
    text += '\n';
  }
  return text;
}

std::string ProbeTable::rows_before(double time, const std::filesystem::path& path) const {
  if (!is_history(path)) return "";
  const std::string earlier = with_newlines(read_bytes(path));
  const std::string_view names = trimmed(first_line(earlier));
  std::string rows;
  for (const std::string_view line : split(earlier, '\n')) {
    if (parse_number(line.substr(0, line.find(','))).value_or(time) < time)
      rows.append(line) += '\n';
  }
  if (rows.empty()) return "";
  if (!places_.empty() && names != trimmed(header_)) {
    fail<InputError>(
        "cannot continue {}\n  its columns are {}, and this case has {}\n"
        "  move it away, or choose another `output`",
        path.string(), quote(names), quote(trimmed(header_)));
  }
  return fmt::format("{}\n{}", names, rows);
}

bool ProbeTable::is_history(const std::filesystem::path& path) {
  constexpr std::string_view start = "t,x,";
  std::error_code missing;
  return is_regular_file(path, missing) && read_bytes(path, start.size()) == start;
}

}  // namespace gmls::detail
