#pragma once

#include "pde/strong/discretization.hpp"

namespace gmls::detail {

/// One point's right side: `values` on u at the points, `slopes` on du/dn at each of its faces,
/// and `sources` on the source at the points.
struct PointRow {
  RowEntries values;
  std::vector<double> slopes;
  RowEntries sources;
  RowOrigin origin;
};

/// Adds up the terms of the equation, a row at a time.
class RowTerms {
 public:
  RowTerms(const Discretization& problem, double time, const Weighting& weighting);

  void fill(Index point, PointRow& row) const;

 private:
  [[nodiscard]] bool is_upwind(const Place& at, const Point& velocity) const;
  /// Takes the velocity's normal parts from the conditions, and returns the rest.
  Point use_slopes(const Place& at, Point velocity, PointRow& row) const;
  void add_upwind(const Place& at, const Point& velocity, PointRow& row) const;
  /// Of a row whose first moment should be `moment`.
  [[nodiscard]] RowOrigin upwind_origin(const Place& at, const Point& velocity, const Point& moment,
                                        const RowEntries& entries) const;
  [[nodiscard]] Point moment_of(Index point, const RowEntries& entries) const;
  void add_lax_friedrichs(const Place& at, const Point& velocity, PointRow& row) const;
  void add_lax_wendroff(const Place& at, const Point& velocity, PointRow& row) const;
  void fill_compact(Index point, const CompactStencils& compact, PointRow& row) const;

  const Discretization& problem_;
  const Coefficients& coefficients_;
  double time_;
  const Weighting& weighting_;
  std::vector<Point> velocities_;  ///< at every point, for Lax-Wendroff
  Eigen::VectorXd reactions_;
};

}  // namespace gmls::detail
