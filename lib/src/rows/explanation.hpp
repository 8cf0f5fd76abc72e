#pragma once

#include <string>

#include "rows/row_fit.hpp"

namespace gmls::detail {

/// Why a row fails, and what the user can do about it.
struct Explanation {
  std::string headline;  ///< continues with "at point ..."
  std::string reason;
  std::string remedy;
};

/// For a fit that failed, in a cloud with this many distinct points.
[[nodiscard]] Explanation explain(const Problem& problem, const RowFit& fit, Index cloud_size);

/// For rows of a curve or surface that no smooth sheet fits.
[[nodiscard]] std::string rough_warning(std::span<const Index> rows, const CloudView& targets);

/// Throws the NumericalError for the first of `failures` rows.
[[noreturn]] void refuse(const Explanation& explanation, const std::string& place,
                         std::size_t failures, bool counted_all);

}  // namespace gmls::detail
