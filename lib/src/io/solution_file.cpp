#include "io/solution_file.hpp"

#include <bit>
#include <numeric>

#include "cloud/generate.hpp"
#include "io/listed_files.hpp"
#include "io/vtk/as_vtk.hpp"
#include "io/writers.hpp"
#include "io/xml_text.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

Cloud with_fields(const Cloud& cloud, const std::vector<Index>& points) {
  Cloud part = reordered(cloud, points);
  part.constant_coordinates = cloud.constant_coordinates;
  part.time = cloud.time;
  part.periodic = cloud.periodic;
  for (const Field& field : cloud.fields) {
    Field& kept = part.fields.emplace_back(Field{field.name, field.components});
    for (const Offset point : points) {
      const auto first = field.values.begin() + point * field.components;
      kept.values.insert(kept.values.end(), first, first + field.components);
    }
  }
  return part;
}

/// `points` must ascend.
Cloud only_points(const Cloud& cloud, const std::vector<Index>& points) {
  Cloud part = with_fields(cloud, points);
  for (const Group& group : cloud.groups) {
    Group& kept = part.groups.emplace_back(Group{group.name, {}, group.boundary});
    for (const Index point : group.points) {
      if (const auto found = std::ranges::lower_bound(points, point);
          found != points.end() && *found == point)
        kept.points.push_back(static_cast<Index>(found - points.begin()));
    }
  }
  return part;
}

void list_pieces(OutputFile& file, const Cloud& own, int count) {
  std::string text = fmt::format(
      "<?xml version=\"1.0\"?>\n"
      "<VTKFile type=\"PUnstructuredGrid\" version=\"1.0\" byte_order=\"{}\" "
      "header_type=\"UInt64\">\n<PUnstructuredGrid GhostLevel=\"0\">\n",
      std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian");
  text += field_data_element(own) + "<PPointData>\n";
  const auto add_array = [&](std::string_view type, std::string_view name, int components) {
    text += fmt::format("<PDataArray type=\"{}\" Name=\"{}\" NumberOfComponents=\"{}\"/>\n", type,
                        xml_escaped(name), components);
  };
  for_each_point_array(own, [&](const Field& field, bool is_flag) {
    add_array(is_flag ? "UInt8" : "Float64", field.name, field.components);
  });
  add_array("Int64", "point_id", 1);
  text += "</PPointData>\n<PPoints>\n";
  add_array("Float64", "Points", 3);
  text += "</PPoints>\n";
  for (int index = 0; index < count; ++index)
    text += fmt::format("<Piece Source=\"{}\"/>\n", xml_escaped(piece_name(file.path(), index)));
  file.write(text + "</PUnstructuredGrid>\n</VTKFile>\n");
}

}  // namespace

std::string piece_name(const std::filesystem::path& list, int index) {
  return fmt::format("pieces/{}_{}.vtu", list.stem().string(), index);
}

std::vector<std::filesystem::path> pieces_of(const std::filesystem::path& list) {
  std::vector<std::filesystem::path> pieces;
  for (const ListedFile& file : listed_in(list)) {
    if (file.name == piece_name(list, static_cast<int>(pieces.size())))
      pieces.push_back(list.parent_path() / file.name);
  }
  return pieces;
}

Cloud in_input_order(Cloud saved) {
  const auto ids = std::ranges::find(saved.fields, "point_id", &Field::name);
  if (ids == saved.fields.end() || ids->components != 1) return saved;
  std::vector<Index> order(saved.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order,
                           [&](Index a, Index b) { return ids->values[a] < ids->values[b]; });
  return with_fields(saved, order);
}

const char* solution_ending(const LocalPartition& share) {
  return share.is_whole() ? ".vtu" : ".pvtu";
}

void write_solution(OutputFile* file, const std::filesystem::path& path, const Cloud& cloud,
                    const LocalPartition& share, int threads) {
  if (share.is_whole()) return write_vtu(*file, cloud, threads);
  const Communicator& peers = share.peers();
  const std::vector<Index> points = share.every(1, cloud.size());
  std::vector<Offset> ids;
  ids.reserve(points.size());
  for (const Index point : points) ids.push_back(share.id(point));
  const Cloud own = only_points(cloud, points);

  const std::filesystem::path own_path = path.parent_path() / piece_name(path, peers.index());
  std::error_code reported_on_opening;
  std::filesystem::create_directories(own_path.parent_path(), reported_on_opening);
  OutputFile piece(own_path);
  write_vtu_piece(piece, own, ids, threads);
  // No earlier piece is replaced until all new ones are whole, and no list names a missing one.
  peers.wait_for_all();
  piece.commit();
  peers.wait_for_all();
  if (file != nullptr) list_pieces(*file, own, peers.size());
}

}  // namespace gmls::detail
