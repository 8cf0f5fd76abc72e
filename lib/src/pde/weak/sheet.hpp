#pragma once

#include "pde/weak/mesh.hpp"

namespace gmls::detail {

/// A smooth sheet over one segment or triangle, as a polynomial on its line or plane.
struct Bulge {
  /// How far the sheet lies off that line or plane, over an offset from the first corner. It is 0
  /// at the corners.
  [[nodiscard]] Point height(const Point& offset) const;
  /// The offset's part that is off the line or plane.
  [[nodiscard]] Point across(const Point& offset) const;

  int dimension = 0;
  int degree = 0;  ///< 0 if it is flat, or if no smooth sheet fits
  std::array<Point, 2> axes{};
  double reach = 1;
  std::vector<Point> coefficients{};
};

/// Segments or triangles on a mesh's vertices, which are smooth but for their creases.
class Sheet {
 public:
  /// The pieces' corners ascend.
  Sheet(const Mesh& mesh, int dimension, std::vector<Vertices> given, int degree, const Team& team);

  /// The pieces that have all these vertices.
  [[nodiscard]] std::vector<Index> pieces_with(std::span<const Index> vertices) const;

  std::vector<Vertices> pieces;
  std::vector<Bulge> bulges;
  std::vector<Vertices> creases;  ///< the sides at which two pieces or more meet sharply
  std::vector<Vertices> rims;     ///< those that one piece has

 private:
  void find_neighbors();
  [[nodiscard]] std::vector<Index> vertices_around(Index piece, std::size_t count) const;
  [[nodiscard]] Bulge fit(Index piece, int degree) const;

  const Mesh& mesh_;
  int dimension_;
  Stars stars_;
  std::vector<std::array<Index, 3>> neighbors_;  ///< across smooth sides, or -1
};

}  // namespace gmls::detail
