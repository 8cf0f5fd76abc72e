#include "geometry/geometry.hpp"
#include "geometry/sphere.hpp"
#include "operators/block_layout.hpp"
#include "operators/build.hpp"
#include "operators/derived.hpp"
#include "operators/diagnostics.hpp"
#include "operators/mapped_axes.hpp"
#include "operators/operator_data.hpp"
#include "support/fail.hpp"
#include "support/memory.hpp"
#include "support/stopwatch.hpp"

namespace gmls {
namespace {

using namespace detail;

/// On the sphere, a neighbour's east and north are not the target's. Its vector is taken along the
/// target's, which is where the metric terms come from.
void turn_to_targets(const MappedAxes& axes, const Pattern& shared, Index target,
                     std::span<double> weights) {
  const Chart own = east_and_north(axes.targets().point(target));
  for (const Index source : shared.row(target)) {
    const Point turned = east_and_north(axes.cloud().point(source))
                             .components(own.vector({weights[0], weights[1], 0}));
    std::copy_n(turned.begin(), 2, weights.begin());
    weights = weights.subspan(2);
  }
}

Operator interleaved(const BlockLayout& layout, int inputs, const OperatorSet& scalars,
                     const MappedAxes& axes) {
  const StencilOptions& options = axes.options();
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
      if (axes.is_sphere() && inputs == 2) {
        turn_to_targets(axes, shared, static_cast<Index>(row / outputs),
                        {weights.data() + pattern->offsets[row], 2 * columns.size()});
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

OperatorSet detail::build_blocks(const CloudView& given,
                                 const std::vector<BlockFunctional>& functionals,
                                 const StencilOptions& options, VectorBasis basis) {
  const CloudView cloud = options.targets ? with_geometry(given, options) : given;
  const MappedAxes axes(cloud, options);
  std::vector<Functional> scalars;
  std::vector<BlockLayout> layouts;
  for (const BlockFunctional& functional : functionals) {
    check_blocks(functional, cloud, options, basis);
    layouts.push_back(lay_out(functional, basis, scalars, axes.is_sphere()));
  }
  FitExtras extras = axes.extras();
  extras.constraint = constraint_of(basis);
  const OperatorSet built =
      build_on_samples(axes.cloud(), axes.mapped(scalars), axes.options(), extras);
  Stopwatch stopwatch;
  OperatorSet result{.report = built.report};
  for (std::size_t k = 0; k < functionals.size(); ++k)
    result.operators.push_back(interleaved(layouts[k], functionals[k].inputs(), built, axes));
  result.report.weights_seconds += stopwatch.lap();
  find_extrapolated(built.operators.front(), cloud, options, result.report);
  return result;
}

OperatorSet build_block_operators(const CloudView& cloud,
                                  const std::vector<BlockFunctional>& functionals,
                                  const StencilOptions& options, VectorBasis basis) {
  OperatorSet set = build_blocks(cloud, functionals, options, basis);
  complete_warnings(set.operators, cloud, options, set.report);
  return set;
}

Operator build_operator(const CloudView& cloud, const BlockFunctional& functional,
                        const StencilOptions& options, VectorBasis basis) {
  return build_block_operators(cloud, {functional}, options, basis).operators.front();
}

}  // namespace gmls
