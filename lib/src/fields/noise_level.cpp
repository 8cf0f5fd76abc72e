#include "fields/noise_level.hpp"

#include <numbers>

#include "fields/wide_fit.hpp"

namespace gmls::detail {

namespace {

double quartile(std::vector<double> numbers, std::size_t which) {
  const auto place = numbers.begin() + static_cast<std::ptrdiff_t>(which * numbers.size() / 4);
  std::ranges::nth_element(numbers, place);
  return *place;
}

/// A ball that reached over a crease from the start leaves more than the others, at any size.
NoiseLevel of_calm_sheet(std::vector<double> misfits) {
  const auto all = misfits.size();
  const double limit = even_misfits * quartile(misfits, 1);
  std::erase_if(misfits, [&](double misfit) { return misfit > limit; });
  return {.variance = quartile(misfits, 2), .is_even = 2 * misfits.size() > all};
}

}  // namespace

std::optional<NoiseLevel> find_noise_level(const FieldSpace& space, const FieldPlan& plan,
                                           std::optional<std::size_t> column) {
  SmoothingTask task{.space = space,
                     .plan = plan,
                     .degree = column ? highest_wide_degree(space.dimension()) : sheet_degree};
  if (column) task.columns = {*column};
  WideFit fit(task);
  const double size = basis_size(space.dimension(), task.degree);
  const Index points = space.cloud.size();
  constexpr std::size_t least_balls = 7;
  std::vector<double> misfits(sampled_balls);
  std::vector<double> growths;
  std::array<double, sampled_balls> radii{};
  std::array<double, sampled_balls> counts{};
  std::optional<NoiseLevel> level;
  double all_growth = 1;
  bool starts_level = false;
  // A scanner's errors are taken for independent.
  const int sizes = column ? sampled_sizes : 2;
  for (int k = 0, count = fit.least_points(); k < sizes && 2 * count <= points; ++k, count *= 2) {
    // Wider balls are each more telling, so fewer serve.
    if (k > 1) misfits.resize(std::min(misfits.size(), std::max(least_balls, misfits.size() / 2)));
    growths.resize(misfits.size());
    for (Index ball = 0; ball < std::ssize(misfits); ++ball) {
      // In an order whose every start is spread over the cloud.
      const Point center = space.cloud.point(
          static_cast<Index>(std::fmod(0.31 + std::numbers::phi * ball, 1.0) * points));
      radii[ball] = k == 0 ? space.tree->kth_distance(center, count)
                           : radii[ball] * std::pow(count / counts[ball], 1.0 / space.dimension());
      fit.gather(center, radii[ball]);
      counts[ball] = fit.count();
      const double before = std::exchange(misfits[ball], fit.misfit());
      // In a volume, every ball is too steep.
      if (ball == 5 && std::ranges::min(std::span(misfits).first(6)) == infinity) return level;
      growths[ball] = before > 0 && misfits[ball] < infinity ? misfits[ball] / before : infinity;
    }
    if (k == 0) continue;
    // Balls that meet a front, a crease or a wrong value tell nothing of the noise.
    std::vector<double> calm_misfits;
    std::vector<double> calm_growths;
    for (std::size_t ball = 0; ball < misfits.size(); ++ball) {
      if (growths[ball] > smooth_growth(column ? k : 2)) continue;
      calm_misfits.push_back(misfits[ball]);
      calm_growths.push_back(growths[ball]);
    }
    if (static_cast<double>(calm_growths.size()) <
        least_calm_share * static_cast<double>(misfits.size()))
      break;
    const double growth = quartile(calm_growths, 2);
    all_growth *= growth;
    if (growth > level_misfit) continue;
    level = {.variance = quartile(calm_misfits, 2),
             .is_even = quartile(calm_misfits, 3) < even_misfits * quartile(calm_misfits, 1)};
    if (!column) level = of_calm_sheet(calm_misfits);
    if (all_growth > correlated_growth && column) {
      // A fit to n points leaves a sum of squares of variance (n - size correlation).
      const double half = count / 2.0;
      const double share = std::max(1.0, (count - size - (half - size) / growth) / half);
      level->variance *= share;
      level->correlation = std::max(share * all_growth, (count - (count - size) / share) / size);
    }
    starts_level = starts_level || k == 1;
    level->starts_level = starts_level;
    if (k > 1 && growth < flat_misfit) break;
  }
  return level;
}

}  // namespace gmls::detail
