#pragma once

#include <Eigen/Core>

#include "operators/sparse_tools.hpp"
#include "support/parallel.hpp"

// Sparse sums and products that compute each row once, on all threads.
namespace gmls::detail {

/// A row that is being summed. Its memory is that of a dense row.
class RowSum {
 public:
  explicit RowSum(Index cols) : places_(cols, -1) {}

  void add(Index column, double weight) {
    Index& place = places_[column];
    if (place >= 0) {
      entries[place].second += weight;
    } else {
      place = static_cast<Index>(entries.size());
      entries.emplace_back(column, weight);
    }
  }
  void add(const SparseRow& row, double factor = 1) {
    for (int k = 0; k < row.size(); ++k) add(row.columns[k], factor * row.weights[k]);
  }
  void clear() {
    for (const auto& entry : entries) places_[entry.first] = -1;
    entries.clear();
  }

  RowEntries entries;

 private:
  std::vector<Index> places_;
};

/// Calls fill(row, sum, worker) once for each row. Entries that are 0 stay in the pattern.
[[nodiscard]] Operator sum_rows(Index rows, Index cols, const Team& team,
                                const std::function<void(Index, RowSum&, int)>& fill);

/// Some indices out of a range, with the way back.
struct Selection {
  Selection() = default;
  explicit Selection(const std::vector<bool>& is_chosen);
  [[nodiscard]] static Selection all(Index size) {
    return Selection(std::vector<bool>(size, true));
  }

  [[nodiscard]] Index size() const { return static_cast<Index>(chosen.size()); }
  /// Over the whole range, with 0 for the others.
  [[nodiscard]] Eigen::VectorXd scattered(const Eigen::VectorXd& values) const;
  [[nodiscard]] Eigen::VectorXd gathered(const Eigen::VectorXd& values) const;

  std::vector<Index> chosen;
  std::vector<Index> place;  ///< among those, or -1
};

/// The rows and columns `kept` of left middle right + extra. `extra` may be null.
[[nodiscard]] Operator triple_product(const Operator& left, const Operator& middle,
                                      const Operator& right, const Selection& kept,
                                      const Team& team, const Operator* extra = nullptr);
/// The rows and columns `kept` of a + factor b. `b` may be null.
[[nodiscard]] Operator sum_of(const Operator& a, double factor, const Operator* b,
                              const Selection& kept, const Team& team);
[[nodiscard]] Operator diagonal_matrix(const Eigen::VectorXd& values);

}  // namespace gmls::detail
