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

}  // namespace

std::vector<Index> find_bodies(const Geometry& geometry) {
  const CellBoundary& boundary = *geometry.cell_boundary();
  const CloudView& mesh = geometry.mesh().cloud();
  // Each body has a wall of its own, and most meshes have only one.
  Pieces walls(mesh.size());
  for (const OpenFace& face : boundary.faces)
    walls.join(boundary.points[face.first], boundary.nodes(face));
  if (walls.count() < 2) return {};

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
