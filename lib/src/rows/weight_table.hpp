#pragma once

#include <memory>
#include <span>
#include <vector>

#include "cloud/chart.hpp"
#include "rows/evidence.hpp"
#include "search/pattern.hpp"

namespace gmls::detail {

/// A row whose columns differ from those that the search gave it.
struct ReplacementRow {
  Index row = 0;
  std::vector<Index> columns{};
  std::vector<double> weights{};  ///< functionals x columns
};

/// The weights and certificates of all functionals, in the input's order.
struct WeightTable {
  WeightTable(std::shared_ptr<Pattern> shared_pattern, std::size_t functionals);

  /// Swaps in new rows, copying one array at a time to keep the peak of memory low.
  void replace_rows(std::span<const ReplacementRow> replacements, const Team& team);

  /// Keeps the rows' charts, and marks and reports the rough ones.
  void adopt(std::vector<Chart> row_charts, const CloudView& targets);

  [[nodiscard]] std::span<double> row_weights(std::size_t functional, Index row) {
    double* all = weights[functional].data();
    return {all + pattern->offsets[row], all + pattern->offsets[row + 1]};
  }

  /// For each functional, over the rows that did not fail.
  [[nodiscard]] std::vector<RowMetrics> maxima(const Team& team) const;

  std::shared_ptr<Pattern> pattern;
  std::vector<Buffer<double>> weights;  ///< one for each functional
  std::shared_ptr<Evidence> evidence;
  std::vector<RowFailure> failures;  ///< by ascending row
  /// Set where no row was fitted twice, which spares maxima() a pass over the certificates.
  std::vector<RowMetrics> known_maxima;
  std::vector<Chart> charts;  ///< on a curve or surface, one for each row
  std::vector<std::string> warnings;
  Index simd_rows = 0;
  Index merged_points = 0;
};

}  // namespace gmls::detail
