#pragma once

#include <functional>
#include <optional>

#include "geometry/cloud_triangulation.hpp"
#include "geometry/open_faces.hpp"
#include "geometry/voids.hpp"
#include "support/communicator.hpp"

namespace gmls::detail {

/// What the input says of a cloud's boundary, for each point that stands for itself.
struct BoundaryMarks {
  enum class Kind : std::uint8_t {
    none,
    wall,      ///< by a group or a normal
    selected,  ///< by a condition, which makes it a wall only if there is room beside it
  };

  std::vector<Kind> kinds;
  std::vector<Point> normals;  ///< outward and of length 1, or 0
};

/// The processes that share a cloud, and which of this one's points are its own.
struct CloudOwners {
  const Communicator& peers = Communicator::alone();
  std::function<bool(Index)> owns = [](Index /*point*/) { return true; };
};

/// A cloud's triangulation, cut to its domain. Marks that close the domain are final. Otherwise the
/// VoidCriterion finds the rest of the boundary. It borrows the triangulation.
class ClippedDelaunay {
 public:
  /// What decided whether a point is on the boundary.
  struct SearchRegion {
    Index point;
    double radius;
    Point outward{};   ///< toward a void, if the point touches one
    double reach = 0;  ///< how far that way a point would have mattered
  };

  /// All owners must make this call.
  ClippedDelaunay(const CloudTriangulation& triangulation, const BoundaryMarks& marks,
                  const CloudOwners& owners);

  /// Those of the domain, on input points, and each once whatever images it has. An unmarked point
  /// that lies outside the marks around it is in none.
  [[nodiscard]] std::vector<Vertices> simplices() const;

  bool is_closed_by_marks = false;
  /// The boundary, which is closed. Its faces belong to no cell.
  OpenFaces walls;
  /// For each marked point on no wall, the direction of its largest ball.
  std::vector<std::pair<Index, Point>> enclosed;
  /// A point beside each gap that may be a hole, and is taken for none. Ascending.
  std::vector<Index> doubtful;
  /// The lone points that have a void on all sides.
  std::vector<Index> strays;
  /// Of the own points, if others share the cloud.
  std::vector<SearchRegion> regions;

 private:
  [[nodiscard]] const Delaunay& mesh() const { return repaired_ ? *repaired_ : source_.mesh; }
  [[nodiscard]] Delaunay& mesh_to_repair() {
    return repaired_ ? *repaired_ : repaired_.emplace(source_.mesh);
  }
  /// Whether this is the one of its periodic images that counts.
  [[nodiscard]] bool is_first_image(std::span<const Index> vertices) const;
  void list_walls(const Voids& voids);

  const CloudTriangulation& source_;
  std::optional<Delaunay> repaired_;  ///< a copy, if points are left out or edges recovered
  std::vector<bool> is_void_;
};

}  // namespace gmls::detail
