#include <algorithm>
#include <limits>
#include <map>

#include "io/readers.hpp"
#include "io/table/columns.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using Role = Column::Role;

class TableParser {
 public:
  TableParser(const TableLayout& layout, const std::vector<Column>& columns,
              const std::string& file)
      : layout_(layout), columns_(columns), file_(file), cursor_(layout.data) {
    for (const Column& column : columns) {
      if (column.role == Role::coordinate) ++cloud_.dimension;
      if (column.role == Role::normal) has_normals_ = true;
      if (column.role == Role::field) cloud_.fields.push_back({column.name});
    }
  }

  Cloud parse() {
    std::vector<std::string_view> cells;
    while (cursor_.next()) {
      if (is_blank(cursor_.line) || is_comment(cursor_.line)) continue;
      split_cells(cursor_.line, layout_.separator, cells);
      if (cells.size() != columns_.size()) fit_to_columns(cells);
      add_point(cells);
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
                  : "give every row a value for each column, or start the line with # to skip it");
  }

  [[nodiscard]] double number(std::string_view cell, const Column& column) const {
    if (const std::optional<double> value = cell_number(cell, layout_.decimal_comma)) {
      if (!layout_.decimal_comma || cell.find('.') == std::string_view::npos) return *value;
    }
    fail_here(cell.empty() ? fmt::format("it has no value for {}", quote(column.name))
                           : fmt::format("{} is {}, which is not a number like the table's others",
                                         quote(column.name), quote(cell)),
              "correct it, or start the line with # to skip it");
  }

  void add_point(const std::vector<std::string_view>& cells) {
    if (cursor_.number > std::numeric_limits<Index>::max()) {
      fail_here("a table may have at most 2^31 lines", "split the file");
    }
    std::array<double, 3> point{};
    std::array<double, 3> normal{};
    auto field = cloud_.fields.begin();
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const Column& column = columns_[i];
      if (column.role == Role::coordinate) point[column.axis] = number(cells[i], column);
      if (column.role == Role::field) field++->values.push_back(number(cells[i], column));
      if (cells[i].empty()) continue;
      if (column.role == Role::normal) normal[column.axis] = number(cells[i], column);
      if (column.role == Role::boundary) add_to_group(cells[i]);
    }
    for (int axis = 0; axis < cloud_.dimension; ++axis) {
      cloud_.coordinates.push_back(point[axis]);
      if (has_normals_) cloud_.normals.push_back(normal[axis]);
    }
    cloud_.provenance.lines.push_back(static_cast<Index>(cursor_.number));
  }

  void add_to_group(std::string_view cell) {
    const std::optional<double> tag = cell_number(cell, layout_.decimal_comma);
    if (tag == 0.0) return;
    const std::string name = tag ? fmt::format("{}", *tag) : cell_text(cell);
    const auto [place, fresh] = group_places_.try_emplace(name, cloud_.groups.size());
    if (fresh) cloud_.groups.push_back({.name = name, .boundary = true});
    cloud_.groups[place->second].points.push_back(cloud_.size());
  }

  const TableLayout& layout_;
  const std::vector<Column>& columns_;
  const std::string& file_;
  LineCursor cursor_;
  Cloud cloud_;
  bool has_normals_ = false;
  std::map<std::string, std::size_t> group_places_;
};

/// ParaView, and write_cloud(), give the components of a field V the columns V:0, V:1, ...
void join_components(std::vector<Field>& fields) {
  std::vector<Field> joined;
  for (std::size_t first = 0; first < fields.size();) {
    const std::string stem = fields[first].name.substr(0, fields[first].name.rfind(':'));
    std::size_t count = 0;
    while (first + count < fields.size() &&
           fields[first + count].name == fmt::format("{}:{}", stem, count)) {
      ++count;
    }
    if (count < 2) {
      joined.push_back(std::move(fields[first++]));
      continue;
    }
    Field& field = joined.emplace_back(Field{stem, static_cast<int>(count)});
    for (std::size_t point = 0; point < fields[first].values.size(); ++point) {
      for (std::size_t k = 0; k < count; ++k)
        field.values.push_back(fields[first + k].values[point]);
    }
    first += count;
  }
  fields = std::move(joined);
}

}  // namespace

Cloud read_table(std::string_view text, const std::string& file, const ReadOptions& options) {
  const TableLayout layout = detect_layout(text, file, !options.columns.empty());
  const std::vector<Column> columns = assign_columns(layout, file, options);
  Cloud cloud = TableParser(layout, columns, file).parse();
  if (layout.names.empty() && options.columns.empty() && cloud.size() <= 3 && columns.size() > 12) {
    fail<InputError>(
        "cannot read {}\n  it has {} rows of {} numbers, so it seems to have a row for each "
        "coordinate\n  save it transposed, with one point on each line",
        file, cloud.size(), columns.size());
  }
  join_components(cloud.fields);
  cloud.provenance.notes.push_back(describe_columns(layout, columns));
  return cloud;
}

}  // namespace gmls::detail
