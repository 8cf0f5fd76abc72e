#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "gmls/io.hpp"
#include "io/table/layout.hpp"

namespace gmls::detail {

struct Column {
  enum class Role { coordinate, normal, boundary, field, text, skipped };

  std::string name;
  Role role = Role::field;
  int axis = 0;           ///< of a coordinate or a normal
  bool is_angle = false;  ///< the longitude or the latitude
};

/// Whether a header means the first coordinate: "x", "X [m]", "Points:0" and the like.
[[nodiscard]] bool names_x(std::string_view name);
/// Whether there is an x, or a longitude and a latitude, among these names.
[[nodiscard]] bool names_coordinates(const std::vector<std::string>& names);
[[nodiscard]] bool names_boundary(std::string_view name);
/// Whether a column of this name, beside one named x, would not be read as a field.
[[nodiscard]] bool is_reserved(std::string_view name);

/// What each column holds. The coordinates are checked to be x, or x and y, or all three.
[[nodiscard]] std::vector<Column> assign_columns(const TableLayout& layout, const std::string& file,
                                                 const ReadOptions& options);

/// Says how the table was read, for the user to check.
[[nodiscard]] std::string describe_columns(const TableLayout& layout,
                                           const std::vector<Column>& columns);

/// Throws InputError for too many columns, or for what seems to be a table on its side.
void check_table_shape(std::size_t rows, std::size_t columns, bool has_header,
                       const std::string& file, const ReadOptions& options);

/// ParaView, and write_cloud(), give the components of a field V the columns V:0, V:1, ...
void join_components(std::vector<Field>& fields);

/// The cloud of a table that is numbers already. With no header, all names are empty.
[[nodiscard]] Cloud cloud_from_columns(std::vector<Field> values, const std::string& file,
                                       const ReadOptions& options);

}  // namespace gmls::detail
