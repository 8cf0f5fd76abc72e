#include "fields/noise_treatment.hpp"

#include <fmt/ranges.h>

#include "fields/row_products.hpp"
#include "fields/thresholds.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// That of a constant is its size, so that its rounding counts for nothing. Nor does a solver's.
double sampled_range(FieldColumn column, Index count, Index stride) {
  double low = infinity;
  double high = -infinity;
  for (Offset point = 0; point < count; point += stride) {
    low = std::min(low, column[static_cast<Index>(point)]);
    high = std::max(high, column[static_cast<Index>(point)]);
  }
  constexpr double solved_digits = 1e-6;
  return high > low ? std::max(high - low, solved_digits * std::abs(high)) : std::abs(high);
}

/// Sums of squares over the sampled rows of a field's results of one order. They are judged
/// together, since the slope along one axis may well be 0.
struct NoiseTally {
  double noise = 0;
  double total = 0;
  double natural = 0;  ///< of the field's range over the cloud's size
  std::vector<std::string> names;

  /// Whether the noise is this share of the results.
  [[nodiscard]] bool exceeds(double share) const {
    return noise > share * share * total &&
           noise >
               integer_power(std::min(share / dominant_noise, 1.0) * negligible_noise, 2) * natural;
  }
};

using Tallies = std::map<std::pair<std::size_t, int>, NoiseTally>;

Tallies tally_noise(const FieldSpace& space, const BatchPlan& planned, const NoiseSurvey& survey,
                    Index stride, double size, double least_share, bool if_even) {
  const FieldPlan& plan = planned.plan;
  Tallies tallies;
  for (const auto& [result, first, last, order] : planned.results) {
    if (order == 0) continue;
    NoiseTally& tally = tallies[{result->field, order}];
    tally.names.push_back(result->op);
    for (const PlanOutput& output : std::span(plan.outputs).subspan(first, last - first)) {
      double squares = 0;
      for (Index row = 0, rows = space.targets().size(); row < rows; ++row)
        squares += std::isnan(output.values[row]) ? 0 : output.values[row] * output.values[row];
      tally.total += squares / plan.gain_stride;
      for (const PlanTerm& term : output.terms) {
        const std::vector<double> variances = survey.sampled_variances(term.column, if_even);
        const double natural =
            sampled_range(plan.columns[term.column], space.cloud.size(), stride) /
            integer_power(size, order);
        const double share = 1 / static_cast<double>(output.terms.size());
        for (Index row = 0; row < std::ssize(output.gains); ++row) {
          if (std::isnan(output.gains[row])) continue;
          tally.noise += share * output.gains[row] * variances[row % variances.size()];

          tally.natural += share * natural * natural;
        }
      }
    }
  }
  std::erase_if(tallies, [&](const auto& entry) { return !entry.second.exceeds(least_share); });
  return tallies;
}

std::string share_of_noise(const NoiseTally& tally) {
  return fmt::format("about {:.0f}% of the root mean square of its {}",
                     100 * std::sqrt(std::min(1.0, tally.noise / tally.total)),
                     listed(tally.names));
}

/// The results that noise dominates. It warns of those that uneven noise may.
Tallies find_dominated(FieldRequest& request, const FieldSpace& space, const BatchPlan& planned,
                       std::optional<NoiseSurvey>& kept) {
  if (std::ranges::all_of(planned.results, [&](const auto& one) {
        return one.order == 0 || request.must_smooth(one.result->field);
      }))
    return {};
  const StencilOptions& options = request.options.stencil;
  const double size = (options.scale ? checked_bounds(planned.given.cloud, Team(options.threads))
                                     : space.tree->bounds())
                          .diagonal();
  const Index stride = sampling_stride(space.cloud.size(), rows_for_decision);
  NoiseSurvey& survey = kept.emplace(space, planned.plan, planned.given, stride);
  const auto tally = [&](double share, bool if_even) {
    return tally_noise(space, planned, survey, stride, size, share, if_even);
  };
  if (tally(least_seen_share * dominant_noise, true).empty() &&
      tally(uneven_noise_warning, false).empty())
    return {};
  survey.refine();
  Tallies dominated = tally(dominant_noise, true);
  for (const auto& [kind, uneven] : tally(uneven_noise_warning, false)) {
    if (dominated.contains(kind) || request.must_smooth(kind.first)) continue;
    request.warn(
        fmt::format("{} is rough from point to point in places, which makes up {}\n  if that is "
                    "noise, smooth it "
                    "with `noise = \"auto\"`",
                    quote(request.fields[kind.first].name), share_of_noise(uneven)));
  }
  return dominated;
}

/// `dominated` is null if the caller has asked for smoothing.
void note_noise(FieldRequest& request, const BatchPlan::PlannedField& field,
                const NoiseSurvey& survey, const NoiseTally* dominated) {
  const FieldView& view = request.fields[field.place];
  const std::string name = quote(view.name);
  std::vector<double> deviations;
  std::string kind;
  bool is_noise = false;
  double most = 0;
  for (std::size_t k = field.first_column; k < field.first_column + field.components.size(); ++k) {
    deviations.push_back(survey.deviation(k));
    is_noise = is_noise || survey.is_noise(k);
    if (survey.is_noise(k)) most = std::max(most, deviations.back());
    if (survey.correlation(k) > 1) kind = ", and neighbours share it";
    if (survey.step(k) > 0)
      kind = fmt::format(", from rounding to steps of {:.3g}", survey.step(k));
  }
  const std::string seen = fmt::format("{:.2g}", fmt::join(deviations, ", "));
  const double given = view.deviations.empty() ? request.options.noise.value_or(0) : 1;
  if (given == 0) {
    std::string note = fmt::format("the noise in {} has a standard deviation of {} {}{}", name,
                                   is_noise ? "about" : "at most", seen, kind);
    if (dominated != nullptr) {
      note += fmt::format(
          "\n  it would make up {}, so its derivatives are smoothed, and have an uncertainty\n  "
          "for "
          "the plain stencil, give `noise = \"none\"`",
          share_of_noise(*dominated));
    }
    request.applied.notes.push_back(std::move(note));
  } else if (most > misstated_noise * given) {
    request.warn(fmt::format(
        "the residuals of {} show noise of about {}{}\n  smooth it with `noise = \"auto\"`", name,
        seen,
        view.deviations.empty() ? fmt::format(", and not {:.2g}", given)
                                : " times its standard deviations"));
  }
}

}  // namespace

void treat_noise(FieldRequest& request, const FieldSpace& space, BatchPlan& planned, int degree) {
  std::optional<NoiseSurvey> survey;
  Tallies dominated = find_dominated(request, space, planned, survey);
  if (request.options.basis != VectorBasis::full || !request.models_data()) {
    for (const auto& [kind, tally] : std::exchange(dominated, {})) {
      request.warn(
          fmt::format("noise or rounding in {} makes up {}\n  smooth it with more neighbours, "
                      "since `noise` does "
                      "not go with these options",
                      quote(request.fields[kind.first].name), share_of_noise(tally)));
    }
  }
  const auto first_dominated = [&](std::size_t field) {
    const auto found = dominated.lower_bound({field, 0});
    return found != dominated.end() && found->first.first == field && !request.must_smooth(field)
               ? &found->second
               : nullptr;
  };
  const std::vector<SmoothedOutputs> sets = planned.smoothed_outputs([&](const auto& one) {
    return request.must_smooth(one.result->field) ||
           (one.order > 0 && first_dominated(one.result->field) != nullptr);
  });
  if (sets.empty()) return;
  if (planned.plan.gain_stride > 1) {
    planned.measure_all_gains();
    FieldPlan for_gains = planned.plan;
    std::vector<double> unused(space.targets().size());
    for (PlanOutput& output : for_gains.outputs)
      output = {output.terms, {unused.data()}, output.gains};
    FieldSpace tolerant = space;
    tolerant.options.on_failure = OnFailure::list;
    run_plan(tolerant, for_gains, false);
  }
  if (!survey || !survey->is_refined()) {
    survey
        .emplace(space, planned.plan, planned.given,
                 sampling_stride(space.cloud.size(), rows_for_smoothing))
        .refine();
  }
  for (const BatchPlan::PlannedField& field : planned.fields) {
    const NoiseTally* tally = first_dominated(field.place);
    if (tally != nullptr || request.must_smooth(field.place))
      note_noise(request, field, *survey, tally);
  }
  smooth(space, planned.plan, degree, *survey, request.options.noise.value_or(0), sets);
}

}  // namespace gmls::detail
