#include "solvers/graph.hpp"

#include "operators/sparse_tools.hpp"

#include "support/disjoint_sets.hpp"

namespace gmls::detail {
namespace {

Sweep sweep_from(const CsrView& matrix, Index start) {
  Sweep result;
  result.order.reserve(matrix.rows);
  std::vector<bool> seen(matrix.rows);
  const auto visit = [&](Index row) {
    if (!seen[row]) result.order.push_back(row);
    seen[row] = true;
  };
  visit(start);
  Index unseen = 0;
  for (std::size_t first = 0; std::ssize(result.order) < matrix.rows;) {
    while (first == result.order.size()) visit(unseen++);
    const std::size_t last = result.order.size();
    result.width = std::max(result.width, static_cast<Index>(last - first));
    for (; first < last; ++first) {
      for (const Index column : row_of(matrix, result.order[first]).columns) visit(column);
    }
  }
  return result;
}

}  // namespace

Sweep sweep(const Operator& matrix) {
  const CsrView csr = csr_of(matrix);
  return sweep_from(csr, sweep_from(csr, 0).order.back());
}

std::vector<Index> connected_parts(const Operator& matrix) {
  DisjointSets sets(matrix.cols());
  const CsrView csr = csr_of(matrix);
  for (Index row = 0; row < csr.rows; ++row) {
    for (const Index column : row_of(csr, row).columns) sets.join(row, column);
  }
  std::vector<Index> parts(matrix.cols());
  for (Index column = 0; column < matrix.cols(); ++column) parts[column] = sets.root(column);
  return parts;
}

}  // namespace gmls::detail
