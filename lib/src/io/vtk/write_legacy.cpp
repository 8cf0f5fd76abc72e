// VTK's own writer would change the process's locale, and needs its one outlet for messages.

#include <limits>

#include "cloud/cell_shapes.hpp"
#include "io/big_endian.hpp"
#include "io/extrusion.hpp"
#include "io/readers.hpp"
#include "io/text_columns.hpp"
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
  std::string text(name.empty() ? nameless : "");
  for (const unsigned char c : name) {
    const bool is_plain = c > ' ' && c <= '~' && c != '"' && c != '%';
    text += is_plain ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
  }
  if (text.size() >= 255) fail_as_unfit(file, "the name " + quote(name) + " is too long");
  return text;
}

/// Each follows its length. The first two bits of that say whether it takes 1, 2, 4 or 8 bytes.
void write_strings(OutputFile& file, const std::vector<std::string>& texts) {
  std::string bytes;
  for (const std::string& text : texts) {
    unsigned code = 3;
    unsigned bits = 8;
    for (; code > 0 && text.size() >> (bits - 2) != 0; bits *= 2) --code;
    const std::uint64_t length = std::uint64_t{code} << (bits - 2) | text.size();
    for (; bits > 0; bits -= 8) bytes += static_cast<char>(length >> (bits - 8));
    bytes += text;
  }
  file.write(bytes);
}

/// Version 5.1 lists offsets, where 4.2 puts each cell's size before it.
void write_cells(OutputFile& file, const Cells& cells, bool with_offsets) {
  std::vector<Offset> list;
  std::vector<Offset> offsets{0};
  for (Index cell = 0; cell < std::ssize(cells.types); ++cell) {
    if (!with_offsets) list.push_back(0);
    if (cells.faces.contains(cell)) {
      append_face_stream(cells, cell, list);
    } else {
      const std::span<const Index> nodes = nodes_of(cells, cell);
      list.insert(list.end(), nodes.begin(), nodes.end());
    }
    if (!with_offsets) list[offsets.back()] = std::ssize(list) - offsets.back() - 1;
    offsets.push_back(std::ssize(list));
  }
  if (std::ssize(list) > std::numeric_limits<Index>::max())
    fail_as_unfit(file, "there are too many cells");
  if (with_offsets) {
    file.write(fmt::format("\nCELLS {} {}\nOFFSETS vtktypeint64\n", offsets.size(), list.size()));
    write_big_endian<std::int64_t>(file, offsets);
    file.write("\nCONNECTIVITY vtktypeint64\n");
    write_big_endian<std::int64_t>(file, list);
  } else {
    file.write(fmt::format("\nCELLS {} {}\n", cells.types.size(), list.size()));
    write_big_endian<std::int32_t>(file, list);
  }
  file.write(fmt::format("\nCELL_TYPES {}\n", cells.types.size()));
  write_big_endian<std::int32_t>(file, cells.types);
}

}  // namespace

void write_legacy_vtk(OutputFile& file, const Cloud& cloud, int threads) {
  if (is_section(cloud)) return write_legacy_vtk(file, extruded(cloud), threads);
  if (std::ranges::count(cloud.cells.fields, cell_degrees_name, &Field::name) > 0 ||
      std::ranges::count(cloud.fields, rational_weights_name, &Field::name) > 0)
    fail_as_unfit(file, "cells with degrees or weights of their own are too general");
  const bool is_recent = has_renumbered_cells(cloud.cells);
  file.write(fmt::format("# vtk DataFile Version {}\ngmls\nBINARY\nDATASET UNSTRUCTURED_GRID\n",
                         is_recent ? "5.1" : "4.2"));
  const std::vector<Field> field_data = field_data_of(cloud);
  if (!field_data.empty()) file.write(fmt::format("FIELD FieldData {}\n", field_data.size()));
  for (const Field& array : field_data) {
    file.write(fmt::format("{} {} 1 double\n", array.name, array.components));
    write_big_endian<double>(file, array.values);
    file.write("\n");
  }
  file.write(fmt::format("POINTS {} double\n", cloud.size()));
  write_big_endian<double>(file, spatial_coordinates(cloud));
  write_cells(file, cloud.cells.types.empty() ? vertex_cells(cloud.size()) : cloud.cells,
              is_recent);

  const auto strings = string_arrays(cloud);
  std::size_t arrays = strings.size();
  for_each_point_array(cloud, [&](const Field& /*field*/, bool /*is_flag*/) { ++arrays; });
  if (arrays > 0)
    file.write(fmt::format("\nPOINT_DATA {}\nFIELD FieldData {}", cloud.size(), arrays));
  const auto write_array = [&](const Field& field, bool /*is_flag*/) {
    file.write(fmt::format("\n{} {} {} {}\n", encoded_name(field.name, file), field.components,
                           field.values.size() / field.components,
                           is_ghost_array(field) ? "unsigned_char" : "double"));
    if (is_ghost_array(field)) return write_big_endian<std::uint8_t>(file, field.values);
    write_big_endian<double>(file, field.values);
  };
  for_each_point_array(cloud, [&](const Field& field, bool is_flag) {
    const auto integers = exact_integers(cloud, field);
    if (!integers) return write_array(field, is_flag);
    file.write(
        fmt::format("\n{} 1 {} vtktypeint64\n", encoded_name(field.name, file), cloud.size()));
    write_big_endian<std::int64_t>(file, *integers);
  });
  for (const auto& [name, column] : strings) {
    file.write(fmt::format("\n{} 1 {} string\n", encoded_name(name, file), cloud.size()));
    write_strings(file, column->values);
  }
  const Cells& cells = cloud.cells;
  if (!cells.types.empty() && !cells.fields.empty()) {
    file.write(
        fmt::format("\nCELL_DATA {}\nFIELD FieldData {}", cells.types.size(), cells.fields.size()));
    for (const Field& field : cells.fields) write_array(field, false);
  }
  file.write("\n");
}

}  // namespace gmls::detail
