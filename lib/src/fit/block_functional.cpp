#include "gmls/vector_calculus.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls {
namespace {

using Block = std::optional<Functional>;

template <class BlockAt>
BlockFunctional tabulated(std::string name, int outputs, int dimension, const BlockAt& block_at) {
  BlockFunctional result{std::move(name)};
  for (int output = 0; output < outputs; ++output) {
    result.blocks.emplace_back();
    for (int input = 0; input < dimension; ++input)
      result.blocks.back().push_back(block_at(output, input));
  }
  return result;
}

BlockFunctional on_each_component(std::string name, const Functional& functional, int dimension) {
  return tabulated(std::move(name), dimension, dimension, [&](int output, int input) {
    return output == input ? Block(functional) : std::nullopt;
  });
}

void require_plane_or_space(std::string_view name, int dimension) {
  if (dimension == 2 || dimension == 3) return;
  detail::fail<UsageError>("there is no {} in dimension {}\n  use a cloud in 2D or 3D", name,
                           dimension);
}

}  // namespace

BlockFunctional vector_value(int dimension) {
  return on_each_component("vector_value", value(), dimension);
}

BlockFunctional vector_laplacian(int dimension) {
  return on_each_component("vector_laplacian", laplacian(), dimension);
}

BlockFunctional divergence(int dimension) {
  const std::vector<Functional> along = gradient(dimension);
  return {"divergence", {{along.begin(), along.end()}}};
}

BlockFunctional curl(int dimension) {
  require_plane_or_space("curl", dimension);
  const std::vector<Functional> along = gradient(dimension);
  return tabulated("curl", dimension == 2 ? 1 : 3, dimension, [&](int output, int input) -> Block {
    const int axis = dimension == 2 ? 2 : output;
    if (input == axis) return std::nullopt;
    const Functional& derivative = along[3 - axis - input];
    return input == (axis + 2) % 3 ? derivative : -derivative;
  });
}

BlockFunctional vector_gradient(int dimension) {
  const std::vector<Functional> along = gradient(dimension);
  return tabulated("vector_gradient", dimension * dimension, dimension, [&](int output, int input) {
    return output / dimension == input ? Block(along[output % dimension]) : std::nullopt;
  });
}

BlockFunctional curl_curl(int dimension) {
  require_plane_or_space("curl-curl", dimension);
  // grad div, less the Laplacian.
  return tabulated("curl_curl", dimension, dimension, [&](int output, int input) {
    std::vector<Functional::Term> terms;
    for (int axis = 0; axis < dimension; ++axis) {
      if (output == input ? axis == input : axis != input) continue;
      Functional::Term& term = terms.emplace_back();
      ++term.orders[axis];
      ++term.orders[output == input ? axis : output];
      term.factor = output == input ? -1 : 1;
    }
    return Functional("curl_curl", std::move(terms));
  });
}

std::optional<BlockFunctional> find_block_functional(std::string_view name, int dimension) {
  std::string wanted = detail::lowercase(name);
  std::ranges::replace(wanted, '-', '_');
  for (const auto make :
       {vector_value, divergence, curl, vector_gradient, vector_laplacian, curl_curl}) {
    if (make(3).name == wanted) return make(dimension);
  }
  return std::nullopt;
}

}  // namespace gmls
