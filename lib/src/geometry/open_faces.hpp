#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "cloud/geometry.hpp"

namespace gmls::detail {

/// A face that only one cell has: a polygon, an edge of a flat cell, or an end of a line.
struct OpenFace {
  Index cell = 0;
  int corners = 0;  ///< how many of its points are
  Offset first = 0;
  int size = 0;
  Point center{};
  Point normal{};  ///< outward, and of length 1. On a surface it is tangent
  double area = 0;
};

/// Faces, and the cloud's points on each.
struct OpenFaces {
  std::vector<OpenFace> faces;
  std::vector<Index> points;

  /// In order around it.
  [[nodiscard]] std::span<const Index> corners(const OpenFace& face) const {
    return std::span(points).subspan(face.first, face.corners);
  }
  /// The corners, and then the further nodes of a cell of higher order.
  [[nodiscard]] std::span<const Index> nodes(const OpenFace& face) const {
    return std::span(points).subspan(face.first, face.size);
  }
};

/// Equal for faces with the same corners, in either direction, and 0 for one that has collapsed.
/// Two others are equal once in 2^60.
[[nodiscard]] std::uint64_t face_key(std::span<const Index> corners);

/// Of the cells of this dimension. None if one of them has faces that are not known.
[[nodiscard]] std::optional<OpenFaces> find_open_faces(const Cloud& cloud, int dimension);

}  // namespace gmls::detail
