#include "fields/screening.hpp"

#include <fmt/ranges.h>

#include "fields/fill_codes.hpp"
#include "fields/outliers.hpp"
#include "fields/row_products.hpp"
#include "fields/thresholds.hpp"
#include "rows/defaults.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

constexpr std::string_view to_keep_them = "to keep them, give `noise = \"none\"`";

void reject(FieldRequest& request, std::size_t field, Index sample) {
  request.applied.rejected[field].push_back(sample);
}

void sort_rejected(FieldRequest& request) {
  for (std::vector<Index>& samples : request.applied.rejected) {
    std::ranges::sort(samples);
    samples.erase(std::ranges::unique(samples).begin(), samples.end());
  }
}

/// Whether a field leaves its zeros by a jump, all round them. At a wall or ahead of a computed
/// shock, it rises from 0.
bool has_zeros_behind_jump(const FieldSpace& space, std::span<const FieldColumn> components) {
  // The first step is this many times the next, at this share of so many points of the rim.
  constexpr double least_jump = 3;
  constexpr double least_share = 0.7;
  constexpr int least_rim = 4;
  constexpr int most_sampled = 500;
  const auto distance = [&](Index point, Index other = -1) {
    double sum = 0;
    for (const FieldColumn& column : components)
      sum += integer_power(column[point] - (other < 0 ? 0 : column[other]), 2);
    return std::sqrt(sum);
  };
  std::vector<Index> zeros;
  for (Index point = 0, count = space.cloud.size(); point < count; ++point) {
    if (components[0][point] == 0 && distance(point) == 0) zeros.push_back(point);
  }
  const Tree& tree = *space.tree;
  const auto count = static_cast<Index>(zeros.size());
  std::vector<Index> near;
  int inner = 0;
  int rim = 0;
  int jumps = 0;
  const int neighbors = default_neighbors(space.dimension(), 1);
  const Index stride =
      sampling_stride(std::max(count, 1), std::min(most_sampled, space.cloud.size() / 100 + 20));
  for (Index k = 0; k < count; k += stride) {
    const Point x = space.cloud.point(zeros[k]);
    tree.nearest(x, neighbors, near);
    std::erase_if(near, [&](Index slot) { return distance(tree.points().ids[slot]) == 0; });
    if (near.empty()) {
      ++inner;
      continue;
    }
    const Index first = std::ranges::min(
        near, {}, [&](Index slot) { return squared_norm(tree.points().point(slot) - x); });
    tree.nearest(2.0 * tree.points().point(first) - x, 1, near);
    if (near.front() == first) continue;
    ++rim;
    const Index point = tree.points().ids[first];
    // A field that goes on constant is an indicator.
    const double next = distance(point, tree.points().ids[near.front()]);
    jumps += next > 0 && distance(point) > least_jump * next ? 1 : 0;
  }
  return inner > 0 && rim >= least_rim && jumps > least_share * rim;
}

}  // namespace

void reject_fill_codes(FieldRequest& request, std::size_t place) {
  const FieldView& field = request.fields[place];
  // An outlier beyond a code would hide it.
  std::vector<double> rest;
  if (!request.applied.rejected[place].empty())
    rest.assign(field.values.begin(), field.values.end());
  for (const Offset sample : request.applied.rejected[place])
    std::fill_n(&rest[sample * field.components], field.components, infinity);
  std::vector<double>& codes = request.fill_codes[place];
  for (int k = 0; k < field.components; ++k) {
    const FieldColumn column{(rest.empty() ? field.values.data() : rest.data()) + k,
                             field.components};
    const FillCodes found = find_fill_codes(column, request.source_count);
    for (const double code : found.codes) {
      if (std::ranges::count(codes, code) == 0) codes.push_back(code);
      for (Index sample = 0; sample < request.source_count; ++sample) {
        if (column[sample] == code) reject(request, place, sample);
      }
    }
    if (found.remote_plateau && !request.options.masked) {
      request.warn(
          fmt::format("{} has a plateau of {:g}, far from all its other values\n  if that means "
                      "that there is no data, leave those {} out with `where`",
                      quote(field.name), *found.remote_plateau, request.sample_noun()));
    }
  }
  sort_rejected(request);
}

Screening::Screening(const FieldSpace& space, BatchPlan& planned)
    : space_(space),
      planned_(planned),
      plan_{.functionals = {value()}, .columns = planned.plan.columns} {
  const auto count = static_cast<std::size_t>(space.cloud.size());
  marks_.resize((plan_.columns.size() + 1) * count);
  for (const BatchPlan::PlannedField& field : planned.fields) {
    // A component that is 0 but for rounding is judged by the others' range.
    double range = 0;
    for (const FieldColumn& column : field.components) {
      const auto [low, high] = extremes_of(column, space.cloud.size());
      range = std::max({range, high - low, rounding_of_fit / least_miss * std::abs(high)});
    }
    for (std::size_t k = field.first_screened; k < field.last_column; ++k)
      plan_.screens.push_back(
          {k, least_miss * range, std::span(marks_).subspan((k + 1) * count, count)});
  }
  if (space.options.targets) {
    planned.plan.is_used = std::span(marks_).first(count);
  } else {
    planned.plan.screens = plan_.screens;
  }
}

void Screening::screen_used_sources() {
  std::vector<Index> used;
  for (Index point = 0; point < space_.cloud.size(); ++point) {
    if (marks_[point] != 0) used.push_back(point);
  }
  FieldSpace space = space_;
  space.extras.constraint = Constraint::none;
  space.options = default_fit(1, space_.options, OnFailure::list);
  space.options.neighbors = default_neighbors(space.dimension(), 2);
  // With most of them, it is cheaper to take all than to order them anew.
  if (2 * std::ssize(used) > space.cloud.size())
    return static_cast<void>(run_plan(space, plan_, false));
  if (used.empty()) return;
  const std::vector<double> places = places_of(space.cloud, used);
  space.options.targets = CloudView(places, space.cloud.dimension());
  run_plan(space, plan_, false);
  for (const ColumnScreen& screen : plan_.screens) {
    for (auto row = static_cast<Index>(used.size()); row-- > 0;)
      screen.is_suspect[used[row]] = std::exchange(screen.is_suspect[row], 0);
  }
}

bool Screening::reject_outliers(FieldRequest& request, const FieldBatch& batch) {
  planned_.plan.screens.clear();
  planned_.plan.is_used = {};
  if (space_.options.targets) screen_used_sources();
  std::vector<double> levels;
  const auto is_outlier = [&](const Contradiction& found) {
    if (const FieldColumn own = planned_.plan.deviations_of(found.column); own.first != nullptr)
      return found.miss > outlier_among_noise * own[found.point];
    if (found.miss > outlier_anywhere * found.noise) return true;
    if (found.miss < least_relative_miss * found.spread) return false;
    if (levels.empty()) levels = background_misfits(space_, plan_);
    const double level = levels[found.column];
    return found.noise < quiet_surroundings * level &&
           found.miss > outlier_among_noise * level * found.gain;
  };
  bool has_rejected = false;
  for (const Contradiction& found : find_contradictions(space_, plan_)) {
    if (!is_outlier(found)) continue;
    const auto field = std::ranges::find_if(
        planned_.fields, [&](const auto& one) { return found.column < one.last_column; });
    const Index sample = batch.missing > 0 ? batch.valid[found.point] : found.point;
    reject(request, field->place, sample);
    request.outliers[field->place].push_back(sample);
    has_rejected = true;
  }
  sort_rejected(request);
  return has_rejected;
}

void warn_of_wrong_values(FieldRequest& request) {
  for (std::size_t place = 0; place < request.fields.size(); ++place) {
    std::vector<Index>& outliers = request.outliers[place];
    std::ranges::sort(outliers);
    outliers.erase(std::ranges::unique(outliers).begin(), outliers.end());
    if (!request.fill_codes[place].empty()) {
      request.warn(fmt::format(
          "{} holds the fill code {:g} at {} of {} {}, which count as missing\n  {}",
          quote(request.fields[place].name), fmt::join(request.fill_codes[place], " or "),
          request.applied.rejected[place].size() - outliers.size(), request.source_count,
          request.sample_noun(), to_keep_them));
    }
    if (outliers.empty()) continue;
    request.warn(fmt::format(
        "{} has {} isolated value{} that the neighbours contradict, and that count{} as missing; "
        "the "
        "first is at {}\n  {}",
        quote(request.fields[place].name), outliers.size(), outliers.size() > 1 ? "s" : "",
        outliers.size() > 1 ? "" : "s", request.describe(outliers.front()), to_keep_them));
  }
}

void warn_of_zero_plateaus(FieldRequest& request, const FieldSpace& space,
                           const BatchPlan& planned) {
  for (const BatchPlan::PlannedField& field : planned.fields) {
    if (!has_zeros_behind_jump(space, field.components)) continue;
    request.warn(
        fmt::format("{} jumps to a plateau of exact zeros, which is differentiated like any other "
                    "value\n  if 0 "
                    "means that there is no data, leave those {} out with `where`",
                    quote(request.fields[field.place].name), request.sample_noun()));
  }
}

}  // namespace gmls::detail
