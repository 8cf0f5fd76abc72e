#pragma once

#include <span>
#include <vector>

#include "support/buffer.hpp"

namespace gmls::detail {

/// L L^T of a small matrix that may be singular. A pivot below a floor is raised to it, and its
/// unknown is cut off from the later ones.
class Cholesky {
 public:
  /// `matrix` has the rows of the upper triangle in turn, and `shifts` is empty or adds to its
  /// diagonal.
  void factorize(std::span<const double> matrix, int size, std::span<const double> shifts,
                 double floor);

  [[nodiscard]] double pivot(int k) const { return pivots_[k]; }
  [[nodiscard]] bool is_raised(int k) const { return pivots_[k] <= floor_; }

  /// Solves L x = b in place, with 0 for the unknowns that are cut off.
  void forward(std::span<double> x) const;
  /// Solves L^T x = b in place.
  void backward(std::span<double> x) const;
  /// Solves L x = b for a block of right-hand sides, size x point_block.
  void forward_block(double* sides) const;

 private:
  std::ptrdiff_t size_ = 0;
  double floor_ = 0;
  std::ptrdiff_t stride_ = 0;
  Buffer<double> upper_;  ///< L^T by rows, with the reciprocals of the diagonal
  std::vector<double> pivots_;
};

}  // namespace gmls::detail
