#include "geometry/bodies.hpp"

#include "cloud/cell_shapes.hpp"
#include "support/disjoint_sets.hpp"

namespace gmls::detail {
namespace {

/// Connected sets of points. A point is in none until it is joined.
class Pieces {
 public:
  explicit Pieces(Index size) : sets_(size), is_joined_(size) {}

  [[nodiscard]] Index count() const { return count_; }
  /// -1 for a point in no set.
  [[nodiscard]] Index root(Index point) { return is_joined_[point] != 0 ? sets_.root(point) : -1; }
  void join(Index one, std::span<const Index> others) {
    add(one);
    for (const Index other : others) {
      add(other);
      count_ -= sets_.join(one, other) ? 1 : 0;
    }
  }

 private:
  void add(Index point) { count_ += std::exchange(is_joined_[point], 1) == 0 ? 1 : 0; }

  DisjointSets sets_;
  std::vector<std::uint8_t> is_joined_;
  Index count_ = 0;
};

/// Each body has a closed wall around it, while the wall of a hole encloses a negative volume.
Index count_outer_walls(const Geometry& geometry) {
  const CellBoundary& boundary = *geometry.cell_boundary();
  const WorkingCloud& sources = geometry.mesh().sources();
  DisjointSets walls(geometry.mesh().cloud().size());
  for (const OpenFace& face : boundary.faces) {
    for (const Index node : boundary.nodes(face).subspan(1))
      walls.join(sources.origin(boundary.points[face.first]), sources.origin(node));
  }
  std::map<Index, double> volumes;
  for (const OpenFace& face : boundary.faces) {
    const Index root = walls.root(sources.origin(boundary.points[face.first]));
    volumes[root] += face.area * dot(face.normal, face.center - sources.position(root));
  }
  return static_cast<Index>(
      std::ranges::count_if(volumes, [](const auto& wall) { return wall.second >= 0; }));
}

}  // namespace

std::vector<Index> find_bodies(const Geometry& geometry) {
  const CellBoundary& boundary = *geometry.cell_boundary();
  const CloudView& mesh = geometry.mesh().cloud();
  if (count_outer_walls(geometry) < 2) return {};

  Pieces sets(mesh.size());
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
