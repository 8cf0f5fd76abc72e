#include "geometry/bodies.hpp"

#include "cloud/cell_shapes.hpp"

namespace gmls::detail {
namespace {

/// Union-find. A point is in no set until it is joined.
class DisjointSets {
 public:
  explicit DisjointSets(Index size) : parents_(size, -1) {}

  [[nodiscard]] Index count() const { return count_; }
  /// -1 for a point in no set.
  [[nodiscard]] Index root(Index point) {
    while (parents_[point] >= 0 && parents_[point] != point)
      point = parents_[point] = parents_[parents_[point]];
    return parents_[point];
  }
  void join(Index one, std::span<const Index> others) {
    if (parents_[one] < 0) parents_[one] = one, ++count_;
    Index joint = root(one);
    for (const Index other : others) {
      if (parents_[other] < 0) parents_[other] = joint;
      if (parents_[other] == joint) continue;
      const Index own = root(other);
      if (own == joint) continue;
      parents_[std::max(own, joint)] = std::min(own, joint);
      joint = std::min(own, joint);
      --count_;
    }
  }

 private:
  std::vector<Index> parents_;
  Index count_ = 0;
};

}  // namespace

std::vector<Index> find_bodies(const Geometry& geometry) {
  const CellBoundary& boundary = *geometry.cell_boundary();
  const CloudView& mesh = geometry.mesh().cloud();
  // Each body has a wall of its own, and most meshes have only one.
  DisjointSets walls(mesh.size());
  for (const OpenFace& face : boundary.faces)
    walls.join(boundary.points[face.first], boundary.nodes(face));
  if (walls.count() < 2) return {};

  DisjointSets sets(mesh.size());
  for_each_cell(mesh.cloud()->cells, boundary.dimension,
                [&](int /*type*/, std::span<const Index> nodes) {
                  if (!nodes.empty()) sets.join(nodes[0], nodes.subspan(1));
                });
  for (const auto& [point, face] : boundary.hanging_nodes)
    sets.join(point, boundary.nodes(boundary.faces[face]));
  const std::span<const Index> representatives = geometry.mesh().representatives();
  for (Index node = 0; node < std::ssize(representatives); ++node) {
    if (sets.root(node) >= 0) sets.join(node, representatives.subspan(node, 1));
  }
  if (sets.count() < 2) return {};

  const WorkingCloud& sources = geometry.sources();
  std::vector<Index> bodies(sources.tree().points().size, -1);
  for (Index node = 0; node < mesh.size(); ++node) {
    if (geometry.has_node(node)) bodies[sources.slot(geometry.stand_in(node))] = sets.root(node);
  }
  return bodies;
}

}  // namespace gmls::detail
