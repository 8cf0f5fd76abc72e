#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "io/limits.hpp"
#include "io/readers.hpp"
#include "io/table/angles.hpp"
#include "io/table/columns.hpp"
#include "io/table/number_style.hpp"
#include "io/table/totals.hpp"
#include "support/fail.hpp"
#include "support/memory.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using Role = Column::Role;

std::size_t count_lines(std::string_view text) {
  std::size_t lines = 1;
  for (; !text.empty(); text.remove_prefix(std::min<std::size_t>(text.size(), 224))) {
    std::uint8_t in_block = 0;  // a narrow count lets the loop take a vector of bytes at a time
    for (const char c : text.substr(0, 224)) in_block += c == '\n' ? 1 : 0;
    lines += in_block;
  }
  return lines;
}

/// A number such as -12.375, of up to 15 digits. Those and the power of ten are exact doubles, so
/// their quotient is rounded correctly. Returns its end, or null for any other form.
const char* read_short_decimal(const char* at, const char* end, double& value) {
  static constexpr std::array powers{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                     1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  const bool is_negative = at != end && *at == '-';
  at += is_negative ? 1 : 0;
  std::uint64_t digits = 0;
  const auto read_digits = [&] {
    const char* first = at;
    for (; at != end && *at >= '0' && *at <= '9'; ++at) digits = 10 * digits + (*at - '0');
    return at - first;
  };
  const auto whole = read_digits();
  if (whole > 1 && at[-whole] == '0') return nullptr;
  if (at != end && *at == '.') ++at;
  const auto decimals = read_digits();
  if (whole == 0 || whole + decimals > 15 || at == end || *at == 'e' || *at == 'E') return nullptr;
  value = (is_negative ? -1 : 1) * (static_cast<double>(digits) / powers[decimals]);
  return at;
}

class TableParser {
 public:
  TableParser(const TableLayout& layout, const std::vector<Column>& columns,
              const std::string& file)
      : layout_(layout),
        columns_(columns),
        file_(file),
        cursor_(layout.data),
        row_(columns.size()),
        texts_(columns.size()) {
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const Column& column = columns[i];
      if (column.role == Role::coordinate) {
        coordinate_places_[column.axis] = i;
        ++cloud_.dimension;
      }
      if (column.role == Role::normal) normal_places_[column.axis] = i;
      if (column.role == Role::boundary) boundary_place_ = i;
      if (column.role == Role::field) field_places_.push_back(i);
      if (column.is_angle) cloud_.geographic = true;
      if (column.role == Role::field) cloud_.fields.push_back({column.name});
    }
  }

  Cloud parse(std::size_t most_points, const Communicator& peers) {
    reserve_large(cloud_.coordinates, most_points * cloud_.dimension);
    reserve_large(cloud_.provenance.lines, most_points);
    for (Field& field : cloud_.fields) reserve_large(field.values, most_points);
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (columns_[i].role == Role::text) texts_[i].reserve(most_points);
    }
    std::vector<Index> summary_lines;
    long long broken_rows = 0;
    while (true) {
      if (read_plain_row()) {
        add_point();
        continue;
      }
      if (!cursor_.next() || ends_points(cursor_.line)) break;
      if (is_blank(cursor_.line) || is_comment(cursor_.line)) continue;
      broken_rows += cursor_.breaks > 0 ? 1 : 0;
      try {
        read_any_row();
      } catch (const InputError&) {
        if (std::ranges::none_of(cells_, is_summary_label)) throw;
        summary_lines.push_back(static_cast<Index>(cursor_.number));
        continue;
      }
      add_point();
    }
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (columns_[i].role != Role::text && texts_[i].empty()) continue;
      texts_[i].resize(cloud_.size());
      cloud_.texts.push_back({columns_[i].name, std::move(texts_[i])});
    }
    leave_out_totals(cloud_, std::move(summary_lines), peers);
    if (!grouped_cell_.empty())
      cloud_.provenance.notes.push_back(
          fmt::format("thousands are separated, as in {}", quote(grouped_cell_)));
    if (broken_rows > 0) {
      cloud_.provenance.notes.push_back(
          fmt::format("quoted cells run over several lines in {} of its rows", broken_rows));
    }
    return std::move(cloud_);
  }

 private:
  [[noreturn]] void fail_here(const std::string& cause, std::string_view remedy) const {
    fail<InputError>("cannot read line {} of {}\n  {}\n  {}", cursor_.number, file_, cause, remedy);
  }

  void fit_to_columns(std::vector<std::string_view>& cells) const {
    while (cells.size() > columns_.size() && cells.back().empty()) cells.pop_back();
    const Role last = columns_.back().role;
    const bool optional = last == Role::boundary || layout_.first_row.back().empty();
    if (cells.size() + 1 == columns_.size() && optional) cells.emplace_back();
    if (cells.size() == columns_.size()) return;
    const bool cut = cursor_.rest.empty() && cells.size() < columns_.size();
    fail_here(fmt::format("it has {} value{}, but the table has {} columns", cells.size(),
                          cells.size() == 1 ? "" : "s", columns_.size()),
              cut ? "the file may be cut short: save or copy it again"
                  : "give every row a value for each column, or start the line with # to skip it" +
                        (cells.size() > columns_.size() ? thousands_hint(cells) : ""));
  }

  [[nodiscard]] double number(std::string_view cell, std::size_t place) {
    const Column& column = columns_[place];
    if (const std::optional<double> value = cell_number(cell, layout_.decimal_comma)) {
      if (!layout_.decimal_comma || cell.find('.') == std::string_view::npos) return *value;
    }
    if (const std::optional<double> value = grouped_number(cell, layout_.decimal_comma)) {
      if (is_ambiguous_number(cell) && !layout_.separates_thousands[place]) {
        fail_here(fmt::format("{} is {}, whose mark may separate thousands or decimals",
                              quote(column.name), quote(cell)),
                  "save the table with one decimal mark, and no separator of thousands");
      }
      grouped_cell_ = cell;
      return *value;
    }
    if (column.role == Role::field && is_missing(cell))
      return std::numeric_limits<double>::quiet_NaN();
    fail_here(cell.empty() ? fmt::format("it has no value for {}", quote(column.name))
                           : fmt::format("{} is {}, which is not a number like the table's others",
                                         quote(column.name), quote(cell)),
              "correct it, or start the line with # to skip it");
  }

  /// CFD-Post lists the cells after the points.
  static bool ends_points(std::string_view line) {
    return line.starts_with("[Faces]") || line.starts_with("[Lines]");
  }

  /// Returns the cell's end, or null if it takes more than a pair of quotes, or may be a comment.
  const char* read_plain_text(const char* at, const char* end, std::size_t place) {
    const bool is_quoted = at != end && *at == '"';
    const char* stop = std::find_if(at + (is_quoted ? 1 : 0), end, [&](char c) {
      return c == '\n' || c == '"' ||
             (!is_quoted && (c == layout_.separator || c == '#' || c == '\t'));
    });
    if (is_quoted && (stop == end || *stop != '"')) return nullptr;
    const std::string_view cell = is_quoted ? std::string_view(at + 1, stop) : trimmed({at, stop});
    if (cell.empty() || (place == 0 && !is_quoted && (is_comment(cell) || ends_points(cell))))
      return nullptr;
    row_texts_.emplace_back(place, cell);
    return stop + (is_quoted ? 1 : 0);
  }

  /// Returns the number's end, or null.
  const char* read_plain_number(const char* at, const char* end, std::size_t place) {
    double& value = row_[place];
    if (const char* stop = has_long_numbers_ ? nullptr : read_short_decimal(at, end, value))
      return stop;
    const auto [stop, error] = std::from_chars(at, end, value);
    if (error != std::errc()) return nullptr;
    has_long_numbers_ = stop - at > 16 || (stop - at > 4 && (stop[-4] | ' ') == 'e');
    // A quick test for what needs_spelling() may accept.
    constexpr double least_long_integer = 1e15;
    const std::string_view digits(at + (*at == '-' ? 1 : 0), stop);
    if (std::abs(value) >= least_long_integer || (digits[0] == '0' && !digits.starts_with("0.")))
      keep_spelling({at, stop}, place);
    return stop;
  }

  void keep_spelling(std::string_view cell, std::size_t place) {
    if (columns_[place].role == Role::field && needs_spelling(cell))
      row_texts_.emplace_back(place, cell);
  }

  /// The usual row, of bare numbers and words, in one pass. Any other leaves the cursor where it
  /// is.
  bool read_plain_row() {
    if (layout_.decimal_comma) return false;
    const char* at = cursor_.rest.data();
    const char* const end = at + cursor_.rest.size();
    const bool by_space = layout_.separator == white_space;
    const auto skip_spaces = [&] {
      while (at != end && (*at == ' ' || *at == '\r' || (by_space && *at == '\t'))) ++at;
    };
    skip_spaces();
    row_texts_.clear();
    for (std::size_t i = 0; i < row_.size(); ++i) {
      const char* stop = columns_[i].role == Role::text ? read_plain_text(at, end, i)
                                                        : read_plain_number(at, end, i);
      if (stop == nullptr) return false;
      at = stop;
      skip_spaces();
      if (i + 1 == row_.size()) break;
      if (by_space ? at == stop : at == end || *at++ != layout_.separator) return false;
      skip_spaces();
    }
    if (at == end || *at != '\n') return false;
    cursor_ = {{at + 1, end}, {}, cursor_.next_number()};
    group_name_.clear();
    return true;
  }

  void read_any_row() {
    split_cells(cursor_.line, layout_.separator, cells_);
    if (cells_.size() != columns_.size()) fit_to_columns(cells_);
    group_name_.clear();
    row_texts_.clear();
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      const Role role = columns_[i].role;
      if (role == Role::boundary) {
        const std::optional<double> tag = cell_number(cells_[i], layout_.decimal_comma);
        row_[i] = tag.value_or(0);
        if (!tag) group_name_ = cell_text(cells_[i]);
      } else if (role == Role::text) {
        row_texts_.emplace_back(i, cell_content(cells_[i], cursor_.line));
      } else if (role != Role::skipped) {
        keep_spelling(cells_[i], i);
        row_[i] = role == Role::normal && cells_[i].empty() ? 0 : number(cells_[i], i);
      }
    }
  }

  void add_point() {
    if (cursor_.number > max_points) {
      fail_here(fmt::format("a table may have at most {} lines", max_points), "split the file");
    }
    auto field = cloud_.fields.begin();
    for (const std::size_t place : field_places_) field++->values.push_back(row_[place]);
    // pandas and NumPy write an empty cell as nan.
    if (boundary_place_ && std::abs(row_[*boundary_place_]) > 0)
      group_name_ = fmt::format("{}", row_[*boundary_place_]);
    for (auto& [place, text] : row_texts_) {
      texts_[place].resize(cloud_.provenance.lines.size());
      texts_[place].push_back(std::move(text));
    }
    if (!group_name_.empty()) {
      const auto [place, fresh] = group_places_.try_emplace(group_name_, cloud_.groups.size());
      if (fresh) cloud_.groups.push_back({.name = group_name_, .boundary = true});
      cloud_.groups[place->second].points.push_back(cloud_.size());
    }
    for (int axis = 0; axis < cloud_.dimension; ++axis) {
      cloud_.coordinates.push_back(row_[coordinate_places_[axis]]);
      if (normal_places_[0])
        cloud_.normals.push_back(normal_places_[axis] ? row_[*normal_places_[axis]] : 0);
    }
    cloud_.provenance.lines.push_back(static_cast<Index>(cursor_.number));
  }

  const TableLayout& layout_;
  const std::vector<Column>& columns_;
  const std::string& file_;
  LineCursor cursor_;
  std::vector<double> row_;
  // Where each role stands in a row.
  std::array<std::size_t, 3> coordinate_places_{};
  std::array<std::optional<std::size_t>, 3> normal_places_{};
  std::optional<std::size_t> boundary_place_;
  std::vector<std::size_t> field_places_;
  std::vector<std::pair<std::size_t, std::string>> row_texts_;  ///< with their columns' places
  std::vector<std::vector<std::string>> texts_;                 ///< for each column
  std::string_view grouped_cell_;
  std::string group_name_;  ///< the row's; empty inside
  std::vector<std::string_view> cells_;
  Cloud cloud_;
  bool has_long_numbers_ = false;  ///< or exponents, going by the last number
  std::map<std::string, std::size_t> group_places_;
};

Cloud read_rows(std::string_view text, const std::string& file, const ReadOptions& options) {
  return read_table_rows(detect_layout(text, file, !options.columns.empty()), file, options,
                         Communicator::alone());
}

}  // namespace

Cloud read_table_rows(const TableLayout& layout, const std::string& file,
                      const ReadOptions& options, const Communicator& peers) {
  const std::size_t lines = count_lines(layout.data.rest);
  // Blank lines can be many, but a point takes a byte or more for each of its columns.
  const std::size_t most_points = std::min(lines, 1 + layout.data.rest.size() / layout.columns);
  const std::vector<Column> columns = assign_columns(layout, file, options);
  const std::size_t row_bytes =
      sizeof(double) * (columns.size() + 1) +
      sizeof(std::string) * std::ranges::count(columns, Role::text, &Column::role);
  require_memory(static_cast<double>(most_points * row_bytes), 0, "the points of " + file,
                 "split the file, or use a larger machine");
  Cloud cloud = TableParser(layout, columns, file).parse(most_points, peers);
  const std::int64_t points = peers.count(std::int64_t{cloud.size()});
  check_table_shape(points, columns.size(), !layout.names.empty(), file, options);
  join_components(cloud.fields);
  std::vector<std::string>& notes = cloud.provenance.notes;
  notes.insert(notes.begin(), describe_columns(layout, columns));
  convert_angles(cloud, layout, columns, file, options, peers);
  if (!layout.doubtful_number.empty()) {
    notes.push_back(
        fmt::format("warning: the mark in {} is taken as the decimal mark; if it separates "
                    "thousands, save the table without it",
                    quote(layout.doubtful_number)));
  }
  if (layout.stated_points && layout.stated_points != points) {
    notes.push_back(fmt::format("warning: its preamble states {} nodes, but it has {}",
                                *layout.stated_points, points));
  }
  return cloud;
}

Cloud read_table(std::string_view text, const std::string& file, const ReadOptions& options) {
  if (!options.transposed) return read_rows(text, file, options);
  Cloud cloud = read_rows(transposed(text, file), file + " as transposed", options);
  cloud.provenance.lines.clear();
  cloud.provenance.notes.front().insert(0, "transposed; ");
  return cloud;
}

}  // namespace gmls::detail
