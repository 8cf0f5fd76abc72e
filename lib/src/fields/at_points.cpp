#include "cloud/cell_shapes.hpp"
#include "cloud/derived_cloud.hpp"
#include "fields/ambient_transfer.hpp"
#include "fields/batch_plan.hpp"
#include "fields/distinct_sites.hpp"
#include "fields/far_targets.hpp"
#include "fields/noise_treatment.hpp"
#include "fields/row_products.hpp"
#include "fields/scan.hpp"
#include "fields/screening.hpp"
#include "fields/thresholds.hpp"
#include "geometry/dimension.hpp"
#include "gmls/error.hpp"
#include "operators/block_layout.hpp"
#include "operators/samples.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// Targets far outside are bound to fail, so among other targets one result is enough.
bool are_too_many(std::size_t failures, Index rows, bool has_targets) {
  return has_targets ? std::cmp_equal(failures, rows)
                     : static_cast<double>(failures) > most_failed_share * rows;
}

bool is_hopeless(FieldSpace space, FieldPlan plan) {
  const CloudView all = space.targets();
  const bool has_targets = space.options.targets.has_value();
  const std::vector<double> trial = sampled_points(all, sampling_stride(all.size(), trial_rows));
  space.options.targets = CloudView(trial, all.dimension());
  if (space.options.method == Method::positive || space.options.neighborhoods != nullptr)
    return true;
  plan.gain_stride = 1;
  for (PlanOutput& output : plan.outputs) output.gains = {};
  return are_too_many(run_plan(space, plan, has_targets).failures.size(), space.targets().size(),
                      has_targets);
}

/// Lists a few failures, and refuses many as soon as that is clear.
PassReport run_tolerantly(const FieldSpace& given, const FieldPlan& plan) {
  if (given.options.on_failure == OnFailure::list) return run_plan(given, plan, true);
  FieldSpace space = given;
  space.options.on_failure = OnFailure::list;
  FieldSpace wary = space;
  wary.extras.cannot_spare = [](Index /*row*/) { return true; };
  PassReport report;
  try {
    report = run_plan(wary, plan, true);
  } catch (const NumericalError&) {
    if (is_hopeless(space, plan)) throw;
    report = run_plan(space, plan, true);
  }
  // With unlike axes, the rows that pass are hardly better than those that fail.
  const bool refuses = (!report.failures.empty() && !space.options.surface &&
                        !space.extras.on_sphere && has_unlike_axes(space.cloud, *space.tree)) ||
                       are_too_many(report.failures.size(), space.targets().size(),
                                    space.options.targets.has_value());
  return refuses ? run_plan(given, plan, true) : report;
}

void report_rows(FieldRequest& request, const FieldBatch& batch, const FieldSpace& space,
                 const PassReport& pass) {
  const CloudView targets = space.targets();
  for (Index row = 0; row < std::ssize(pass.is_extrapolated); ++row) {
    if (pass.is_extrapolated[row] != 0) request.applied.extrapolated.push_back(row);
  }
  if (pass.linear_rows > 0) {
    request.warn(fmt::format(
        "{} of {} targets have no sound fit of degree {}, and are interpolated linearly",
        pass.linear_rows, targets.size(), pass.build.degree));
  }
  if (pass.failures.empty()) return;
  const RowFailure& first = pass.failures.front();
  request.warn((batch.missing > 0 ? quote(request.fields[batch.fields.front()].name) + ": " : "") +
               failure_warning(pass.failures.size(), targets.describe(first.row), first.reason));
}

/// With `screens`, it returns false, and no results, if it has rejected further values.
bool apply_to_batch(FieldRequest& request, const SmoothedScan& scan, const FieldBatch& batch,
                    bool screens) {
  const CloudView& cloud = scan.cloud();
  const ApplyOptions& options = request.options;
  if (batch.missing > 0 && options.stencil.neighborhoods != nullptr) {
    throw UsageError(
        "the caller's neighbourhoods cannot leave out missing values\n  leave out the "
        "neighbourhoods, or those points");
  }
  Stopwatch stopwatch;
  std::optional<Cloud> part;
  if (batch.missing > 0) part = derived_cloud(cloud, batch.valid);
  const CloudView valid = part ? *part : cloud;
  const MappedAxes axes(valid, options.stencil);
  const Team team(options.stencil.threads, options.stencil.progress);
  GeometryOptions on_all{axes.options().periodic};
  for (const std::size_t place : batch.fields)
    on_all.fields.push_back(request.fields[place].values);
  GeometryOptions known = batch.missing > 0 ? GeometryOptions{on_all.periods} : on_all;
  std::optional<MappedAxes> whole_axes;
  if (batch.missing > 0 && covering_dimension(cloud) > 0) {
    StencilOptions at_nodes = options.stencil;
    at_nodes.targets.reset();
    if (at_nodes.scale) at_nodes.scale = axes.scale();
    auto whole =
        std::make_shared<const Geometry>(whole_axes.emplace(cloud, at_nodes).cloud(), on_all, team);
    if (whole->cell_boundary() != nullptr) {
      known.whole = std::move(whole);
      known.picked = batch.valid;
    }
  }
  const DistinctSites sites(
      axes.cloud(), valid.dimension() - (options.stencil.surface && valid.dimension() > 1 ? 1 : 0),
      known, team);
  FieldSpace space{sites.cloud(), axes.options(), axes.extras(), &sites.tree(), scan.variance};
  space.extras.constraint = constraint_of(options.basis);
  BatchPlan planned(request, batch, valid, axes);
  int order = 2;
  for (const BatchPlan::PlannedResult& result : planned.results)
    order = std::max(order, result.order);
  const FarTargets far(space, options.stencil.degree.value_or(order));
  std::optional<Screening> screening;
  if (screens) screening.emplace(space, planned);
  const double search_seconds = stopwatch.lap();

  PassReport pass = run_tolerantly(space, planned.plan);
  if (options.stencil.surface) space.extras.surface_dimension = pass.build.dimension;
  if (screening && screening->reject_outliers(request, batch)) {
    request.applied.report.weights_seconds += search_seconds + stopwatch.lap();
    return false;
  }
  request.note_missing(batch);
  for (const BatchPlan::PlannedField& field : planned.fields) {
    if (sites.has_repeats())
      request.applied.notes.push_back(
          sites.note(quote(request.fields[field.place].name), field.components));
  }
  if (space.is_sheet() && space.options.targets)
    refit_in_space(space, planned.plan, pass.build.degree);
  for (const Index row : far.rows()) {
    for (const PlanOutput& output : planned.plan.outputs)
      output.values[row] = std::numeric_limits<double>::quiet_NaN();
    pass.is_extrapolated[row] = 1;
  }
  if (request.models_only) {
    pass.build.warnings.clear();
  } else {
    report_rows(request, batch, space, pass);
    if (!far.rows().empty()) {
      request.warn(failure_warning(far.rows().size(), axes.targets().describe(far.rows().front()),
                                   "they lie too far outside the cloud for any fit"));
    }
  }
  const auto names_surface = [](const std::string& text) {
    return text.find("`surface = true`") != std::string::npos;
  };
  if (!request.models_only && std::ranges::none_of(pass.build.warnings, names_surface)) {
    if (auto hint = noisy_sheet_hint(space.cloud, options.stencil, *space.tree))
      request.warn(*hint);
  }
  if (request.models_data() && !options.masked) warn_of_zero_plateaus(request, space, planned);
  if (!options.plain) treat_noise(request, space, planned, pass.build.degree);
  planned.spread_results();
  pass.build.weights_seconds = stopwatch.lap() - pass.build.search_seconds;
  pass.build.search_seconds += search_seconds;
  request.include(std::move(pass.build));
  return true;
}

void apply_to_batches(FieldRequest& request, const SmoothedScan& scan,
                      const std::vector<FieldBatch>& batches, int rounds) {
  for (const FieldBatch& batch : batches) {
    if (batch.is_empty()) {
      request.note_missing(batch);
    } else if (!apply_to_batch(request, scan, batch, rounds > 0)) {
      for (const std::size_t place : batch.fields) reject_fill_codes(request, place);
      apply_to_batches(request, scan, request.batches(batch.fields), rounds - 1);
    }
  }
}

}  // namespace

void apply_between_points(FieldRequest& request) {
  const SmoothedScan scan(request.cloud,
                          request.models_data() ? request.options.stencil : StencilOptions{});
  if (!request.models_data()) return apply_to_batches(request, scan, request.batches(), 0);
  if (scan.note) request.applied.notes.push_back(*scan.note);
  for (std::size_t place = 0; place < request.fields.size(); ++place)
    reject_fill_codes(request, place);
  apply_to_batches(request, scan, request.batches(), screening_rounds);
  warn_of_wrong_values(request);
}

}  // namespace gmls::detail
