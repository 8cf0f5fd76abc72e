// VTK's own writer would change the process's locale, and needs its one outlet for messages.

#include <limits>

#include "io/big_endian.hpp"
#include "io/vtk/as_vtk.hpp"
#include "io/writers.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

[[noreturn]] void fail_as_unfit(const OutputFile& file, const std::string& what) {
  fail<InputError>("cannot write {}\n  {} for this format\n  write a .vtu file instead",
                   file.path().string(), what);
}

/// Characters that are not plain become %20 and the like. VTK reads back only so many.
std::string encoded_name(const std::string& name, const OutputFile& file) {
  std::string text = name.empty() ? "unnamed" : "";
  for (const unsigned char c : name) {
    const bool is_plain = c > ' ' && c <= '~' && c != '"' && c != '%';
    text += is_plain ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
  }
  if (text.size() >= 255) fail_as_unfit(file, "the name " + quote(name) + " is too long");
  return text;
}

void write_cells(OutputFile& file, const Cells& cells) {
  std::vector<Index> list;  // each cell's size, and then its points
  for (std::size_t cell = 0; cell < cells.types.size(); ++cell) {
    list.push_back(static_cast<Index>(cells.offsets[cell + 1] - cells.offsets[cell]));
    list.insert(list.end(), cells.points.begin() + cells.offsets[cell],
                cells.points.begin() + cells.offsets[cell + 1]);
  }
  if (std::ssize(list) > std::numeric_limits<Index>::max())
    fail_as_unfit(file, "there are too many cells");
  file.write(fmt::format("\nCELLS {} {}\n", cells.types.size(), list.size()));
  write_big_endian<std::int32_t>(file, list);
  file.write(fmt::format("\nCELL_TYPES {}\n", cells.types.size()));
  write_big_endian<std::int32_t>(file, cells.types);
}

}  // namespace

void write_legacy_vtk(OutputFile& file, const Cloud& cloud, int /*threads*/) {
  file.write(fmt::format(
      "# vtk DataFile Version 4.2\ngmls\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS {} double\n",
      cloud.size()));
  write_big_endian<double>(file, spatial_coordinates(cloud));
  write_cells(file, cloud.cells.types.empty() ? vertex_cells(cloud.size()) : cloud.cells);

  int arrays = 0;
  for_each_point_array(cloud, [&](const Field& /*field*/, bool /*is_flag*/) { ++arrays; });
  if (arrays > 0)
    file.write(fmt::format("\nPOINT_DATA {}\nFIELD FieldData {}", cloud.size(), arrays));
  const auto write_array = [&](const Field& field, bool /*is_flag*/) {
    file.write(fmt::format("\n{} {} {} double\n", encoded_name(field.name, file), field.components,
                           field.values.size() / field.components));
    write_big_endian<double>(file, field.values);
  };
  for_each_point_array(cloud, write_array);
  const Cells& cells = cloud.cells;
  if (!cells.types.empty() && !cells.fields.empty()) {
    file.write(
        fmt::format("\nCELL_DATA {}\nFIELD FieldData {}", cells.types.size(), cells.fields.size()));
    for (const Field& field : cells.fields) write_array(field, false);
  }
  file.write("\n");
}

}  // namespace gmls::detail
