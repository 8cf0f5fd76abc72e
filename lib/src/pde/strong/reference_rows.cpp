#include "pde/strong/reference_rows.hpp"

#include "gmls/error.hpp"

namespace gmls::detail {

ReferenceRows::ReferenceRows(const Discretization& base, int degree)
    : problem(base, degree), first(problem.assemble(0, {})) {
  std::vector<bool> is_behind(problem.conditions.data_size());
  for (const Index point : behind_thin_layers(*base.setting))
    is_behind[problem.conditions.datum[point]] = true;
  for (Index row = 0; row < first.matrix.rows(); ++row) {
    const SparseRow data = row_of(first.data, row);
    if (!std::isfinite(row_of(first.matrix, row).absolute_sum() + data.absolute_sum()) ||
        std::ranges::any_of(data.columns, [&](Index datum) { return is_behind[datum]; }))
      gaps.push_back(row);
  }
}

std::unique_ptr<ReferenceRows> ReferenceRows::of(const Discretization& base) {
  const Communicator& peers = base.domain.peers();
  const int degree = base.stencils.problem.degree() + 2;
  std::unique_ptr<ReferenceRows> rows;
  try {
    peers.together([&] { rows = std::make_unique<ReferenceRows>(base, degree); });
  } catch (const Error&) {
    return nullptr;
  }
  return 2 * peers.count(rows->gaps.size()) <= peers.count(base.unknowns.size()) ? std::move(rows)
                                                                                 : nullptr;
}

}  // namespace gmls::detail
