#pragma once

#include "route.hpp"
#include "search/tree.hpp"

namespace gmls::detail {

/// An own point, and a distance from it.
using Ball = std::pair<Index, double>;

/// Where each rank's points lie, and so which of them a ball around an own point may hold.
class Territory {
 public:
  /// Collective. It borrows the points and their ids.
  Territory(const Ranks& ranks, const CloudView& own, std::span<const std::int64_t> ids,
            const Point& periods);

  /// Of all ranks' points.
  [[nodiscard]] const Box& bounds() const { return bounds_; }
  [[nodiscard]] const Box& own_bounds() const { return own_bounds_; }
  /// Whether the ranks' boxes overlap so little that halos will be small.
  [[nodiscard]] bool is_compact() const { return is_compact_; }
  /// Of a box within the own one.
  [[nodiscard]] bool may_hold_others(const Box& box, double radius) const;
  /// As that, for a ball at any place.
  [[nodiscard]] bool may_hold_others_near(const Point& center, double radius) const;
  /// Along x, in the direction of this sign, to the next rank's box; 0 if there is none.
  [[nodiscard]] double gap_toward(double sign) const;

  /// Collective. Brings the other ranks' points within radii[i] of each own point i, and a few
  /// more.
  [[nodiscard]] Route route_to(std::span<const double> radii) const;
  /// Collective. Brings just the other ranks' points within these balls, by ascending id.
  [[nodiscard]] Route route_to(std::span<const Ball> balls) const;

 private:
  struct Other {
    int rank;
    Box box;
    double squared_gap;  ///< to the own box
  };
  /// Asks for the points within `radius` of a box.
  struct Request {
    Box box;
    double radius = 0;
  };

  /// Across the periods too.
  [[nodiscard]] double squared_gap(const Box& a, const Box& b) const;
  [[nodiscard]] bool reaches(const Request& request, const Box& box) const {
    return squared_gap(request.box, box) <= request.radius * request.radius;
  }
  [[nodiscard]] Route route_to(const std::vector<Request>& requests) const;
  [[nodiscard]] std::vector<Index> requested_points(const std::vector<Request>& requests) const;

  const Ranks& ranks_;
  CloudView own_;
  std::span<const std::int64_t> ids_;
  Point periods_;
  Box own_bounds_;
  Box bounds_;
  std::vector<Other> others_;  ///< that have points, nearest first
  bool is_compact_ = true;
};

}  // namespace gmls::detail
