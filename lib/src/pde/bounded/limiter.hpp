#pragma once

#include "pde/bounded/edge_mesh.hpp"

namespace gmls::detail {

/// Zalesak's limiter. Adds to `u` as much of each edge's amount, which goes from j to i, as keeps
/// every vertex within what it and its neighbours have in `u` and `before`. Fixed vertices take
/// any.
class FluxLimiter {
 public:
  using Values = Eigen::Ref<const Eigen::VectorXd>;

  void apply(const EdgeMesh& mesh, const Values& masses, const Values& before,
             std::span<const double> amounts, const std::function<bool(Index)>& is_fixed,
             Eigen::Ref<Eigen::VectorXd> u);

 private:
  struct Room {
    double low, high;  ///< of the vertex itself
    double floor, ceiling;
    double gain, loss;  ///< the sums that are offered, and then the shares that are taken
    double taken = 0;
  };

  std::vector<Room> rooms_;
};

}  // namespace gmls::detail
