#include "fit/positive.hpp"

#include <Eigen/Cholesky>

namespace gmls::detail {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The shortest z >= 0 with A z = b is max(A^T c, 0), where c minimizes the convex function
/// |max(A^T c, 0)|^2 / 2 - b.c. Newton's method finds it; without a solution, c runs away.
std::optional<VectorXd> shortest_nonnegative(const MatrixXd& a, const VectorXd& b) {
  VectorXd heights = VectorXd::Zero(a.cols());
  for (int iteration = 0; iteration < 60 && heights.norm() < 1e7 * b.norm(); ++iteration) {
    VectorXd z = heights.cwiseMax(0);
    const VectorXd lack = b - a * z;
    if (lack.norm() <= 1e-14 * (b.norm() + z.norm())) return z;
    MatrixXd hessian = 1e-11 * MatrixXd::Identity(a.rows(), a.rows());
    for (Eigen::Index j = 0; j < a.cols(); ++j) {
      if (heights[j] >= 0) hessian.noalias() += a.col(j) * a.col(j).transpose();
    }
    const VectorXd step = hessian.llt().solve(lack);
    const VectorXd change = a.transpose() * step;
    const auto slope = [&](double t) {
      return ((heights + t * change).cwiseMax(0) - z).dot(change) - lack.dot(step);
    };
    double length = 1;
    if (slope(1) > 1e-3 * lack.dot(step)) {
      while (length > 1e-16 && slope(length / 2) > 0) length /= 2;
      double low = length / 2;
      for (int k = 0; k < 20; ++k)
        (slope((low + length) / 2) > 0 ? length : low) = (low + length) / 2;
    }
    heights += length * change;
  }
  return std::nullopt;
}

}  // namespace

bool positive_weights(const Basis& basis, const Patch& patch, std::span<const double> kernel,
                      const ScaledFunctional& functional, double sign, std::span<double> weights) {
  const auto center = std::ranges::find(patch.offsets, Point{}) - patch.offsets.begin();
  if (center == patch.size()) return false;
  // The target's own weight meets the condition on constants, and enters no other.
  const int conditions = basis.size() - 1;
  MatrixXd monomials(basis.size(), patch.size());
  for (int j = 0; j < patch.size(); ++j)
    patch.sample(basis, j, std::sqrt(kernel[j]), &monomials(0, j));
  const VectorXd norms = monomials.bottomRows(conditions).rowwise().norm();
  const VectorXd wanted =
      sign * VectorXd::Map(functional.wanted.data() + 1, conditions).cwiseQuotient(norms);
  const auto z = shortest_nonnegative(
      norms.cwiseInverse().asDiagonal() * monomials.bottomRows(conditions), wanted);
  if (!z) return false;
  double rest = functional.wanted[0] * functional.scale;
  for (int j = 0; j < patch.size(); ++j) {
    weights[j] = sign * functional.scale * std::sqrt(kernel[j]) * (*z)[j];
    rest -= weights[j];
  }
  weights[center] += rest;
  return true;
}

}  // namespace gmls::detail
