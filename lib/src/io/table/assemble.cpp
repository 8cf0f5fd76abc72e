#include <algorithm>
#include <map>

#include "io/limits.hpp"
#include "io/table/angles.hpp"
#include "io/table/columns.hpp"
#include "support/fail.hpp"

namespace gmls::detail {

void check_table_shape(std::size_t rows, std::size_t columns, bool has_header,
                       const std::string& file, const ReadOptions& options) {
  const bool is_settled = has_header || options.transposed || !options.columns.empty();
  const bool is_wide =
      (rows <= 3 && columns > 6) || (options.dimension == 0 && columns > 12 && columns > 2 * rows);
  if (is_wide && !is_settled) {
    fail<InputError>(
        "cannot read {}\n  it has {} row{} of {} numbers, so it seems to have a row for each "
        "coordinate\n  if so, give `transposed = true`; if each row is a point, give {}",
        file, rows, rows == 1 ? "" : "s", columns, rows <= 3 ? "`columns`" : "`dim`");
  }
  if (columns <= max_columns) return;
  fail<InputError>(
      "cannot read {}\n  it has {} columns, and the limit is {}\n"
      "  `transposed = true` exchanges rows and columns",
      file, columns, max_columns);
}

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

Cloud cloud_from_columns(std::vector<Field> values, const std::string& file,
                         const ReadOptions& options) {
  using Role = Column::Role;
  TableLayout layout;
  layout.columns = values.size();
  layout.numeric.assign(values.size(), true);
  layout.units.resize(values.size());
  for (const Field& column : values) layout.names.push_back(column.name);
  if (std::ranges::all_of(layout.names, &std::string::empty)) layout.names.clear();
  const std::vector<Column> columns = assign_columns(layout, file, options);

  const std::size_t points = values.front().values.size();
  const auto dimension = std::ranges::count(columns, Role::coordinate, &Column::role);
  Cloud cloud{.dimension = static_cast<int>(dimension)};
  std::map<double, std::vector<Index>> groups;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const Column& column = columns[k];
    const std::vector<double>& numbers = values[k].values;
    if (column.is_angle) cloud.geographic = true;
    if (column.role == Role::coordinate || column.role == Role::normal) {
      std::vector<double>& table = column.role == Role::normal ? cloud.normals : cloud.coordinates;
      table.resize(points * dimension);
      for (std::size_t i = 0; i < points; ++i) table[i * dimension + column.axis] = numbers[i];
    }
    for (std::size_t i = 0; i < points && column.role == Role::boundary; ++i) {
      if (numbers[i] < 0 || numbers[i] > 0) groups[numbers[i]].push_back(static_cast<Index>(i));
    }
    if (column.role == Role::field)
      cloud.fields.push_back({column.name, 1, std::move(values[k].values)});
  }
  for (auto& [tag, members] : groups)
    cloud.groups.push_back({fmt::format("{}", tag), std::move(members), true});
  join_components(cloud.fields);
  cloud.provenance.notes.push_back(describe_columns(layout, columns));
  convert_angles(cloud, layout, columns, file, options);
  return cloud;
}

}  // namespace gmls::detail
