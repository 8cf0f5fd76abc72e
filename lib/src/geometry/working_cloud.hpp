#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <vector>

#include "search/tree.hpp"

namespace gmls::detail {

/// Throws UsageError for lengths that make no sense, and InputError if the cloud exceeds a period.
void check_periods(const CloudView& cloud, const Box& bounds, const Point& periods);

/// A period of 0 is none.
[[nodiscard]] inline bool crosses_seam(double offset, double period) {
  return 2 * std::abs(offset) > period && period > 0;
}
/// The shortest offset that differs from this one by whole periods.
[[nodiscard]] inline double nearest_image(double offset, double period) {
  return crosses_seam(offset, period) ? std::remainder(offset, period) : offset;
}
[[nodiscard]] inline Point nearest_image(const Point& offset, const Point& periods) {
  return {nearest_image(offset[0], periods[0]), nearest_image(offset[1], periods[1]),
          nearest_image(offset[2], periods[2])};
}

/// The coordinates, moved into the periodic box that starts at the least corner of `bounds`.
[[nodiscard]] std::vector<double> wrapped(const CloudView& points, const Box& bounds,
                                          const Point& periods);

/// The cloud's unit normals, or none. The ends of a period are no wall, and have 0.
[[nodiscard]] std::vector<Point> wall_normals(const CloudView& cloud, const Box& bounds,
                                              const Point& periods);

/// The points that the fits see: one source for each set of coincident points, and images of the
/// sources around a periodic box. Ids below the input's size are input points; the images follow.
class WorkingCloud {
 public:
  /// Borrows the tree of all points, in the periodic box, and their representatives if any.
  WorkingCloud(const Tree& points, std::span<const Index> representatives, const Box& bounds,
               const Point& periods, double halo, const Team& team);

  /// Whether the sources are just the input's points.
  [[nodiscard]] bool is_plain() const { return !own_tree_; }
  [[nodiscard]] const Tree& tree() const { return own_tree_ ? *own_tree_ : points_; }
  /// Images lie up to this far from the box.
  [[nodiscard]] double halo() const { return halo_; }
  /// How far `reached` extends out of the box, along the periodic axes.
  [[nodiscard]] double overhang(const Box& reached) const;

  /// Of the source that stands for this input point.
  [[nodiscard]] Index slot(Index point) const { return slots_[origin(point)]; }
  [[nodiscard]] Point position(Index point) const { return tree().points().point(slot(point)); }
  /// The input point that stands for this point or image.
  [[nodiscard]] Index origin(Index id) const {
    return id >= size_                ? image_origins_[id - size_]
           : representatives_.empty() ? id
                                      : representatives_[id];
  }
  /// The wall_normals() of a cloud with the input's points, and then those of the images.
  [[nodiscard]] std::vector<Point> normals_by_id(const CloudView& cloud) const;
  /// All input points that `origin` stands for; null if it stands only for itself.
  [[nodiscard]] const std::vector<Index>* copies(Index origin) const {
    return has_copies_[origin] ? &copies_.at(origin) : nullptr;
  }
  /// How many input points have another to stand for them.
  [[nodiscard]] Index merged_count() const;

 private:
  [[nodiscard]] std::vector<double> find_images();

  const Tree& points_;
  std::span<const Index> representatives_;
  Index size_;
  Box bounds_;
  Point periods_;
  double halo_;
  std::optional<Tree> own_tree_;
  Buffer<Index> slots_;  ///< by input point, of those that are sources
  std::vector<bool> has_copies_;
  std::map<Index, std::vector<Index>> copies_;
  std::vector<Index> image_origins_;
};

}  // namespace gmls::detail
