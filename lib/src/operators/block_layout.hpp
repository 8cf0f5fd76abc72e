#pragma once

#include "fit/problem.hpp"
#include "gmls/vector_calculus.hpp"

// A block operator as the scalar operators that it is made of.
namespace gmls::detail {

/// For each output: its inputs, each with the scalar operator between the two.
using BlockLayout = std::vector<std::vector<std::pair<int, std::size_t>>>;

/// Throws UsageError if the blocks do not go with the cloud, the options or the basis.
void check_blocks(const BlockFunctional& functional, const CloudView& cloud,
                  const StencilOptions& options, VectorBasis basis);

/// Adds the functional's blocks to `scalars`. Those that are 0 are left out, unless `is_dense` or a
/// divergence-free fit couples all of an output's.
[[nodiscard]] BlockLayout lay_out(const BlockFunctional& functional, VectorBasis basis,
                                  std::vector<Functional>& scalars, bool is_dense = false);

[[nodiscard]] inline Constraint constraint_of(VectorBasis basis) {
  return basis == VectorBasis::full ? Constraint::none : Constraint::divergence;
}

}  // namespace gmls::detail
