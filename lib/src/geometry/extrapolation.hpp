#pragma once

#include "search/point_queries.hpp"

namespace gmls::detail {

/// Tells the targets that their sources do not surround, or that lie in a hole or off the surface.
/// One object serves one thread.
class ExtrapolationTest {
 public:
  /// `dimension` is that of what the points fill. Without `sees_holes`, as where the tree lacks the
  /// periodic images, only a row's own points can show one.
  ExtrapolationTest(const Tree& sources, int dimension, bool sees_holes, bool on_sphere)
      : tree_(sources),
        queries_(sources),
        dimension_(dimension),
        sees_holes_(sees_holes),
        on_sphere_(on_sphere) {}

  /// `offsets` lead to the points of the target's row, and are used up.
  [[nodiscard]] bool operator()(const Point& target, std::vector<Point>& offsets);

 private:
  /// The points around the one that is nearest to a target.
  struct Shore {
    double gap = 0;  ///< from the target
    double reach = 0;
    bool is_thin = false;  ///< they are a line or a layer, with nothing behind it
  };

  /// Whether the points lie on a curve or surface of unknown shape.
  [[nodiscard]] bool is_sheet() const {
    return !on_sphere_ && dimension_ < tree_.points().dimension;
  }
  /// Takes the offsets into the target's tangent line or plane, and returns its distance from that.
  double flatten_at(const Point& target, std::vector<Point>& offsets) const;
  [[nodiscard]] Shore shore_of(const Point& target, double guess);
  /// A row can lie all round such a place.
  [[nodiscard]] bool is_in_hole(const Point& target, const Shore& shore);
  [[nodiscard]] bool is_outside_row(const Point& target, std::vector<Point>& offsets,
                                    double nearest, double reach);
  [[nodiscard]] bool is_outside_nearest(const Point& target, std::vector<Point> offsets,
                                        double margin);

  const Tree& tree_;
  PointQueries queries_;
  int dimension_;
  bool sees_holes_;
  bool on_sphere_;
  double last_reach_ = 0;
  std::vector<Index> slots_;
};

}  // namespace gmls::detail
