#pragma once

#include "pde/weak/element.hpp"
#include "search/pattern.hpp"

namespace gmls::detail {

/// How far each Lagrange node of the curved simplices lies from its place on the straight one.
struct Curving {
  std::vector<Index> first{};  ///< for each simplex, the place of its displacements, or -1
  std::vector<Point> displacements{};
};

/// Moves the nodes onto polynomials through the boundary's vertices, or a surface's, wherever those
/// lie on a smooth sheet. A surface's creases become kinks of the mesh.
[[nodiscard]] Curving curve(Mesh& mesh, std::span<const MeshFacet> boundary, bool is_surface,
                            const LagrangeElement& element, const Team& team);

/// One simplex's geometry.
class SimplexShape {
 public:
  /// `displacements` is null for a straight simplex.
  SimplexShape(const Mesh& mesh, Index simplex, const Point* displacements)
      : straight(straight_map(mesh, simplex)),
        dimension_(mesh.dimension),
        edges_(edges_of(mesh, simplex)),
        displacements_(displacements) {}

  [[nodiscard]] bool is_curved() const { return displacements_ != nullptr; }
  /// `shapes` is read only if the simplex is curved.
  [[nodiscard]] ElementMap at(const Barycentric& place, const ShapeValues& shapes) const;

  ElementMap straight;

 private:
  int dimension_;
  std::array<Point, 3> edges_;
  const Point* displacements_;
};

/// Continuous Lagrange elements on a mesh, which it borrows. The nodes of an edge or a face have
/// consecutive numbers, and follow the node of its lowest vertex.
class LagrangeSpace {
 public:
  /// A node as one simplex has it.
  struct Home {
    Index simplex;
    int node;
  };

  LagrangeSpace(Mesh& given, std::span<const MeshFacet> boundary, int degree, bool is_surface,
                const Team& team);

  [[nodiscard]] Index size() const { return static_cast<Index>(homes.size()); }
  [[nodiscard]] std::span<const Index> nodes(Index simplex) const {
    return std::span(table_).subspan(static_cast<std::size_t>(simplex) * element.size(),
                                     element.size());
  }
  [[nodiscard]] Index node_of(Index vertex) const { return first_nodes_[vertex]; }
  [[nodiscard]] SimplexShape shape(Index simplex) const {
    return {mesh, simplex, displacements(simplex)};
  }
  [[nodiscard]] Point position(const Home& home) const;
  /// Of the matrices: two nodes are coupled if a simplex has both.
  [[nodiscard]] std::shared_ptr<Pattern> pattern(const Team& team) const;

  const Mesh& mesh;
  LagrangeElement element;
  std::vector<Home> homes;

 private:
  [[nodiscard]] const Point* displacements(Index simplex) const {
    return curving_.first[simplex] >= 0 ? &curving_.displacements[curving_.first[simplex]]
                                        : nullptr;
  }

  Curving curving_;
  std::vector<Index> table_;
  std::vector<Index> first_nodes_;
};

}  // namespace gmls::detail
