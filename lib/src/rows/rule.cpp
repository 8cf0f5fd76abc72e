#include "rows/rule.hpp"

#include <tuple>

#include "rows/defaults.hpp"
#include "rows/thresholds.hpp"

namespace gmls::detail {
namespace {

/// Batch::Shape::roundness at this ratio of the longest principal axis to the shortest.
constexpr double roundness_at(double aspect, int dimension) {
  return 1 / ((aspect * aspect + dimension - 1) * (1 / (aspect * aspect) + dimension - 1));
}

/// Whether a lane's own column has too few points, although there is room for more.
bool lacks_layers(const Batch& batch, int lane) {
  const Batch::Frame& frame = batch.frame;
  const int degree = batch.problem.degree();
  return batch.problem.dimension() > 1 && has_lane(batch.stretched, lane) &&
         frame.spans[lane] > 0 && frame.layers[lane] <= degree &&
         frame.spacing[1][lane] > 2 * degree * frame.spacing[0][lane];
}

}  // namespace

bool Verdict::is_better_than(const Verdict& other) const {
  // A row must be clearly better to be worth its width, and a tie must not hang on rounding.
  constexpr double clearly_quieter = 1.5;
  constexpr double clearly_steadier = 0.02;
  const auto faults = [](const Verdict& verdict, double factor, double margin) {
    const bool is_open = verdict.opening.cosine < open_cosine;
    // An inner row that is unstable gains more from its share than from a smaller leak.
    const bool leaks = verdict.leak > 1 && (is_open || !verdict.is_unstable);
    return std::tuple(verdict.has_failed, verdict.leak > gross_noise, verdict.is_unstable,
                      verdict.lacking_layers > 0, leaks ? factor * verdict.leak : 0,
                      verdict.noise > 1 ? factor * verdict.noise : 0,
                      is_open && !verdict.is_unstable, -verdict.share + margin);
  };
  return faults(*this, clearly_quieter, clearly_steadier) < faults(other, 1, 0);
}

RowRule::RowRule(const Problem& problem, const NeighborLists& lists, const TargetGeometry& geometry)
    : problem_(problem),
      lists_(lists),
      geometry_(geometry),
      batch_(problem),
      fitter_(batch_, [this](int lane, Patch& patch) { return describe(lane, patch); }),
      one_sided_slope_(one_sided_noise * one_sided_weight_sum(problem.degree(), 1)),
      stability_(problem.functionals.size()) {
  for (std::size_t index = 0; index < problem.functionals.size(); ++index) {
    const TargetFunctional& functional = problem.functionals[index];
    if (functional.is_pinned()) (functional.probe == index ? probes_ : followers_).push_back(index);
    (functional.order == 1 && problem.constraint == Constraint::none ? slopes_ : others_)
        .push_back(index);
    const double centred = problem.follows_rule()
                               ? noise_limit(functional.order, problem.support_in_spacings())
                               : infinity;
    // Another target with neighbours to one side is extrapolated, and no wider row mends that.
    const double share = geometry.targets_are_sources ? one_sided_noise_share(functional.order) : 1;
    const double one_sided = share * default_weight_bound_limit(functional, problem);
    noise_limits_.push_back({centred, std::max(centred, one_sided)});
  }
}

Point RowRule::describe(int lane, Patch& patch) const {
  const BatchRow& row = rows_[lane];
  const Site target = geometry_.site(row.row, lists_.targets->point(row.slot));
  for (Index j = 0; j < row.count && problem_.cell_nodes != nullptr; ++j) {
    const Point offset = lists_.sources->point(row.members[j]) - target.position;
    for (const auto& [d, weight] : (*problem_.cell_nodes)[lists_.sources->ids[row.members[j]]])
      patch.nodes.add({geometry_.place(row.row, offset + d), weight});
    patch.nodes.close();
  }
  return target.normal;
}

void RowRule::place_in_charts() {
  const int lanes = batch_.lanes;
  const int stride = batch_.neighbor_stride();
  const bool is_curve = problem_.dimension() == 1;
  for (int lane = 0; lane < lanes; ++lane) {
    const BatchRow& row = rows_[lane];
    const Chart chart = geometry_.charts[row.row];
    const Point center = lists_.targets->point(row.slot);
    double* out = batch_.neighbors.data() + lane;
    for (Index j = 0; j < row.count; ++j, out += stride) {
      const Point place = chart.place(lists_.sources->point(row.members[j]) - center);
      out[0] = place[0];
      if (!is_curve) out[lanes] = place[1];
    }
  }
}

LaneMask RowRule::load(const BatchRow* rows, int count) {
  rows_ = rows;
  leaking_ = layered_ = lapack_ = flat_ = failed_ = noisy_ = unstable_ = at_edge_ = 0;
  has_openings_ = false;
  load_batch(*lists_.sources, *lists_.targets, rows, batch_);
  if (!geometry_.charts.empty()) place_in_charts();
  measure_shapes(batch_);
  if (!problem_.maps_stretched_rows) return 0;
  const LaneMask loaded = (1U << count) - 1;
  const Batch::Shape& shape = batch_.shape;
  if (problem_.dimension() > 1) {
    const double least = roundness_at(flat_aspect, problem_.dimension());
    return flat_ = lanes_where(loaded, [&](int lane) { return shape.roundness[lane] < least; });
  }
  return lanes_where(loaded, [&](int lane) {
    return lane < count && shape.lean[lane] > least_lean_on_line * least_lean_on_line &&
           !geometry_.on_boundary(rows[lane].row);
  });
}

double RowRule::amplification(std::size_t functional, int lane) const {
  const Batch::Result& result = batch_.results[functional];
  if (!has_lane(batch_.stretched, lane)) return result.weight_bound[lane];
  const bool has_credit = problem_.functionals[functional].order > 1 || !has_lane(leaning_, lane);
  return result.weight_bound[lane] / result.natural_size[lane] /
         (has_credit ? curvature_credit : 1);
}

void RowRule::check(LaneMask lanes) {
  failed_ = (failed_ & ~lanes) | (undetermined_ & lanes);
  noisy_ &= ~lanes;
  for (std::size_t index = 0; index < batch_.results.size(); ++index) {
    const Batch::Result& result = batch_.results[index];
    const double limit = problem_.functionals[index].weight_bound_limit;
    const double quiet = std::min(limit, noise_limits_[index][0]);
    // The normal equations keep only rows that are far within the limit on the residual.
    LaneMask doubtful = lanes & (batch_.stretched | lapack_lanes());
    doubtful |= lanes_where(lanes, [&](int lane) { return !(result.weight_bound[lane] <= quiet); });
    if (stability_[index].is_signed != 0 || stability_[index].is_damped != 0) {
      doubtful |=
          lanes_where(lanes, [&](int lane) { return !(result.residual[lane] <= residual_limit); });
    }
    for_each_lane(doubtful, [&](int lane) {
      const double gain = amplification(index, lane);
      if (!(result.residual[lane] <= residual_limit && result.weight_bound[lane] <= limit &&
            gain <= noise_allowance * limit))
        failed_ |= 1U << lane;
      if (gain > noise_limits_[index][0]) noisy_ |= 1U << lane;
    });
  }
  // More layers would cost accuracy. Only a row at their end may lack columns.
  noisy_ &= ~layered_ | leaning_;
}

LaneMask RowRule::open_lanes(LaneMask lanes, double cosine) {
  if (lanes == 0) return 0;
  if (!std::exchange(has_openings_, true)) find_openings(batch_);
  return lanes_where(lanes, [&](int lane) { return batch_.opening.cosine[lane] < cosine; });
}

LaneMask RowRule::fit(LaneMask lanes, LaneMask hasty) {
  leaning_ = lanes_where(
      lanes, [&](int lane) { return batch_.shape.lean[lane] > least_lean * least_lean; });
  marked_ = 0;
  for (int lane = 0; lane < batch_.lanes; ++lane)
    marked_ |= (geometry_.on_boundary(rows_[lane].row) ? 1U : 0U) << lane;
  const LaneMask constrained = problem_.constraint == Constraint::normal_slope ? marked_ : 0;
  undetermined_ =
      lanes & ~((lanes & layered_) != 0 && !slopes_.empty()
                    ? fit_on_layers(lanes, hasty)
                    : fitter_.fit(rows_, lanes, constrained, problem_.follows_rule() ? hasty : 0));
  std::ranges::fill(stability_, Stability{});
  check(lanes);
  LaneMask missing = 0;
  for (std::size_t index = 0; index < stability_.size(); ++index) {
    const TargetFunctional& functional = problem_.functionals[index];
    if (!functional.elliptic || (!tests_signs() && functional.probe != index)) continue;
    missing |= stability_[index].misses =
        missing_test(index, lanes & ~undetermined_, least_plain_share(problem_.dimension()));
  }
  // A condition takes the place of a boundary's row.
  if (problem_.method != Method::positive) missing &= ~marked_;
  return missing & ~constrained;
}

double RowRule::noise(int lane) const {
  double most = 0;
  for (std::size_t index = 0; index < noise_limits_.size(); ++index) {
    const double limit = noise_limits_[index][has_lane(one_sided_, lane) ? 1 : 0];
    most = std::max(most, amplification(index, lane) / limit);
  }
  return most;
}

LaneMask RowRule::judge(LaneMask lanes) {
  if (!problem_.follows_rule()) return lanes & failed_;
  LaneMask doubtful = lanes & (failed_ | (unstable_ & ~marked_));
  leaking_ = lanes & layered_ & ~undetermined_;
  if (leaking_ != 0) {
    measure_truncation(batch_);
    leaking_ = lanes_where(leaking_, [&](int lane) { return leak(lane) > 1; });
    doubtful |= leaking_;
  }
  for_each_lane(lanes & batch_.stretched, [&](int lane) {
    if (lacks_layers(batch_, lane)) doubtful |= 1U << lane;
  });
  one_sided_ =
      marked_ | leaning_ | open_lanes((doubtful | (lanes & noisy_)) & ~marked_, shallow_cosine);
  for_each_lane(lanes & noisy_, [&](int lane) {
    if (noise(lane) > 1) doubtful |= 1U << lane;
  });
  // Neighbours within a radius, or the caller's, are not changed for their lean alone. Nor are
  // those of another target, whose lean shows that it is extrapolated.
  if (problem_.reach.count > 0 && (geometry_.targets_are_sources || problem_.dimension() == 1))
    doubtful |= open_lanes(lanes & leaning_ & ~marked_, open_cosine);
  return doubtful;
}

Point RowRule::away(int lane) const {
  Point result{};
  for (int a = 0; a < problem_.dimension(); ++a)
    result[a] = -batch_.shape.centroid[a][lane] / std::sqrt(batch_.shape.lean[lane]);
  return result;
}

Verdict RowRule::verdict(int lane) const {
  const double radius = batch_.shape.radius[lane];
  Verdict result{
      .has_failed = has_lane(failed_, lane),
      .has_weights = !has_lane(undetermined_, lane),
      .is_unstable = has_lane(unstable_ & ~marked_, lane),
      .lacking_layers = problem_.follows_rule() && lacks_layers(batch_, lane)
                            ? problem_.degree() + 1 - static_cast<int>(batch_.frame.layers[lane])
                            : 0,
      .is_layered = has_lane(layered_, lane),
      .ends_column = has_lane(batch_.stretched, lane) && batch_.frame.column_sides[lane] < 2 &&
                     batch_.frame.layers[lane] > 1,
      .reach = radius / problem_.support_scale,
      .support = radius / problem_.support_scale};
  if (has_lane(noisy_, lane)) result.noise = noise(lane);
  if (has_lane(leaking_, lane)) result.leak = leak(lane);
  if (result.is_unstable) {
    result.share = 1;
    for (const std::size_t probe : probes_) {
      const Batch::Result& fit = batch_.results[probe];
      result.share =
          std::min(result.share, center_share(fit.own_weight[lane], fit.weight_bound[lane]));
    }
  }
  result.leans = has_lane(leaning_, lane);
  result.is_one_sided = has_lane(one_sided_, lane);
  if (result.leans) result.away = away(lane);
  if (has_lane(batch_.stretched, lane) && has_lane(flat_, lane)) {
    const double spacing = batch_.frame.spacing[problem_.dimension() - 1][lane];
    result.support = std::min(result.support, round_support_in_spacings * spacing * radius);
  }
  if (has_openings_ && !has_lane(marked_, lane)) {
    for (int a = 0; a < problem_.dimension(); ++a)
      result.opening.axis[a] = batch_.opening.axis[a][lane];
    result.opening.cosine = batch_.opening.cosine[lane];
  }
  return result;
}

LaneMask RowRule::eventful_lanes() const {
  LaneMask lanes = batch_.stretched;
  for (const Stability& stability : stability_)
    lanes |= stability.misses | stability.is_signed | stability.is_damped;
  return lanes;
}

RepairBits RowRule::repairs(int lane, std::size_t functional) const {
  RepairBits bits = 0;
  const auto mark = [&](LaneMask lanes, Repair repair) {
    if (has_lane(lanes, lane)) bits |= bit(repair);
  };
  mark(batch_.stretched, Repair::stretched);
  const TargetFunctional& asked = problem_.functionals[functional];
  if (!asked.is_pinned()) return bits;
  const Stability& stability = stability_[functional];
  const LaneMask misses = stability_[tests_signs() ? functional : asked.probe.value_or(0)].misses;
  const LaneMask positive = asked.elliptic && tests_signs() ? ~misses : 0;
  if (problem_.method != Method::positive) mark(stability.is_signed & positive, Repair::positive);
  mark(stability.is_signed & ~positive, Repair::positive_prior);
  mark(stability.is_damped, Repair::damped);
  if (!asked.elliptic) return bits;
  const LaneMask boundary = marked_ | at_edge_;
  mark(misses & ~boundary, Repair::weak);
  if (tests_signs()) mark(misses & boundary, Repair::not_positive);
  return bits;
}

FailedFit RowRule::failure(int lane) const {
  FailedFit fit{.offsets = fitter_.offsets(lane), .support_radius = batch_.support_radius[lane]};
  if (has_lane(undetermined_, lane)) return fit;
  fit.is_in_layers = has_lane(batch_.stretched, lane) && batch_.frame.spans[lane] > 0;
  for (; fit.functional < batch_.results.size(); ++fit.functional) {
    RowMetrics metrics = batch_.results[fit.functional].metrics(lane);
    metrics.weight_bound =
        std::max(metrics.weight_bound, amplification(fit.functional, lane) / noise_allowance);
    fit.weight_bound = metrics.weight_bound;
    if (const auto cause = failed_check(metrics, problem_.functionals[fit.functional])) {
      fit.cause = *cause;
      return fit;
    }
  }
  fit.cause = RowFailure::Cause::positivity;
  for (fit.functional = 0; !has_lane(stability_[fit.functional].misses, lane);) ++fit.functional;
  return fit;
}

}  // namespace gmls::detail
