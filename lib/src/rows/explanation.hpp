#pragma once

#include <string>

#include "fit/problem.hpp"
#include "gmls/certificate.hpp"

namespace gmls::detail {

/// Why a row fails, and what the user can do about it.
struct Explanation {
  std::string headline;  ///< continues with "at point ..."
  std::string reason;
  std::string remedy;
};

/// The last fit that was tried for a row.
struct FailedFit {
  std::vector<Point> offsets{};
  RowFailure::Cause cause = RowFailure::Cause::reproduction;
  std::size_t functional = 0;  ///< the first that failed
  double weight_bound = 0;
  double support_radius = 0;
  bool is_in_layers = false;  ///< that determine the fit, however flat they look
};

/// In a cloud with this many distinct points.
[[nodiscard]] Explanation explain(const Problem& problem, const FailedFit& fit, Index cloud_size);

/// ", or lower the degree", unless that is already the least that an operator of second order can
/// have.
[[nodiscard]] inline std::string_view or_lower_degree(int degree) {
  return degree > 2 ? ", or lower the degree" : "";
}

/// For rows of a curve or surface that no smooth sheet fits.
[[nodiscard]] std::string rough_warning(std::span<const Index> rows, const CloudView& targets);

/// If inner rows of this operator missed the screen that stands in for a proof of stability.
[[nodiscard]] std::optional<std::string> screen_warning(const Certificate& certificate,
                                                        const std::string& name,
                                                        const CloudView& targets);

/// Throws the NumericalError for the first of `failures` rows.
[[noreturn]] void refuse(const Explanation& explanation, const std::string& place,
                         std::size_t failures, bool counted_all);

}  // namespace gmls::detail
