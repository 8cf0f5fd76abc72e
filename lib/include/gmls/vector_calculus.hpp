#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "gmls/stencil.hpp"

namespace gmls {

/// A matrix of functionals, which takes a field of several components to another.
struct BlockFunctional {
  std::string name{};
  /// blocks[output][input]; nothing stands for 0.
  std::vector<std::vector<std::optional<Functional>>> blocks{};

  [[nodiscard]] int outputs() const { return static_cast<int>(blocks.size()); }
  [[nodiscard]] int inputs() const {
    return blocks.empty() ? 0 : static_cast<int>(blocks[0].size());
  }
};

// Of a vector field with a component for each of the cloud's dimensions.
[[nodiscard]] BlockFunctional vector_value(int dimension);
[[nodiscard]] BlockFunctional divergence(int dimension);
/// In 2D, the scalar dv/dx - du/dy.
[[nodiscard]] BlockFunctional curl(int dimension);
/// The Jacobian by rows: du/dx, du/dy, ..., dv/dx, ...
[[nodiscard]] BlockFunctional vector_gradient(int dimension);
[[nodiscard]] BlockFunctional vector_laplacian(int dimension);
[[nodiscard]] BlockFunctional curl_curl(int dimension);

/// One of the above by its name, with hyphens or underscores; nothing for any other name.
[[nodiscard]] std::optional<BlockFunctional> find_block_functional(std::string_view name,
                                                                   int dimension);

enum class VectorBasis {
  full,
  /// The fitted polynomial has no divergence, and only such fields are reproduced.
  divergence_free,
};

/// A point's components are adjacent, as in a Field: row target * outputs + output, and column
/// point * inputs + input. A row's weight bound and error constant are the sums over its blocks.
[[nodiscard]] OperatorSet build_block_operators(const CloudView& cloud,
                                                const std::vector<BlockFunctional>& functionals,
                                                const StencilOptions& options = {},
                                                VectorBasis basis = VectorBasis::full);

[[nodiscard]] Operator build_operator(const CloudView& cloud, const BlockFunctional& functional,
                                      const StencilOptions& options = {},
                                      VectorBasis basis = VectorBasis::full);

}  // namespace gmls
