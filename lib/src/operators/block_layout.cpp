#include "operators/block_layout.hpp"

#include "geometry/dimension.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

bool same_terms(const Functional& a, const Functional& b) {
  return std::ranges::equal(a.terms(), b.terms(), [](const auto& s, const auto& t) {
    return std::tie(s.orders, s.factor, s.per_target, s.optional) ==
           std::tie(t.orders, t.factor, t.per_target, t.optional);
  });
}

}  // namespace

void check_blocks(const BlockFunctional& functional, const CloudView& cloud,
                  const StencilOptions& options, VectorBasis basis) {
  const auto is_ragged = [&](const auto& row) { return std::ssize(row) != functional.inputs(); };
  if (functional.inputs() == 0 || std::ranges::any_of(functional.blocks, is_ragged)) {
    fail<UsageError>("the blocks of {} make no matrix\n  give every output the same inputs",
                     functional.name);
  }
  if (functional.name == "curl_curl" &&
      (options.geographic ||
       (options.surface && surface_dimension(cloud, Team(options.threads)) < cloud.dimension()))) {
    throw UsageError(
        "curl_curl has no one meaning on a surface\n  apply curl twice, or use vector_laplacian");
  }
  if (basis == VectorBasis::full) return;
  if (options.scale) {
    throw UsageError("a divergence-free fit cannot have scaled axes\n  leave out one of the two");
  }
  if (functional.inputs() != cloud.dimension()) {
    fail<UsageError>(
        "{} takes {} components, and a divergence-free field here has {}\n"
        "  give one input for each axis",
        functional.name, functional.inputs(), cloud.dimension());
  }
  if (options.method == Method::rbf_fd || options.method == Method::positive) {
    fail<UsageError>("the method {} has no divergence-free basis\n  use the method auto or gmls",
                     to_string(options.method));
  }
}

BlockLayout lay_out(const BlockFunctional& functional, VectorBasis basis,
                    std::vector<Functional>& scalars, bool is_dense) {
  BlockLayout layout;
  for (const auto& row : functional.blocks) {
    // A block that is 0 still needs an order, by which to limit its weights.
    Functional zero = 0.0 * value();
    for (const std::optional<Functional>& block : row) {
      if (block && block->order() > zero.order()) zero = 0.0 * *block;
    }
    layout.emplace_back();
    for (int input = 0; input < functional.inputs(); ++input) {
      if (!row[input] && basis == VectorBasis::full && !is_dense) continue;
      const Functional block = row[input].value_or(zero).named(functional.name);
      auto same = scalars.end();
      if (basis == VectorBasis::full)
        same = std::ranges::find_if(scalars,
                                    [&](const Functional& f) { return same_terms(f, block); });
      if (same == scalars.end()) same = scalars.insert(same, block);
      layout.back().emplace_back(input, same - scalars.begin());
    }
  }
  return layout;
}

}  // namespace gmls::detail
