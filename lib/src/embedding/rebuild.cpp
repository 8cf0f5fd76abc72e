#include "gmls/rebuild.hpp"

#include "embedding/fixed_neighbors.hpp"
#include "embedding/kept_lists.hpp"
#include "geometry/working_cloud.hpp"
#include "operators/diagnostics.hpp"
#include "operators/operator_data.hpp"
#include "rows/fit_rows.hpp"

#include "search/search_request.hpp"
#include "support/fail.hpp"
#include "support/stopwatch.hpp"

namespace gmls {
namespace {

using namespace detail;

void check_kept_columns(std::span<const Operator> operators, std::size_t functionals,
                        const CloudView& cloud, const CloudView& targets) {
  if (operators.size() != functionals) {
    fail<UsageError>("there are {} operators for {} functionals\n  give those of the build",
                     operators.size(), functionals);
  }
  const Pattern& pattern = *OperatorData::of(operators.front()).pattern;
  for (const Operator& op : operators) {
    if (OperatorData::of(op).pattern.get() == &pattern) continue;
    throw UsageError("these operators were not built together\n  rebuild them one at a time");
  }
  if (pattern.rows != targets.size() || pattern.cols != cloud.size()) {
    fail<UsageError>(
        "the operator is {} x {}, but there are {} targets and {} points\n"
        "  build it anew when points come or go",
        pattern.rows, pattern.cols, targets.size(), cloud.size());
  }
  for (Index row = 0; row < pattern.rows; ++row) {
    if (pattern.length(row) > 0) continue;
    fail<UsageError>("row {} has no columns to fit weights on\n  build the operator anew", row);
  }
}

/// The certificates' storage, taken over if no copy shares it. It keeps the repairs that chose a
/// row's columns, since those still hold.
std::shared_ptr<Evidence> recycled_evidence(std::span<Operator> operators) {
  constexpr RepairBits lasting = bit(Repair::more_neighbors) | bit(Repair::wall);
  const Index rows = operators.front().rows();
  const auto evidence_of = [](const Operator& op) {
    return op.has_certificate() ? Evidence::of(op.certificate()).get() : nullptr;
  };
  const Evidence* old = evidence_of(operators.front());
  const bool is_free =
      old != nullptr && old->operators == operators.size() &&
      Evidence::of(operators.front().certificate()).use_count() == std::ssize(operators) &&
      std::ranges::all_of(operators, [&](Operator& op) {
        return evidence_of(op) == old && OperatorData::if_unshared(op) != nullptr;
      });
  if (is_free) {
    auto evidence =
        std::const_pointer_cast<Evidence>(Evidence::of(operators.front().certificate()));
    for (RepairBits& bits : evidence->repairs) bits &= lasting;
    return evidence;
  }
  auto evidence = std::make_shared<Evidence>(rows, operators.size());
  if (old != nullptr) evidence->on_cell_walls = old->on_cell_walls;
  for (std::size_t op = 0; op < operators.size(); ++op) {
    if (!operators[op].has_certificate()) continue;
    const Certificate& certificate = operators[op].certificate();
    for (Index row = 0; row < rows; ++row)
      evidence->mark(row, op, Evidence::repairs_of(certificate, row) & lasting);
  }
  return evidence;
}

/// Takes over the weights that no copy shares, and makes room for the others.
WeightTable recycled_table(std::span<Operator> operators) {
  WeightTable table(OperatorData::of(operators.front()).pattern, 0);
  table.weights.resize(operators.size());
  table.maxima.resize(operators.size());
  std::vector<OperatorData*> donors(operators.size());
  for (std::size_t op = 0; op < operators.size(); ++op) {
    donors[op] = OperatorData::if_unshared(operators[op]);
    if (donors[op] == nullptr) table.weights[op] = Buffer<double>(table.pattern->nonzeros());
  }
  table.evidence = recycled_evidence(operators);
  // Only now, so that running out of memory leaves the operators whole.
  for (std::size_t op = 0; op < operators.size(); ++op) {
    if (donors[op] != nullptr) table.weights[op] = std::move(donors[op]->weights);
  }
  return table;
}

void rebuild_in_place(std::span<Operator> operators, const CloudView& cloud,
                      std::span<const Functional> functionals, const StencilOptions& options,
                      BuildReport& report) {
  Stopwatch stopwatch;
  Problem problem = problem_on_fixed_neighbors(cloud, functionals, options);
  check_reach({0, options.radius});
  problem.reach.radius = options.radius;  // which is also the kernel's support
  const Team team(options.threads, options.progress);
  TargetGeometry geometry(options.targets.value_or(cloud), false);
  check_kept_columns(operators, functionals.size(), cloud, geometry.targets);
  static_cast<void>(checked_bounds(cloud, team));
  if (options.targets) static_cast<void>(checked_bounds(*options.targets, team));
  // Points may have drifted any number of periods apart, so their extent is not judged.
  check_periods(cloud, Box{.min = {}, .max = {}}, options.periodic);
  const KeptLists kept(*OperatorData::of(operators.front()).pattern, cloud, options.targets,
                       options.periodic);

  WeightTable table = recycled_table(operators);
  geometry.mark(table.evidence->on_cell_walls);
  geometry.has_cells = !table.evidence->on_cell_walls.empty();
  try {
    fit_rows(problem, kept.lists, geometry, table, team);
  } catch (...) {
    for (std::size_t op = 0; op < operators.size(); ++op) {
      std::ranges::fill(table.weights[op], std::numeric_limits<double>::quiet_NaN());
      operators[op] = OperatorData::wrap({table.pattern, std::move(table.weights[op])});
    }
    throw;
  }
  for (std::size_t op = 0; op < operators.size(); ++op) {
    auto [weights, certificate] = table.take(problem, op);
    operators[op] = OperatorData::wrap({table.pattern, std::move(weights), std::move(certificate)});
  }

  report.simd_rows = table.simd_rows;
  report.lapack_rows = operators.front().rows() - table.simd_rows;
  report.degree = problem.degree();
  report.threads = team.size();
  report.merged_points = 0;
  report.warnings.clear();
  for (std::size_t op = 0; op < operators.size(); ++op) {
    if (auto warning =
            screen_warning(operators[op].certificate(), functionals[op].name(), geometry.targets))
      report.warnings.push_back(std::move(*warning));
  }
  find_extrapolated(operators.front(), cloud, options, report);
  complete_warnings(operators, cloud, options, report);
  report.search_seconds = 0;
  report.weights_seconds = stopwatch.lap();
}

}  // namespace

void rebuild_weights(OperatorSet& set, const CloudView& moved,
                     const std::vector<Functional>& functionals, const StencilOptions& options) {
  rebuild_in_place(set.operators, moved, functionals, options, set.report);
}

void rebuild_weights(Operator& op, const CloudView& moved, const Functional& functional,
                     const StencilOptions& options) {
  BuildReport report;
  rebuild_in_place({&op, 1}, moved, {&functional, 1}, options, report);
}

}  // namespace gmls
