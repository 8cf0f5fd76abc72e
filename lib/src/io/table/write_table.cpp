#include <fmt/compile.h>

#include "cloud/geometry.hpp"
#include "io/table/angles.hpp"
#include "io/table/columns.hpp"
#include "io/text_columns.hpp"
#include "io/writers.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// A name as one cell, which a spreadsheet will not take for a formula.
std::string as_cell(std::string_view name) {
  const bool is_formula =
      !name.empty() && !parse_number(name) &&
      std::string_view("=+-@").find(trimmed(name).substr(0, 1)) != std::string::npos;
  if (!is_formula && !name.empty() &&
      name.find_first_of(",;|\"#% \t\r\n") == std::string_view::npos) {
    return std::string(name);
  }
  std::string cell = is_formula ? "\"'" : "\"";
  for (const char c : name) {
    cell.append(c == '"' ? 2 : 1, c == '\n' || c == '\r' ? ' ' : c);
  }
  return cell + '"';
}

void append_text(std::string_view content, char separator, std::string& text) {
  const std::array special{separator, '"', '#', '\t', '\r', '\n'};
  if (content.find_first_of(special.data(), 0, special.size()) == std::string_view::npos &&
      trimmed(content) == content && (!content.empty() || separator != white_space)) {
    text += content;
  } else {
    text += '"';
    for (const char c : content) {
      const bool ends_row = separator == white_space && (c == '\n' || c == '\r');
      text.append(c == '"' ? 2 : 1, ends_row ? ' ' : c);
    }
    text += '"';
  }
  text += separator;
}

/// Trailing coordinates that are 0 are left out.
int coordinates_to_write(const Cloud& cloud) {
  int count = 3;
  while (count > cloud.dimension && cloud.constant_coordinates[count - 1] == 0) --count;
  return count;
}

/// Each point's first boundary group, as a cell; empty if there are no such groups.
std::vector<const std::string*> boundary_cells(const Cloud& cloud,
                                               std::vector<std::string>& names) {
  names.assign(cloud.groups.size() + 1, "0");
  std::vector<const std::string*> cells;
  for (std::size_t g = cloud.groups.size(); g-- > 0;) {
    if (!cloud.groups[g].boundary) continue;
    names[g] = as_cell(cloud.groups[g].name);
    cells.resize(cloud.size(), &names.back());
    for (const Index point : cloud.groups[g].points) cells[point] = &names[g];
  }
  return cells;
}

std::string header(const Cloud& cloud, bool has_boundary, char separator) {
  std::string text;
  const auto add = [&](std::string_view name) { text += as_cell(name) + separator; };
  // A column named z would come back as a coordinate.
  const auto add_data = [&](const std::string& name) {
    add(is_reserved(name) && !(cloud.geographic && name == "z") ? "field_" + name : name);
  };
  const std::string unit = cloud.geographic && may_be_radians(cloud) ? " [deg]" : "";
  for (int axis = 0; axis < coordinates_to_write(cloud); ++axis)
    add(cloud.geographic && axis < 2 ? std::array{"longitude", "latitude"}[axis] + unit
                                     : std::string(1, axis_names[axis]));
  for (int axis = 0; axis < cloud.dimension && !cloud.normals.empty(); ++axis) {
    add(fmt::format("n{}", axis_names[axis]));
  }
  if (has_boundary) add("boundary");
  for (const Field& field : cloud.fields) {
    for (int k = 0; k < field.components; ++k)
      add_data(field.components == 1 ? field.name : fmt::format("{}:{}", field.name, k));
  }
  for (const TextColumn* column : plain_texts(cloud)) add_data(column->name);
  text.back() = '\n';
  return text;
}

}  // namespace

void write_table(OutputFile& file, const Cloud& cloud, char separator, int threads) {
  std::vector<std::string> group_names;
  const std::vector<const std::string*> boundary = boundary_cells(cloud, group_names);
  file.write(header(cloud, !boundary.empty(), separator));
  const int coordinates = coordinates_to_write(cloud);
  const std::vector<const TextColumn*> texts = plain_texts(cloud);
  std::vector<const TextColumn*> spellings;
  spellings.reserve(cloud.fields.size());
  for (const Field& field : cloud.fields) spellings.push_back(spelling_of(cloud, field));
  const auto format_points = [&](Offset first, Offset last, std::string& text) {
    const auto add = [&](const double* values, Offset count) {
      std::array<char, 32> digits{};
      for (Offset k = 0; k < count; ++k) {
        text.append(digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"), values[k]));
        text += separator;
      }
    };
    for (Offset point = first; point < last; ++point) {
      add(&cloud.coordinates[point * cloud.dimension], cloud.dimension);
      add(cloud.constant_coordinates.data() + cloud.dimension, coordinates - cloud.dimension);
      if (!cloud.normals.empty()) add(&cloud.normals[point * cloud.dimension], cloud.dimension);
      if (!boundary.empty()) text.append(*boundary[point]) += separator;
      for (std::size_t k = 0; k < cloud.fields.size(); ++k) {
        const Field& field = cloud.fields[k];
        if (spellings[k] != nullptr && !spellings[k]->values[point].empty()) {
          append_text(spellings[k]->values[point], separator, text);
        } else {
          add(&field.values[point * field.components], field.components);
        }
      }
      for (const TextColumn* column : texts) append_text(column->values[point], separator, text);
      text.back() = '\n';
    }
  };
  file.write_formatted(cloud.size(), 4096, format_points, threads);
}

}  // namespace gmls::detail
