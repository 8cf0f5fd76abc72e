#include "geometry/reused_tree.hpp"

namespace gmls::detail {

Tree reused_tree(const Tree& tree, const CloudView& cloud, const Team& team,
                 std::span<const Index> picked) {
  const PointTable& table = tree.points();
  const auto id_of = [&](Index point) { return picked.empty() ? point : picked[point]; };
  std::vector<Index> names(table.size, -1);
  for (Index point = 0; point < cloud.size(); ++point) names[id_of(point)] = point;
  std::vector<Index> staying(table.size, -1);
  for (Index slot = 0; slot < table.size; ++slot) {
    const Index id = table.ids[slot];
    if (names[id] >= 0 && table.point(slot) == cloud.point(names[id])) staying[id] = id;
  }
  std::vector<double> moved;
  for (Index point = 0; point < cloud.size(); ++point) {
    if (staying[id_of(point)] >= 0) continue;
    const Point x = cloud.point(point);
    moved.insert(moved.end(), x.begin(), x.begin() + cloud.dimension());
    names.push_back(point);
  }
  if (moved.size() == cloud.coordinates().size()) return {cloud, team};
  Tree result(tree, staying, moved, team);
  // The names ascend within each chunk.
  result.rename(names);
  return result;
}

}  // namespace gmls::detail
