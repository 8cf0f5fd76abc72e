#pragma once

#include "pde/strong/discretization.hpp"

namespace gmls::detail {

/// Probes and the balance of a collocated solution, from fits and Voronoi cells. Values are those
/// at every point. It borrows the problem, and its calls are collective.
class Readings {
 public:
  /// Throws InputError for a probe that is outside.
  explicit Readings(const Discretization& problem);

  [[nodiscard]] std::vector<double> probes(const Eigen::VectorXd& values) const;
  /// As balance_of() takes them.
  [[nodiscard]] Eigen::VectorXd rates(const Eigen::VectorXd& values, double time) const;
  /// The integral of capacity u.
  [[nodiscard]] double amount(const Eigen::VectorXd& values) const;

  /// Of a boundary point's slope along `direction`, on the values at the points.
  [[nodiscard]] RowEntries slope_at_wall(Index point, const Point& direction) const;

  /// A boundary point's share of one side.
  struct Wall {
    Index point;
    int condition;
    Point normal;
    double area;
  };
  [[nodiscard]] const std::vector<Wall>& walls() const { return walls_; }

 private:
  void add_probe(Index probe);
  void add_walls(Index point, const std::vector<Neighbor>& near);
  [[nodiscard]] Point gradient(Index point, const Eigen::VectorXd& values) const;

  const Discretization& problem_;
  const Domain& domain_;
  std::vector<RowEntries> probes_;  ///< empty in all processes but one
  std::vector<Wall> walls_;
  std::map<Index, std::array<RowEntries, 3>> gradients_;  ///< at boundary points, in their charts
};

}  // namespace gmls::detail
