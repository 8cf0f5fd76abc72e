#include "gmls/vector_calculus.hpp"
#include "operators/build.hpp"
#include "operators/derived.hpp"
#include "operators/operator_data.hpp"
#include "support/fail.hpp"
#include "support/memory.hpp"
#include "support/stopwatch.hpp"

namespace gmls {
namespace {

using namespace detail;

/// For each output: its inputs, each with the scalar operator between the two.
using BlockLayout = std::vector<std::vector<std::pair<int, std::size_t>>>;

void check_blocks(const BlockFunctional& functional, const CloudView& cloud,
                  const StencilOptions& options, VectorBasis basis) {
  const auto is_ragged = [&](const auto& row) { return std::ssize(row) != functional.inputs(); };
  if (functional.inputs() == 0 || std::ranges::any_of(functional.blocks, is_ragged)) {
    fail<UsageError>("the blocks of {} make no matrix\n  give every output the same inputs",
                     functional.name);
  }
  if (basis == VectorBasis::full) return;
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

bool same_terms(const Functional& a, const Functional& b) {
  return std::ranges::equal(a.terms(), b.terms(), [](const auto& s, const auto& t) {
    return std::tie(s.orders, s.factor, s.per_target, s.optional) ==
           std::tie(t.orders, t.factor, t.per_target, t.optional);
  });
}

/// Adds the functional's blocks to `scalars`. A divergence-free fit couples all of an output's.
BlockLayout lay_out(const BlockFunctional& functional, VectorBasis basis,
                    std::vector<Functional>& scalars) {
  BlockLayout layout;
  for (const auto& row : functional.blocks) {
    // A block that is 0 still needs an order, by which to limit its weights.
    Functional zero = 0.0 * value();
    for (const std::optional<Functional>& block : row) {
      if (block && block->order() > zero.order()) zero = 0.0 * *block;
    }
    layout.emplace_back();
    for (int input = 0; input < functional.inputs(); ++input) {
      if (!row[input] && basis == VectorBasis::full) continue;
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

Operator interleaved(const BlockLayout& layout, int inputs, const OperatorSet& scalars,
                     const StencilOptions& options) {
  const Pattern& shared = *OperatorData::of(scalars.operators.front()).pattern;
  const auto outputs = static_cast<int>(layout.size());
  if (std::max(Offset{shared.rows} * outputs, Offset{shared.cols} * inputs) >=
      std::numeric_limits<Index>::max()) {
    throw InputError(
        "a block operator would have over 2^31 rows or columns\n  build its blocks one by one");
  }
  double blocks = 0;
  for (const auto& row : layout) blocks += static_cast<double>(row.size());
  require_memory(12 * blocks * static_cast<double>(shared.nonzeros()), options.max_memory,
                 "a block operator", "build its blocks one by one, or lower the degree");
  auto pattern = std::make_shared<Pattern>(shared.rows * outputs, shared.cols * inputs);
  for (Index row = 0; row < pattern->rows; ++row)
    pattern->offsets[row + 1] = shared.length(row / outputs) * std::ssize(layout[row % outputs]);
  pattern->allocate_columns();

  Buffer<double> weights(pattern->nonzeros());
  Team(options.threads).run_ranges(pattern->rows, 4096, [&](Offset first, Offset last, int) {
    for (Offset row = first; row < last; ++row) {
      const auto& parts = layout[row % outputs];
      const std::span<const Index> columns = shared.row(row / outputs);
      for (std::size_t k = 0; k < parts.size(); ++k) {
        const double* from = OperatorData::of(scalars.operators[parts[k].second]).weights.data() +
                             shared.offsets[row / outputs];
        for (std::size_t j = 0, to = pattern->offsets[row] + k; j < columns.size();
             ++j, to += parts.size()) {
          pattern->columns[to] = columns[j] * inputs + parts[k].first;
          weights[to] = from[j];
        }
      }
    }
  });
  const auto parts_of = [&](Index row, std::vector<RowPart>& parts) {
    for (const auto& [input, scalar] : layout[row % outputs])
      parts.push_back({&scalars.operators[scalar].certificate(), row / outputs});
  };
  return OperatorData::wrap(
      {pattern, std::move(weights),
       derived_certificate(pattern->rows, scalars.report.degree, parts_of, options.threads)});
}

}  // namespace

OperatorSet build_block_operators(const CloudView& cloud,
                                  const std::vector<BlockFunctional>& functionals,
                                  const StencilOptions& options, VectorBasis basis) {
  std::vector<Functional> scalars;
  std::vector<BlockLayout> layouts;
  for (const BlockFunctional& functional : functionals) {
    check_blocks(functional, cloud, options, basis);
    layouts.push_back(lay_out(functional, basis, scalars));
  }
  const OperatorSet built = build_on_samples(
      cloud, scalars, options,
      {.constraint = basis == VectorBasis::full ? Constraint::none : Constraint::divergence});
  if (built.report.dimension < cloud.dimension() &&
      std::ranges::count(functionals, "curl_curl", &BlockFunctional::name) > 0) {
    throw UsageError(
        "curl_curl has no one meaning on a surface\n  apply curl twice, or use vector_laplacian");
  }
  Stopwatch stopwatch;
  OperatorSet result{.report = built.report};
  for (std::size_t k = 0; k < functionals.size(); ++k)
    result.operators.push_back(interleaved(layouts[k], functionals[k].inputs(), built, options));
  result.report.weights_seconds += stopwatch.lap();
  return result;
}

Operator build_operator(const CloudView& cloud, const BlockFunctional& functional,
                        const StencilOptions& options, VectorBasis basis) {
  return build_block_operators(cloud, {functional}, options, basis).operators.front();
}

}  // namespace gmls
