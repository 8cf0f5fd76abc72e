// VTK's own XML writers need a copy of every array, and do not escape the arrays' names.

#include <fmt/format.h>
#include <vtkCellType.h>

#include <algorithm>
#include <bit>

#include "io/extrusion.hpp"
#include "io/readers.hpp"
#include "io/text_columns.hpp"
#include "io/vtk/as_vtk.hpp"
#include "io/writers.hpp"
#include "io/xml_text.hpp"

namespace gmls::detail {
namespace {

template <class T>
constexpr std::string_view vtk_type_name() {
  if (std::is_same_v<T, double>) return "Float64";
  if (std::is_same_v<T, Offset>) return "Int64";
  return std::is_same_v<T, Index> ? "Int32" : "UInt8";
}

/// VTK has this too, but linking it would make every host load VTK when it starts.
void encode_base64(const unsigned char* bytes, std::size_t count, std::string& text) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  text.resize((count + 2) / 3 * 4);
  char* out = text.data();
  for (std::size_t k = 0; k < count; k += 3, out += 4) {
    const std::size_t left = count - k;
    const unsigned triple =
        bytes[k] << 16U | (left > 1 ? bytes[k + 1] << 8U : 0) | (left > 2 ? bytes[k + 2] : 0);
    out[0] = digits[triple >> 18U];
    out[1] = digits[triple >> 12U & 63U];
    out[2] = left > 1 ? digits[triple >> 6U & 63U] : '=';
    out[3] = left > 2 ? digits[triple & 63U] : '=';
  }
}

/// The attribute that gives an array the role of its name, if there is one.
std::string role_attribute(const std::vector<Field>& fields, std::string_view name) {
  if (std::ranges::count(fields, name, &Field::name) == 0) return "";
  return fmt::format(R"( {0}="{0}")", name);
}

class XmlWriter {
 public:
  XmlWriter(OutputFile& file, int threads) : file_(file), threads_(threads) {}

  void begin(std::string_view type, const Cloud& cloud, std::string_view cell_counts,
             const std::vector<Field>& cell_fields, std::span<const Offset> ids = {}) {
    file_.write(fmt::format(
        "<?xml version=\"1.0\"?>\n"
        "<VTKFile type=\"{0}\" version=\"{2}\" byte_order=\"{1}\" header_type=\"UInt64\">\n"
        "<{0}>\n",
        type, std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian",
        has_renumbered_cells(cloud.cells) ? "2.2" : "1.0"));
    file_.write(field_data_element(cloud));
    file_.write(fmt::format("<Piece NumberOfPoints=\"{}\"{}>\n<PointData{}>\n", cloud.size(),
                            cell_counts, role_attribute(cloud.fields, rational_weights_name)));
    for_each_point_array(cloud, [&](const Field& field, bool is_flag) {
      const auto integers = exact_integers(cloud, field);
      integers ? array<Offset>(field.name, *integers) : values(field, is_flag);
    });
    for (const auto& [name, column] : string_arrays(cloud)) strings(name, column->values);
    if (!ids.empty()) array<Offset>("point_id", ids);
    file_.write(fmt::format("</PointData>\n<CellData{}>\n",
                            role_attribute(cell_fields, cell_degrees_name)));
    for (const Field& field : cell_fields) values(field, is_ghost_array(field));
    file_.write("</CellData>\n<Points>\n");
    array<double>("Points", spatial_coordinates(cloud), 3);
    file_.write("</Points>\n");
  }

  void cells(std::string_view element, const Cells& list) {
    file_.write(fmt::format("<{}>\n", element));
    array<Index>("connectivity", list.points);
    array<Offset>("offsets", std::span(list.offsets).subspan(1));
    if (element == "Cells") array<std::uint8_t>("types", list.types);
    if (!list.faces.empty()) {
      std::vector<Offset> stream;
      std::vector<Offset> ends(list.types.size(), -1);
      for (const auto& [cell, faces] : list.faces) {
        append_face_stream(list, cell, stream);
        ends[cell] = std::ssize(stream);
      }
      array<Offset>("faces", stream);
      array<Offset>("faceoffsets", ends);
    }
    file_.write(fmt::format("</{}>\n", element));
  }

  void end(std::string_view type) {
    file_.write(fmt::format("</Piece>\n</{}>\n</VTKFile>\n", type));
  }

 private:
  void values(const Field& field, bool as_bytes) {
    if (!as_bytes) return array<double>(field.name, field.values, field.components);
    array<std::uint8_t>(field.name,
                        std::vector<std::uint8_t>(field.values.begin(), field.values.end()),
                        field.components);
  }

  /// Each ends in a zero byte, so it can hold none.
  void strings(std::string_view name, const std::vector<std::string>& texts) {
    std::vector<unsigned char> bytes;
    for (const std::string& text : texts) {
      std::ranges::remove_copy(text, std::back_inserter(bytes), '\0');
      bytes.push_back(0);
    }
    file_.write(fmt::format(R"(<Array type="String" Name="{}" format="binary">)",
                            xml_escaped(name.empty() ? nameless : name)));
    base64(bytes.data(), bytes.size());
    file_.write("</Array>\n");
  }

  template <class T>
  void array(std::string_view name, std::span<const T> values, int components = 1) {
    file_.write(
        fmt::format(R"(<DataArray type="{}" Name="{}"{} format="binary">)", vtk_type_name<T>(),
                    xml_escaped(name.empty() ? nameless : name),
                    components > 1 ? fmt::format(R"( NumberOfComponents="{}")", components) : ""));
    base64(reinterpret_cast<const unsigned char*>(values.data()), values.size_bytes());
    file_.write("</DataArray>\n");
  }

  /// The count of bytes and then the bytes, as one stream.
  void base64(const unsigned char* bytes, std::uint64_t size) {
    // With the first byte of data, the count makes whole triples.
    std::array<unsigned char, 9> head{};
    std::ranges::copy(std::bit_cast<std::array<unsigned char, 8>>(size), head.begin());
    if (size > 0) head[8] = bytes[0];
    std::string start;
    encode_base64(head.data(), size > 0 ? 9 : 8, start);
    file_.write(start);
    const auto encode_range = [&](Offset first, Offset last, std::string& text) {
      encode_base64(bytes + 1 + first, last - first, text);
    };
    file_.write_formatted(static_cast<Offset>(size) - 1, 3 << 16, encode_range, threads_);
  }

  OutputFile& file_;
  int threads_;
};

constexpr std::array<std::string_view, 4> polydata_kinds{"Verts", "Lines", "Strips", "Polys"};

/// The place in `polydata_kinds`, or -1 for a cell that a .vtp file cannot hold.
int polydata_kind(int type) {
  if (type == VTK_VERTEX || type == VTK_POLY_VERTEX) return 0;
  if (type == VTK_LINE || type == VTK_POLY_LINE) return 1;
  if (type == VTK_TRIANGLE_STRIP) return 2;
  return type == VTK_TRIANGLE || type == VTK_QUAD || type == VTK_POLYGON ? 3 : -1;
}

/// VTK numbers the polygons before the strips.
Field in_polydata_order(const Field& field, const Cells& cells) {
  Field result{field.name, field.components};
  for (const int kind : {0, 1, 3, 2}) {
    for (std::size_t k = 0; k < field.values.size(); ++k) {
      if (polydata_kind(cells.types[k / field.components]) == kind)
        result.values.push_back(field.values[k]);
    }
  }
  return result;
}

}  // namespace

void write_vtu(OutputFile& file, const Cloud& cloud, int threads) {
  if (is_section(cloud)) return write_vtu_piece(file, extruded(cloud), {}, threads);
  write_vtu_piece(file, cloud, {}, threads);
}

void write_vtu_piece(OutputFile& file, const Cloud& cloud, std::span<const Offset> ids,
                     int threads) {
  Cells vertices;
  const Cells& cells =
      cloud.cells.types.empty() ? vertices = vertex_cells(cloud.size()) : cloud.cells;
  XmlWriter writer(file, threads);
  writer.begin("UnstructuredGrid", cloud, fmt::format(R"( NumberOfCells="{}")", cells.types.size()),
               cells.fields, ids);
  writer.cells("Cells", cells);
  writer.end("UnstructuredGrid");
}

void write_vtp(OutputFile& file, const Cloud& cloud, int threads) {
  const Cells& given = cloud.cells;
  std::array<Cells, polydata_kinds.size()> kinds;
  std::vector<Field> fields;
  if (given.types.empty() ||
      std::ranges::any_of(given.types, [](int type) { return polydata_kind(type) < 0; })) {
    kinds[0] = vertex_cells(cloud.size());
  } else {
    for (std::size_t cell = 0; cell < given.types.size(); ++cell) {
      Cells& kind = kinds[polydata_kind(given.types[cell])];
      kind.points.insert(kind.points.end(), given.points.begin() + given.offsets[cell],
                         given.points.begin() + given.offsets[cell + 1]);
      kind.offsets.push_back(std::ssize(kind.points));
    }
    for (const Field& field : given.fields) fields.push_back(in_polydata_order(field, given));
  }
  std::string counts;
  for (std::size_t k = 0; k < kinds.size(); ++k) {
    counts += fmt::format(R"( NumberOf{}="{}")", polydata_kinds[k], kinds[k].offsets.size() - 1);
  }
  XmlWriter writer(file, threads);
  writer.begin("PolyData", cloud, counts, fields);
  for (std::size_t k = 0; k < kinds.size(); ++k) writer.cells(polydata_kinds[k], kinds[k]);
  writer.end("PolyData");
}

}  // namespace gmls::detail
