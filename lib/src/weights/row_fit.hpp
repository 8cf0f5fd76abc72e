#pragma once

#include <optional>
#include <span>
#include <vector>

#include "weights/least_norm.hpp"
#include "weights/patch.hpp"

namespace gmls::detail {

/// Why a row fails, and what the user can do about it.
struct Explanation {
  std::string headline;  ///< continues with "at point ..."
  std::string reason;
  std::string remedy;
};

/// The weights of every goal on one patch.
struct RowFit {
  Patch patch;
  std::vector<double> weights;        ///< goals x neighbours
  std::vector<Figures> figures;       ///< one for each goal
  std::vector<std::uint8_t> repairs;  ///< one for each goal
  std::optional<RowFailure::Cause> failure;
  std::size_t failed_goal = 0;

  [[nodiscard]] std::span<double> weights_of(std::size_t goal) {
    return std::span(weights).subspan(goal * patch.size(), patch.size());
  }
};

/// Fits one row at a time with LAPACK.
class RowFitter {
 public:
  explicit RowFitter(const Problem& problem) : problem_(problem) {}

  /// Fills in the rest of `fit` from its patch, which must be scaled.
  void fit(Index row, RowFit& fit);

 private:
  const Problem& problem_;
  LeastNormSolver solver_;
  std::vector<double> kernel_;
};

/// For a fit that failed, in a cloud with this many distinct points.
[[nodiscard]] Explanation explain(const Problem& problem, const RowFit& fit, Index cloud_size);

/// Throws the NumericalError for the first of `failures` rows.
[[noreturn]] void refuse(const Explanation& explanation, const std::string& place,
                         std::size_t failures, bool counted_all);

}  // namespace gmls::detail
