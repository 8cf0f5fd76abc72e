#pragma once

#include <map>
#include <vector>

#include "search/tree.hpp"

namespace gmls::detail {

/// Throws UsageError for lengths that make no sense, and InputError if the cloud exceeds a period.
void check_periods(const CloudView& cloud, const Box& bounds, const Point& periods);

/// The shortest offset that differs from this one by whole periods.
[[nodiscard]] Point nearest_image(Point offset, const Point& periods);

/// The points that the fits see, where those are not just the input's: one source for each set of
/// coincident points, and images of the sources around a periodic box.
class WorkingCloud {
 public:
  WorkingCloud(const CloudView& cloud, const Box& bounds, const Point& periods, const Team& team);

  /// Replaces the images with those within `halo` of the box.
  void set_halo(double halo);

  /// Ids below the input's size are input points; the images follow.
  [[nodiscard]] Tree source_tree(const Team& team) const;
  [[nodiscard]] std::vector<Point> normals_by_id() const;
  [[nodiscard]] Point position(Index id) const {
    const double* x = &coordinates_[Offset{id} * dimension_];
    return {x[0], dimension_ > 1 ? x[1] : 0, dimension_ > 2 ? x[2] : 0};
  }

  /// The input's points, each moved into the box and onto the source that stands for it.
  [[nodiscard]] CloudView own_targets() const;
  [[nodiscard]] std::vector<double> wrapped(const CloudView& points) const;
  /// How far `reached` extends out of the box, along the periodic axes.
  [[nodiscard]] double overhang(const Box& reached) const;

  /// The input point that stands for this source or image.
  [[nodiscard]] Index origin(Index id) const {
    return id < size_ ? representatives_[id] : image_origins_[id - size_];
  }
  /// The same for each input point.
  [[nodiscard]] std::span<const Index> origins() const { return representatives_; }
  /// All input points that `origin` stands for; null if it stands only for itself.
  [[nodiscard]] const std::vector<Index>* copies(Index origin) const;
  /// How many input points have another to stand for them.
  [[nodiscard]] Index merged_count() const;

 private:
  void merge(const Team& team);

  int dimension_;
  Index size_;
  Box bounds_;
  Point periods_;
  double tolerance_;
  std::vector<double> coordinates_;  ///< by id
  std::vector<Point> normals_;       ///< by input point; may be empty
  std::vector<Index> representatives_;
  std::vector<bool> has_copies_;
  std::map<Index, std::vector<Index>> copies_;
  std::vector<Index> image_origins_;
};

}  // namespace gmls::detail
