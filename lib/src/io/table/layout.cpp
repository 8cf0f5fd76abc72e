#include "io/table/layout.hpp"

#include <algorithm>
#include <functional>
#include <span>

#include "io/limits.hpp"
#include "io/table/angles.hpp"
#include "io/table/columns.hpp"
#include "io/table/number_style.hpp"
#include "io/table/separator.hpp"
#include "io/table/survey.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using Cells = std::vector<std::string_view>;

/// `names` is the length of a header above, or 0.
bool is_data(const Cells& cells, long long usual_numbers, std::size_t names) {
  const Tally row = tally(cells);
  if (row.numbers == 0 || std::ranges::any_of(cells, names_x)) return false;
  return cells.size() == names || row.numbers >= usual_numbers || row.numbers > row.words ||
         is_any_number(cells.front());
}

/// Joins what belongs to one name when spaces separate the columns: "x [m]", "u (1) @ t=0".
std::vector<std::string> join_name_parts(const Cells& words) {
  std::vector<std::string> names;
  bool open = false;
  long long depth = 0;  // of the brackets in the last name
  for (const std::string_view word : words) {
    const bool continues = open || word.starts_with('(') || word.starts_with('[') || word == "@";
    if (continues && !names.empty()) {
      names.back() += " " + cell_text(word);
    } else {
      names.push_back(cell_text(word));
      depth = 0;
    }
    for (const char c : word) depth += c == '[' || c == '(' ? 1 : c == ']' || c == ')' ? -1 : 0;
    open = word.ends_with('@') || word.ends_with(',') || depth > 0;
  }
  return names;
}

std::vector<std::string> header_names(std::string_view line, const TableLayout& layout) {
  if (is_comment(line))
    line.remove_prefix(std::min(line.find_first_not_of(" \t#%!/"), line.size()));
  Cells cells;
  split_cells(line, layout.separator, cells);
  if (cells.size() == 1 && layout.columns > 1) split_cells(line, white_space, cells);
  if (cells.size() > layout.columns && layout.separator == white_space)
    return join_name_parts(cells);
  std::vector<std::string> names;
  for (const std::string_view cell : cells) names.push_back(cell_text(cell));
  while (names.size() > layout.columns && names.back().empty()) names.pop_back();
  return names;
}

/// A damaged first point must not pass for a row of units.
void read_units(std::span<const LineCursor> lines, const std::string& file, TableLayout& layout) {
  Cells cells;
  for (const LineCursor& line : lines) {
    split_cells(line.line, layout.separator, cells);
    const auto is_unit = [](std::string_view cell) {
      return cell.starts_with('[') || cell.starts_with('(') || degrees_in_unit(cell) ||
             cell.find('/') != std::string::npos ||
             cell.find_first_not_of("-=") == std::string::npos ||
             (cell.size() <= 3 && cell.find_first_of("0123456789.") == std::string::npos);
    };
    if (is_comment(line.line)) continue;
    if (layout.units.empty()) layout.units.assign(cells.begin(), cells.end());
    if (std::ranges::all_of(cells, is_unit)) continue;
    fail<InputError>(
        "cannot read line {} of {}\n  it stands below the header, but is not a row of numbers\n"
        "  correct it, or start it with # to make it a comment",
        line.number, file);
  }
}

/// The header is the last line before the data that names x; rows of units may follow it.
/// Failing that, it is the line just before the data, if that has a word for each column.
void find_header(const std::vector<LineCursor>& preamble, const std::string& file, bool names_given,
                 TableLayout& layout) {
  for (auto line = preamble.rbegin(); line != preamble.rend(); ++line) {
    std::vector<std::string> names = header_names(line->line, layout);
    if (!names_coordinates(names)) continue;
    // Trailing cells may be left out: an empty `boundary`, or the nothing after a last separator.
    if (names.size() + 1 == layout.columns && layout.first_row.back().empty()) names.emplace_back();
    const bool fits = names.size() == layout.columns ||
                      (names.size() == layout.columns + 1 && names_boundary(names.back()));
    if (!fits && (is_comment(line->line) || names_given)) continue;
    if (!fits) {
      fail<InputError>(
          "cannot read line {} of {}\n  it has {} values, but the header on line {} names {} "
          "columns\n  give every row a value for each column{}",
          layout.data.next_number(), file, layout.columns, line->number, names.size(),
          layout.columns > names.size()
              ? thousands_hint({layout.first_row.begin(), layout.first_row.end()})
              : "");
    }
    read_units(std::span(line.base(), preamble.end()), file, layout);
    layout.columns = names.size();
    layout.names = std::move(names);
    layout.header_line = line->number;
    return;
  }
  const auto last = std::find_if(preamble.rbegin(), preamble.rend(),
                                 [](const LineCursor& line) { return !is_comment(line.line); });
  if (last == preamble.rend()) return;
  std::vector<std::string> names = header_names(last->line, layout);
  if (names.size() != layout.columns) return;
  // A spreadsheet pads a title with empty cells.
  if (names.size() > 1 &&
      std::all_of(names.begin() + 1, names.end(), std::mem_fn(&std::string::empty)))
    return;
  for (const std::string& name : names) {
    if (!cell_number(name, layout.decimal_comma)) continue;
    fail<InputError>(
        "cannot read line {} of {}\n  it mixes words and numbers, so it is neither a header nor a "
        "point\n  correct it, or start it with # to make it a comment",
        last->number, file);
  }
  layout.names = std::move(names);
  layout.header_line = last->number;
}

/// COMSOL states the dimension and the count of points, and names the columns in its last comment.
void read_statements(const std::vector<LineCursor>& preamble, TableLayout& layout) {
  const auto stated = [&](std::string_view key) -> std::optional<double> {
    for (const LineCursor& line : preamble) {
      if (!line.line.starts_with(key)) continue;
      const std::string_view rest = line.line.substr(key.size());
      const std::size_t first = std::min(rest.find_first_not_of(":,; \t"), rest.size());
      return parse_number(rest.substr(first, rest.find_first_of(",; \t\r", first) - first));
    }
    return std::nullopt;
  };
  const double dimension = stated("% Dimension").value_or(0);
  if (dimension != 1 && dimension != 2 && dimension != 3) return;
  layout.stated_dimension = static_cast<int>(dimension);
  layout.stated_points = stated("% Nodes");
  std::vector<std::string> names = header_names(preamble.back().line, layout);
  const bool is_statement = preamble.back().line.find(": ") != std::string_view::npos;
  if (layout.names.empty() && names.size() == layout.columns && !is_statement)
    layout.names = std::move(names);
}

void require_short_lines(std::string_view text, const std::string& file) {
  for (std::size_t at = 0; at + max_line_bytes < text.size();) {
    const std::size_t end = text.substr(at, max_line_bytes + 1).rfind('\n');
    if (end == std::string_view::npos) {
      fail<InputError>(
          "cannot read line {} of {}\n  it is longer than the limit of {} MiB\n"
          "  give one point on each line, or `transposed = true` if there is one in each column",
          std::ranges::count(text.substr(0, at), '\n') + 1, file, max_line_bytes >> 20U);
    }
    at += end + 1;
  }
}

/// Refuses a line before the data, or its first, that seems to hold a whole coordinate.
void require_row(const Cells& cells, const LineCursor& cursor, const std::string& file) {
  std::string cause;
  if (cells.size() > max_columns) {
    cause = fmt::format("it has {} columns, and the limit is {}", cells.size(), max_columns);
  } else if (cells.size() > 3 && names_x(cells[0]) && cell_number(cells[1], true) &&
             tally(cells).words == 1 && cursor.rest.size() < 12 * cursor.line.size() + 100) {
    cause = fmt::format("it has the name {} and then numbers", quote(cells[0]));
  } else {
    return;
  }
  fail<InputError>(
      "cannot read line {} of {}\n  {}\n  if each column is a point, give `transposed = true`",
      cursor.number, file, cause);
}

}  // namespace

TableLayout detect_layout(std::string_view text, const std::string& file, bool names_given) {
  require_short_lines(text, file);
  const std::vector<std::string_view> sample = sample_lines(text);
  TableLayout layout;
  layout.separator = choose_separator(sample);
  Cells cells;
  long long usual_numbers = 1;
  if (!sample.empty()) {
    split_cells(sample[sample.size() * 3 / 4], layout.separator, cells);
    cells.resize(std::min(cells.size(), max_columns));
    usual_numbers = tally(cells).numbers;
  }

  constexpr std::size_t longest_preamble = 10000;
  std::vector<LineCursor> preamble;
  std::size_t names = 0;
  LineCursor cursor{text};
  for (layout.data = cursor; layout.columns == 0 && cursor.next();) {
    const bool has_cells = !is_blank(cursor.line) && !is_comment(cursor.line);
    if (has_cells) {
      split_cells(cursor.line, layout.separator, cells);
      require_row(cells, cursor, file);
    }
    if (is_blank(cursor.line)) {
      layout.data = cursor;
    } else if (has_cells && is_data(cells, usual_numbers, names)) {
      layout.columns = cells.size();
      layout.first_row.assign(cells.begin(), cells.end());
    } else {
      if (has_cells && names_coordinates({cells.begin(), cells.end()})) names = cells.size();
      layout.skipped_lines += is_comment(cursor.line) ? 0 : 1;
      if (preamble.size() == longest_preamble) preamble.clear();
      preamble.push_back(layout.data = cursor);
    }
  }
  if (layout.columns == 0) {
    fail<InputError>(
        "cannot read {}\n  it has no rows of numbers, so no points\n"
        "  give one point on each line, such as 0.25,0.5 below the header x,y",
        file);
  }
  find_header(preamble, file, names_given, layout);
  for (const LineCursor& line : preamble) {
    if (line.number == layout.header_line && !is_comment(line.line)) --layout.skipped_lines;
  }
  read_statements(preamble, layout);
  layout.first_row.resize(layout.columns);
  layout.units.resize(layout.columns);
  survey_columns(file, layout);
  return layout;
}

std::string transposed(std::string_view text, const std::string& file) {
  const char separator = choose_separator(sample_lines(text));
  std::vector<Cells> rows;
  Cells cells;
  for (LineCursor cursor{text}; cursor.next();) {
    if (is_blank(cursor.line) || is_comment(cursor.line)) continue;
    split_cells(cursor.line, separator, cells);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    const Tally row = tally(cells);
    if (rows.empty() && row.numbers <= row.words) continue;  // a title
    if (!rows.empty() && cells.size() != rows.front().size()) {
      fail<InputError>(
          "cannot read line {} of {}\n  it has {} values, but the first row has {}\n"
          "  give every row a value for each point",
          cursor.number, file, cells.size(), rows.front().size());
    }
    rows.push_back(cells);
  }
  std::string result;
  for (std::size_t k = 0; !rows.empty() && k < rows.front().size(); ++k) {
    for (const Cells& row : rows) {
      const bool is_plain = is_any_number(row[k]);
      result.append(is_plain ? "" : "\"").append(row[k]).append(is_plain ? ";" : "\";");
    }
    result.back() = '\n';
  }
  return result;
}

}  // namespace gmls::detail
