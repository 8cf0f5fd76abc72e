#pragma once

#include <algorithm>

#include "gmls/error.hpp"
#include "gmls/vector_calculus.hpp"

// Operators on scalars and on vectors by name, as both the C and the Python interface take them.
namespace gmls::bindings {

/// Of a list such as "gradient,curl": each operator's own name, without repeats.
inline std::vector<std::string> expand_names(std::string_view list, int dimension) {
  std::vector<std::string> result;
  const auto add = [&](const std::string& name) {
    if (std::ranges::count(result, name) == 0) result.push_back(name);
  };
  for (std::size_t first = 0; first <= list.size();) {
    const std::size_t end = std::min(list.size(), list.find(',', first));
    std::string name(list.substr(first, end - first));
    std::erase(name, ' ');
    first = end + 1;
    if (const auto blocks = find_block_functional(name, dimension)) {
      add(blocks->name);
    } else {
      for (const Functional& found : parse_functionals(name, dimension)) add(found.name());
    }
  }
  return result;
}

/// Of expanded names: the operators in that order.
inline OperatorSet build_named(const CloudView& cloud, const std::vector<std::string>& names,
                               const StencilOptions& options, VectorBasis basis) {
  const int dimension = cloud.dimension();
  std::vector<Functional> scalars;
  std::vector<BlockFunctional> blocks;
  for (const std::string& name : names) {
    if (auto found = find_block_functional(name, dimension)) {
      blocks.push_back(std::move(*found));
    } else if (basis == VectorBasis::full) {
      scalars.push_back(parse_functionals(name, dimension).front());
    } else {
      throw UsageError(name +
                       " has no divergence-free form\n  ask for an operator on vectors, such as "
                       "vector_value or curl");
    }
  }
  std::array<OperatorSet, 2> sets;
  if (!scalars.empty() || blocks.empty()) sets[0] = build_operators(cloud, scalars, options);
  if (!blocks.empty()) sets[1] = build_block_operators(cloud, blocks, options, basis);
  std::vector<Operator> operators;
  std::array<std::size_t, 2> taken{};
  for (const std::string& name : names) {
    const int set = find_block_functional(name, dimension) ? 1 : 0;
    operators.push_back(sets[set].operators[taken[set]++]);
  }
  BuildReport& report = sets[scalars.empty() ? 1 : 0].report;
  for (const std::string& warning : std::vector(sets[1].report.warnings)) {
    if (std::ranges::count(report.warnings, warning) == 0) report.warnings.push_back(warning);
  }
  return {std::move(operators), std::move(report)};
}

}  // namespace gmls::bindings
