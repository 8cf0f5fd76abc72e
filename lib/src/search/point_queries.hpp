#pragma once

#include <span>
#include <vector>

#include "search/tree.hpp"

namespace gmls::detail {

/// The points whose direction from the apex is within an angle of a unit axis.
struct Cone {
  Point axis{};
  double cosine = 0;
};

/// Searches around one position at a time, with a vector of points in each step. It serves the few
/// rows that need more than the batched search gave them. One object serves one thread.
class PointQueries {
 public:
  struct Found {
    Index slot;
    double squared_distance;
  };

  explicit PointQueries(const Tree& tree) : tree_(tree) {}

  /// As Tree::kth_distance(). A `guess` at it affects only speed. Leaves the points within it as
  /// candidates.
  [[nodiscard]] double kth_distance(const Point& center, int count, double guess);
  /// As Tree::nearest(), and returns that distance.
  double nearest(const Point& center, int count, double guess, std::vector<Index>& slots);

  /// Of the points in a cone at distances over `inner` and up to `outer`; slot -1 if there is none.
  /// It may be `slack` times as far as the nearest, which shortens the search.
  [[nodiscard]] Found nearest_in(const Point& apex, const Cone& cone, double inner, double outer,
                                 double slack = 1) const;

  [[nodiscard]] bool holds_at_least(int count, const Point& center, double radius) const;

  /// Makes candidates of the points at distances over `inner` and up to `outer`. It may leave
  /// out any that are in the cones.
  void gather(const Point& center, double inner, double outer, std::span<const Cone> hidden);
  /// Drops the candidates in these cones, then takes out the nearest and all that tie with it.
  /// The result is empty if none is left, and valid until the next call.
  [[nodiscard]] std::span<const Found> take_nearest(std::span<const Cone> hidden);

  void sort_by_id(std::vector<Index>& slots);

  /// Consecutive slots, as many as a vector has lanes.
  struct Run {
    double* values;  ///< squared distances, or infinity, then the offsets
    Index first;
  };
  struct Candidates {
    [[nodiscard]] std::span<const Run> live_runs() const { return {runs.data(), run_count}; }

    Buffer<double> values;
    Buffer<Run> runs;
    std::size_t run_count = 0;
    double taken = -1;  ///< the squared distance up to which they have been taken out
    std::vector<const TreeNode*> leaves;
    std::vector<Found> found;
    Buffer<Index> unsorted;
    Buffer<Index> ids;
    Buffer<Index> ranks;
  };

 private:
  const Tree& tree_;
  Candidates candidates_;
};

}  // namespace gmls::detail
