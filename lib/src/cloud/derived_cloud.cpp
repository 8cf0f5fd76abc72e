#include "cloud/derived_cloud.hpp"

#include "cloud/subset.hpp"

namespace gmls::detail {

Cloud derived_cloud(const CloudView& cloud) {
  Cloud copy{.dimension = cloud.dimension(),
             .coordinates = {cloud.coordinates().begin(), cloud.coordinates().end()},
             .normals = {cloud.normals().begin(), cloud.normals().end()}};
  copy.provenance.describe = [cloud](Index point) { return cloud.describe(point); };
  if (const Cloud* whole = cloud.cloud()) {
    const Cells& cells = whole->cells;
    copy.cells = {cells.types, cells.offsets, cells.points, {}, cells.faces};
    copy.groups = whole->groups;
    copy.provenance.file = whole->provenance.file;
  }
  return copy;
}

Cloud derived_cloud(const CloudView& cloud, const std::vector<Index>& points) {
  Cloud part = derived_cloud(cloud);
  std::vector<bool> is_kept(cloud.size());
  for (const Index point : points) is_kept[point] = true;
  keep_points(part, is_kept);
  part.provenance.describe = [cloud, points](Index point) { return cloud.describe(points[point]); };
  return part;
}

}  // namespace gmls::detail
