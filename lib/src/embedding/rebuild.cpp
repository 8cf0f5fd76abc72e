#include "gmls/rebuild.hpp"

#include "embedding/fixed_neighbors.hpp"
#include "embedding/kept_lists.hpp"
#include "geometry/working_cloud.hpp"
#include "operators/operator_data.hpp"
#include "rows/careful_rows.hpp"
#include "rows/fast_rows.hpp"
#include "rows/row_fit.hpp"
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

/// The repairs that chose a row's columns, and so still hold.
constexpr RepairBits lasting_repairs =
    bit(Repair::more_neighbors) | bit(Repair::wall) | bit(Repair::stretched);

/// For each row, those of its repairs that the SIMD path cannot make.
std::vector<RepairBits> careful_repairs(std::span<const Operator> operators) {
  std::vector<RepairBits> repairs(operators.front().rows());
  for (const Operator& op : operators) {
    if (!op.has_certificate()) continue;
    const Certificate& certificate = op.certificate();
    for (Index row = 0; row < std::ssize(repairs); ++row)
      repairs[row] |= certificate.row(row).repairs & (lasting_repairs | bit(Repair::positive));
  }
  return repairs;
}

/// Takes over the weights that no copy shares, and makes room for the others.
WeightTable recycled_table(std::span<Operator> operators, std::size_t functionals) {
  WeightTable table(OperatorData::of(operators.front()).pattern, 0);
  table.evidence = std::make_shared<Evidence>(table.pattern->rows, functionals);
  table.weights.resize(functionals);
  std::vector<OperatorData*> donors(functionals);
  for (std::size_t op = 0; op < functionals; ++op) {
    if (op < operators.size()) donors[op] = OperatorData::if_unshared(operators[op]);
    if (donors[op] == nullptr) table.weights[op] = Buffer<double>(table.pattern->nonzeros());
  }
  // Only now, so that running out of memory leaves the operators whole.
  for (std::size_t op = 0; op < functionals; ++op) {
    if (donors[op] != nullptr) table.weights[op] = std::move(donors[op]->weights);
  }
  return table;
}

/// Fits a row as the build's careful path did, and stores it if it passes.
bool refit_carefully(Index row, bool stretched, const Problem& problem, const KeptLists& kept,
                     bool on_boundary, WeightTable& table) {
  RowFit fit;
  double finest_spacing = infinity;
  for (Offset k = table.pattern->offsets[row]; k < table.pattern->offsets[row + 1]; ++k) {
    const Point offset = kept.sources.point(kept.members[k]) - kept.targets.point(row);
    fit.patch.offsets.push_back(offset);
    if (offset != Point{}) finest_spacing = std::min(finest_spacing, norm(offset));
  }
  if (!stretched || !fit.patch.whiten(problem, finest_spacing)) fit.patch.scale(problem);
  RowFitter(problem).fit(row, fit, on_boundary);
  if (fit.failure) return false;
  table.evidence->set_support_radius(row, fit.patch.support_radius);
  for (std::size_t op = 0; op < problem.functionals.size(); ++op) {
    table.evidence->set(row, op, fit.metrics[op]);
    table.evidence->repairs[row * problem.functionals.size() + op] = fit.repairs[op];
    std::ranges::copy(fit.weights_of(op), table.row_weights(op, row).begin());
  }
  return true;
}

void refit_rows(const Problem& problem, const KeptLists& kept, const Surroundings& surroundings,
                std::span<const RepairBits> repairs, WeightTable& table, const Team& team) {
  std::vector<PendingRow> pending = fit_fast_rows(problem, kept.lists, surroundings, table, team);
  table.known_maxima.clear();
  std::vector<std::uint8_t> is_settled(repairs.size());
  team.run_ranges(std::ssize(repairs), 256, [&](Offset first, Offset last, int /*worker*/) {
    for (auto row = static_cast<Index>(first); row < last; ++row) {
      if (repairs[row] == 0) continue;
      const bool stretched =
          (repairs[row] & bit(Repair::stretched)) != 0 && problem.dimension() > 1;
      is_settled[row] =
          refit_carefully(row, stretched, problem, kept, surroundings.on_boundary(row), table);
      for (std::size_t op = 0; op < problem.functionals.size(); ++op)
        table.evidence->mark(row, op, repairs[row] & lasting_repairs);
    }
  });
  std::erase_if(pending, [&](const PendingRow& row) { return is_settled[row.row] != 0; });
  table.simd_rows = static_cast<Index>(std::ranges::count(is_settled, 0) - std::ssize(pending));
  fit_careful_rows(problem, kept.lists, pending, surroundings, table, team);
}

/// Returns how many rows the SIMD path fitted.
Index rebuild_in_place(std::span<Operator> operators, const CloudView& cloud,
                       std::span<const Functional> functionals, const StencilOptions& options) {
  Problem problem = problem_on_fixed_neighbors(cloud, functionals, options);
  check_reach({0, options.radius});
  problem.reach.radius = options.radius;  // which is also the kernel's support
  const Team team(options.threads, options.progress);
  const Surroundings surroundings(cloud, options, false);
  check_kept_columns(operators, functionals.size(), cloud, surroundings.targets);
  static_cast<void>(checked_bounds(cloud, team));
  if (options.targets) static_cast<void>(checked_bounds(*options.targets, team));
  // Points may have drifted any number of periods apart, so their extent is not judged.
  check_periods(cloud, Box{.min = {}, .max = {}}, options.periodic);
  const KeptLists kept(*OperatorData::of(operators.front()).pattern, cloud, surroundings.targets,
                       options.periodic);
  const std::vector<RepairBits> repairs = careful_repairs(operators);

  WeightTable table = recycled_table(operators, problem.functionals.size());
  std::vector<RowMetrics> maxima;
  try {
    refit_rows(problem, kept, surroundings, repairs, table, team);
    maxima = table.maxima(team);
  } catch (...) {
    for (std::size_t op = 0; op < operators.size(); ++op) {
      std::ranges::fill(table.weights[op], std::numeric_limits<double>::quiet_NaN());
      operators[op] = OperatorData::wrap({table.pattern, std::move(table.weights[op])});
    }
    throw;
  }
  for (std::size_t op = 0; op < operators.size(); ++op) {
    operators[op] =
        OperatorData::wrap({table.pattern, std::move(table.weights[op]),
                            Evidence::certificate(table.evidence, op, problem.degree(),
                                                  problem.functionals[op].weight_bound_limit,
                                                  maxima[op], table.failures)});
  }
  return table.simd_rows;
}

}  // namespace

void rebuild_weights(OperatorSet& set, const CloudView& moved,
                     const std::vector<Functional>& functionals, const StencilOptions& options) {
  Stopwatch stopwatch;
  BuildReport& report = set.report;
  report.simd_rows = rebuild_in_place(set.operators, moved, functionals, options);
  report.lapack_rows = set.operators.front().rows() - report.simd_rows;
  report.degree = set.operators.front().certificate().degree;
  report.threads = thread_count(options.threads);
  report.merged_points = 0;
  report.search_seconds = 0;
  report.weights_seconds = stopwatch.lap();
}

void rebuild_weights(Operator& op, const CloudView& moved, const Functional& functional,
                     const StencilOptions& options) {
  rebuild_in_place({&op, 1}, moved, {&functional, 1}, options);
}

}  // namespace gmls
