#include "cloud/subset.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "cloud/cell_shapes.hpp"

namespace gmls::detail {
namespace {

template <class T>
void keep_rows(std::vector<T>& values, const std::vector<bool>& is_kept) {
  if (values.empty()) return;
  const std::size_t width = values.size() / is_kept.size();
  std::size_t count = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (is_kept[k / width]) std::swap(values[count++], values[k]);
  }
  values.resize(count);
}

}  // namespace

void keep_cells(Cells& cells, const std::vector<bool>& is_kept) {
  Cells kept{.fields = std::move(cells.fields)};
  for (Field& field : kept.fields) keep_rows(field.values, is_kept);
  for (Index cell = 0; cell < std::ssize(cells.types); ++cell) {
    if (!is_kept[cell]) continue;
    if (const auto faces = cells.faces.find(cell); faces != cells.faces.end())
      kept.faces[static_cast<Index>(kept.types.size())] = std::move(faces->second);
    const std::span<const Index> nodes = nodes_of(cells, cell);
    kept.points.insert(kept.points.end(), nodes.begin(), nodes.end());
    kept.types.push_back(cells.types[cell]);
    kept.offsets.push_back(std::ssize(kept.points));
  }
  cells = std::move(kept);
}

void keep_points(Cloud& cloud, const std::vector<bool>& is_kept) {
  std::vector<Index> places(is_kept.size());
  std::exclusive_scan(is_kept.begin(), is_kept.end(), places.begin(), Index{0});
  const auto keep_whole = [&](Cells& cells) {
    std::vector<bool> is_whole(cells.types.size());
    for (std::size_t cell = 0; cell < is_whole.size(); ++cell) {
      is_whole[cell] = std::ranges::all_of(nodes_of(cells, cell),
                                           [&](Index point) { return is_kept.at(point); });
    }
    if (std::ranges::count(is_whole, false) > 0) keep_cells(cells, is_whole);
    for (Index& point : cells.points) point = places[point];
  };
  keep_rows(cloud.coordinates, is_kept);
  keep_rows(cloud.normals, is_kept);
  keep_rows(cloud.provenance.lines, is_kept);
  for (Field& field : cloud.fields) keep_rows(field.values, is_kept);
  for (TextColumn& column : cloud.texts) keep_rows(column.values, is_kept);
  keep_whole(cloud.cells);
  for (Group& group : cloud.groups) {
    keep_whole(group.cells);
    std::erase_if(group.points, [&](Index point) { return !is_kept[point]; });
    for (Index& point : group.points) point = places[point];
  }
}

void leave_out_points(Cloud& cloud, const std::vector<bool>& is_kept, std::string_view which,
                      Offset first) {
  if (std::ranges::count(cloud.fields, original_ids_name, &Field::name) == 0) {
    Field ids{std::string(original_ids_name), 1, std::vector<double>(is_kept.size())};
    std::iota(ids.values.begin(), ids.values.end(), static_cast<double>(first));
    cloud.fields.push_back(std::move(ids));
  }
  keep_points(cloud, is_kept);
  cloud.provenance.notes.push_back(fmt::format(
      "left out the points that are {}; {} gives the others' places", which, original_ids_name));
}

}  // namespace gmls::detail
