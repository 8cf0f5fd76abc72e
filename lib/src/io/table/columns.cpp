#include "io/table/columns.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include "cloud/geometry.hpp"
#include "io/table/angles.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using Role = Column::Role;

/// Only the letters and digits of a name without its unit: "Points:0" gives "points0".
std::string essence(std::string_view name) {
  std::string letters = bare_name(name);
  // A unit of length may also follow without brackets: "x/mm", "x_m", "x in km".
  if (const std::size_t last = letters.find_last_of("/_ "); last != std::string::npos) {
    const std::string_view unit = std::string_view(letters).substr(last + 1);
    if (unit == "m" || unit == "mm" || unit == "cm" || unit == "km" || unit == "um" ||
        unit == "px" || unit == "pixel")
      letters.resize(letters.substr(0, last).ends_with(" in") ? last - 3 : last);
  }
  std::erase_if(letters,
                [](char c) { return std::string_view(" _-:.'").find(c) != std::string::npos; });
  return letters;
}

/// In the spellings, A stands for the axis's letter and 0 for its number.
std::optional<int> axis_named(std::string_view name,
                              std::initializer_list<std::string_view> spellings) {
  const std::string letters = essence(name);
  if (letters.empty() || letters[0] < 'a' || letters.size() > 12) return std::nullopt;
  for (int axis = 0; axis < 3; ++axis) {
    for (const std::string_view spelling : spellings) {
      std::string candidate(spelling);
      std::ranges::replace(candidate, 'A', axis_names[axis]);
      std::ranges::replace(candidate, '0', static_cast<char>('0' + axis));
      if (candidate == letters) return axis;
    }
  }
  return std::nullopt;
}

std::optional<int> plain_axis(std::string_view name) { return axis_named(name, {"A"}); }

std::optional<int> exported_axis(std::string_view name) {
  return axis_named(name, {"points0", "pointsA", "initialA", "Acoordinate", "coordinateA", "Acoord",
                           "coordA", "posA", "positionA"});
}

std::optional<int> normal_axis(std::string_view name) {
  return axis_named(name, {"nA", "normals0", "normalA"});
}

bool names_angles(const std::vector<std::string>& names) {
  return std::ranges::count(names, 0, angle_axis) > 0 &&
         std::ranges::count(names, 1, angle_axis) > 0;
}

/// Any x, y, z or normal is then a field.
void assign_angles(std::vector<Column>& columns) {
  for (Column& column : columns) {
    if (column.role == Role::coordinate || column.role == Role::normal) column = {column.name};
    if (const auto axis = angle_axis(column.name))
      column = {column.name, Role::coordinate, *axis, true};
  }
}

void assign_by_name(std::vector<Column>& columns) {
  const bool has_plain_x =
      std::ranges::any_of(columns, [](const Column& c) { return plain_axis(c.name) == 0; });
  for (Column& column : columns) {
    if (const auto axis = has_plain_x ? plain_axis(column.name) : exported_axis(column.name)) {
      column = {column.name, Role::coordinate, *axis};
    } else if (const auto normal = normal_axis(column.name)) {
      column = {column.name, Role::normal, *normal};
    } else if (names_boundary(column.name)) {
      column.role = Role::boundary;
    }
  }
}

int count_of(const std::vector<Column>& columns, Role role) {
  return static_cast<int>(std::ranges::count(columns, role, &Column::role));
}

void assign_by_position(std::vector<Column>& columns, int dimension) {
  int axis = 0;
  for (Column& column : columns) {
    if (column.role == Role::field && axis < dimension)
      column = {column.name, Role::coordinate, axis++};
  }
}

bool looks_complex(std::string_view cell) {
  return (cell.ends_with('i') || cell.ends_with('j') || cell.ends_with("j)")) &&
         cell.find_first_not_of("0123456789+-.,eEij() ") == std::string_view::npos &&
         cell.find_first_of("0123456789") != std::string_view::npos;
}

/// A value of `columns` that keeps the columns of numbers.
std::string without_text(const TableLayout& layout, const std::vector<Column>& columns) {
  constexpr std::size_t most = 40;
  std::string names;
  for (std::size_t i = 0; i < std::min(most, columns.size()); ++i) {
    if (i > 0) names += ',';
    names += columns[i].role == Role::coordinate ? std::string(1, axis_names[columns[i].axis])
             : layout.numeric[i]                 ? fmt::format("column{}", i + 1)
                                                 : "_";
  }
  return columns.size() > most ? names + ",..." : names;
}

void assign_text(const TableLayout& layout, const std::string& file, std::vector<Column>& columns) {
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].role != Role::field || layout.numeric[i]) continue;
    if (looks_complex(layout.first_row[i])) {
      fail<InputError>(
          "cannot read line {} of {}\n  column {} holds complex values, such as {}\n"
          "  save real and imaginary parts as columns of their own, or leave it out with "
          "`columns = \"{}\"`",
          layout.data.next_number(), file, i + 1, quote(layout.first_row[i]),
          without_text(layout, columns));
    }
    columns[i].role = Role::text;
  }
  // Under a field's name, a text would pass for that field's spelling.
  std::set<std::string> fields;
  for (const Column& column : columns) {
    if (column.role == Role::field) fields.insert(column.name);
  }
  for (Column& column : columns) {
    while (column.role == Role::text && fields.contains(column.name)) column.name += "_text";
  }
}

std::string names_of(const std::vector<Column>& columns, std::optional<Role> role) {
  constexpr std::size_t most = 12;
  std::vector<std::string> names;
  for (const Column& column : columns) {
    if (!role || column.role == role) names.push_back(quote(column.name));
  }
  if (names.size() > most) {
    names[most - 1] = fmt::format("and {} more", names.size() - most + 1);
    names.resize(most);
  }
  return listed(names);
}

void check_columns(const std::vector<Column>& columns, const std::string& file) {
  std::map<std::pair<Role, std::string>, std::size_t> seen;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Column& column = columns[i];
    if (column.role == Role::skipped || column.role == Role::text) continue;
    const std::string key = column.role == Role::field ? column.name : std::to_string(column.axis);
    if (const auto [first, fresh] = seen.try_emplace({column.role, key}, i); !fresh) {
      fail<InputError>(
          "cannot read {}\n  columns {} and {} are both {}\n  rename one, or name them all with "
          "`columns`",
          file, first->second + 1, i + 1, quote(column.name));
    }
  }
  for (int axis = 0; axis < std::max(1, count_of(columns, Role::coordinate)); ++axis) {
    if (seen.contains({Role::coordinate, std::to_string(axis)})) continue;
    fail<InputError>(
        "cannot read {}\n  no column is named {}; there are {}\n"
        "  name the columns with `columns`, as in `columns = \"x,y,u\"`",
        file, axis_names[axis], names_of(columns, std::nullopt));
  }
}

/// A lone "ny" is more likely a field than part of a normal.
void keep_only_whole_normals(std::vector<Column>& columns) {
  const int dimension = count_of(columns, Role::coordinate);
  const auto leading = std::ranges::count_if(columns, [&](const Column& column) {
    return column.role == Role::normal && column.axis < std::min(dimension, 2);
  });
  for (Column& column : columns) {
    if (column.role == Role::normal &&
        (leading < std::min(dimension, 2) || column.axis >= dimension)) {
      column.role = Role::field;
    }
  }
}

std::vector<Column> named_columns(const TableLayout& layout, const std::string& file,
                                  const ReadOptions& options) {
  const std::vector<std::string>& names = options.columns.empty() ? layout.names : options.columns;
  if (!options.columns.empty() && names.size() != layout.columns) {
    fail<InputError>(
        "cannot read {}\n  it has {} columns, but `columns` names {}\n"
        "  name each of them, with _ for one to leave out",
        file, layout.columns, names.size());
  }
  std::vector<Column> columns;
  for (std::size_t i = 0; i < layout.columns; ++i) {
    const bool named = !names.empty() && !names[i].empty();
    columns.push_back({named ? names[i] : fmt::format("column{}", i + 1)});
    // A separator at the end of each row makes no column.
    const bool is_void = !named && !layout.numeric[i] && layout.first_row[i].empty();
    if (columns.back().name == "_" || is_void) columns.back().role = Role::skipped;
  }
  return columns;
}

}  // namespace

bool names_x(std::string_view name) {
  return name.size() < 100 && (plain_axis(name) == 0 || exported_axis(name) == 0);
}

bool names_coordinates(const std::vector<std::string>& names) {
  return std::ranges::any_of(names, names_x) || names_angles(names);
}

bool names_boundary(std::string_view name) { return essence(name) == "boundary"; }

bool is_reserved(std::string_view name) {
  return plain_axis(name) || normal_axis(name) || names_boundary(name) || name == "_";
}

std::vector<Column> assign_columns(const TableLayout& layout, const std::string& file,
                                   const ReadOptions& options) {
  std::vector<Column> columns = named_columns(layout, file, options);
  assign_by_name(columns);
  const std::vector<std::string>& names = options.columns.empty() ? layout.names : options.columns;
  const int dimension = options.geographic      ? 2
                        : options.dimension > 0 ? options.dimension
                                                : layout.stated_dimension;
  if (names_angles(names) &&
      (options.geographic || (dimension == 0 && std::ranges::none_of(names, names_x))))
    assign_angles(columns);
  assign_text(layout, file, columns);
  const bool nameless = names.empty();
  if (count_of(columns, Role::coordinate) == 0 && (nameless || dimension > 0)) {
    assign_by_position(columns, dimension > 0 ? dimension : 3);
  }
  keep_only_whole_normals(columns);
  check_columns(columns, file);
  return columns;
}

std::string describe_columns(const TableLayout& layout, const std::vector<Column>& columns) {
  std::vector<std::string> coordinates(count_of(columns, Role::coordinate));
  for (const Column& column : columns) {
    if (column.role != Role::coordinate) continue;
    const std::string axis(1, axis_names[column.axis]);
    coordinates[column.axis] = column.name == axis ? axis : axis + " = " + quote(column.name);
  }
  std::string text = "coordinates " + listed(coordinates);
  if (std::ranges::any_of(columns, &Column::is_angle)) text += ", on the Earth";
  for (const auto& [role, label] : {std::pair{Role::normal, "normals"},
                                    {Role::boundary, "groups from"},
                                    {Role::field, "fields"},
                                    {Role::text, "text"},
                                    {Role::skipped, "left out"}}) {
    if (count_of(columns, role) > 0) text += fmt::format("; {} {}", label, names_of(columns, role));
  }
  if (layout.decimal_comma) text += "; decimal commas";
  if (layout.skipped_lines > 0) {
    text += fmt::format("; {} line{} of other text before the data", layout.skipped_lines,
                        layout.skipped_lines > 1 ? "s" : "");
  }
  if (layout.names.empty()) text += " (no header: `dim` or `columns` reads it otherwise)";
  return text;
}

}  // namespace gmls::detail
