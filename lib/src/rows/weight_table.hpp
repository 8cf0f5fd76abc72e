#pragma once

#include <memory>
#include <span>
#include <vector>

#include "cloud/chart.hpp"
#include "fit/problem.hpp"
#include "rows/evidence.hpp"
#include "rows/row_store.hpp"
#include "search/pattern.hpp"

namespace gmls::detail {

/// The weights and certificates of all functionals, in the input's order.
struct WeightTable {
  WeightTable(std::shared_ptr<Pattern> shared_pattern, std::size_t functionals);

  /// Swaps in new rows. The others move within their arrays, as far as those have room to spare.
  void replace_rows(RowStore store, const Team& team);

  /// Keeps the rows' charts, and marks and reports the rough ones.
  void adopt(std::vector<Chart> row_charts, const CloudView& targets);

  [[nodiscard]] std::span<double> row_weights(std::size_t functional, Index row) {
    double* all = weights[functional].data();
    return {all + pattern->offsets[row], all + pattern->offsets[row + 1]};
  }

  /// Moves a functional's weights out, and returns their certificate with them.
  [[nodiscard]] std::pair<Buffer<double>, Certificate> take(const Problem& problem,
                                                            std::size_t functional);

  std::shared_ptr<Pattern> pattern;
  std::vector<Buffer<double>> weights;  ///< one for each functional
  std::shared_ptr<Evidence> evidence;
  std::vector<RowFailure> failures;  ///< by ascending row
  std::vector<RowMetrics> maxima;    ///< for each functional, over the rows that did not fail
  std::vector<StabilityTest> tests;  ///< for each functional; empty if the weights were given
  std::vector<Chart> charts;         ///< on a curve or surface, one for each row
  std::vector<std::string> warnings;
  Index simd_rows = 0;
  Index stretched_rows = 0;
  Index merged_points = 0;
  double search_seconds = 0;  ///< of the time of the fits
  Box reached;                ///< by the rows of a periodic cloud
};

}  // namespace gmls::detail
