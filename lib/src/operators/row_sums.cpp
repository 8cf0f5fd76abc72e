#include "operators/row_sums.hpp"

#include "operators/operator_data.hpp"

namespace gmls::detail {
namespace {

void add_selected(const SparseRow& row, double factor, const Selection& kept, RowSum& sum) {
  for (int k = 0; k < row.size(); ++k) {
    if (const Index place = kept.place[row.columns[k]]; place >= 0)
      sum.add(place, factor * row.weights[k]);
  }
}

}  // namespace

Operator sum_rows(Index rows, Index cols, const Team& team,
                  const std::function<void(Index, RowSum&, int)>& fill) {
  constexpr Offset grain = 512;
  struct Block {
    std::vector<Index> columns;
    std::vector<double> weights;
  };
  auto pattern = std::make_shared<Pattern>(rows, cols);
  std::vector<Block> blocks((rows + grain - 1) / grain);
  PerWorker<RowSum> sums(team);
  PerWorker<Block> scratch(team);
  team.run_ranges(rows, grain, [&](Offset first, Offset last, int worker) {
    RowSum& sum = sums.get(worker, cols);
    Block& block = scratch.get(worker);
    block.columns.clear();
    block.weights.clear();
    for (auto row = static_cast<Index>(first); row < last; ++row, sum.clear()) {
      fill(row, sum, worker);
      std::ranges::sort(sum.entries, {}, &RowEntries::value_type::first);
      for (const auto& [column, weight] : sum.entries) {
        block.columns.push_back(column);
        block.weights.push_back(weight);
      }
      pattern->offsets[row + 1] = std::ssize(sum.entries);
    }
    blocks[first / grain] = block;
  });
  pattern->allocate_columns();
  Buffer<double> weights(pattern->nonzeros());
  team.run(std::ssize(blocks), [&](std::int64_t task, int /*worker*/) {
    const Block block = std::move(blocks[task]);
    std::ranges::copy(block.columns, pattern->columns.begin() + pattern->offsets[task * grain]);
    std::ranges::copy(block.weights, weights.begin() + pattern->offsets[task * grain]);
  });
  return OperatorData::wrap({std::move(pattern), std::move(weights)});
}

Selection::Selection(const std::vector<bool>& is_chosen) : place(is_chosen.size(), -1) {
  for (Index k = 0; k < std::ssize(place); ++k) {
    if (!is_chosen[k]) continue;
    place[k] = size();
    chosen.push_back(k);
  }
}

Eigen::VectorXd Selection::scattered(const Eigen::VectorXd& values) const {
  Eigen::VectorXd result = Eigen::VectorXd::Zero(std::ssize(place));
  for (Index k = 0; k < size(); ++k) result[chosen[k]] = values[k];
  return result;
}

Eigen::VectorXd Selection::gathered(const Eigen::VectorXd& values) const {
  Eigen::VectorXd result(size());
  for (Index k = 0; k < size(); ++k) result[k] = values[chosen[k]];
  return result;
}

Operator triple_product(const Operator& left, const Operator& middle, const Operator& right,
                        const Selection& kept, const Team& team, const Operator* extra) {
  const std::array<CsrView, 3> factors{csr_of(left), csr_of(middle), csr_of(right)};
  PerWorker<RowSum> halves(team);
  return sum_rows(kept.size(), kept.size(), team, [&](Index row, RowSum& sum, int worker) {
    RowSum& half = halves.get(worker, middle.cols());
    half.clear();
    const SparseRow first = row_of(factors[0], kept.chosen[row]);
    for (int k = 0; k < first.size(); ++k)
      half.add(row_of(factors[1], first.columns[k]), first.weights[k]);
    for (const auto& [inner, weight] : half.entries)
      add_selected(row_of(factors[2], inner), weight, kept, sum);
    if (extra != nullptr) add_selected(row_of(*extra, kept.chosen[row]), 1, kept, sum);
  });
}

Operator sum_of(const Operator& a, double factor, const Operator* b, const Selection& kept,
                const Team& team) {
  return sum_rows(kept.size(), kept.size(), team, [&](Index row, RowSum& sum, int /*worker*/) {
    add_selected(row_of(a, kept.chosen[row]), 1, kept, sum);
    if (b != nullptr) add_selected(row_of(*b, kept.chosen[row]), factor, kept, sum);
  });
}

Operator diagonal_matrix(const Eigen::VectorXd& values) {
  const auto size = static_cast<Index>(values.size());
  return Operator::identity(size).scaled_by({values.data(), static_cast<std::size_t>(size)});
}

}  // namespace gmls::detail
