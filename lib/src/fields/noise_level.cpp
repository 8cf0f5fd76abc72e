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

}  // namespace

std::optional<NoiseLevel> find_noise_level(const FieldSpace& space, const FieldPlan& plan,
                                           std::optional<std::size_t> column) {
  SmoothingTask task{
      .space = space, .plan = plan, .degree = highest_wide_degree(space.dimension())};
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
      if (ball == 3 && std::ranges::min(std::span(misfits).first(4)) == infinity) return level;
      growths[ball] = before > 0 && misfits[ball] < infinity ? misfits[ball] / before : infinity;
    }
    const double growth = quartile(growths, 2);
    const double misfit = quartile(misfits, 2);
    if (k > 0) all_growth *= growth;
    if (k > 0 && growth > smooth_growth(k)) break;
    if (growth > level_misfit) continue;
    level = {.variance = misfit,
             .is_even = quartile(misfits, 3) < even_misfits * quartile(misfits, 1)};
    if (all_growth > correlated_growth && column) {
      // A fit to n points leaves a sum of squares of variance (n - size correlation).
      const double half = count / 2.0;
      const double share = std::max(1.0, (count - size - (half - size) / growth) / half);
      level->variance *= share;
      level->correlation = std::max(share * all_growth, (count - (count - size) / share) / size);
    }
    if (growth < flat_misfit) break;
  }
  return level;
}

}  // namespace gmls::detail
