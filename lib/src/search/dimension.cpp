#include "search/dimension.hpp"

#include "cloud/cell_shapes.hpp"
#include "search/sheet_fit.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

constexpr std::size_t outer = 96;

/// The offsets to the nearest points around a few points, nearest first. A scan for so few is
/// cheaper than a tree. Empty if the cloud has too few distinct points.
std::vector<std::vector<Point>> sample_balls(const CloudView& cloud, int samples) {
  std::vector<std::vector<Point>> balls;
  for (Offset sample = 0; sample < samples; ++sample) {
    const Point center = cloud.point(
        static_cast<Index>(std::fmod(0.31 + 0.6180339887 * sample, 1.0) * cloud.size()));
    std::vector<Point> near;
    const auto by_distance = [](const Point& a, const Point& b) {
      return std::pair(squared_norm(a), a) < std::pair(squared_norm(b), b);
    };
    double limit = infinity;
    const auto trim = [&] {
      std::ranges::sort(near, by_distance);
      near.erase(std::unique(near.begin(), near.end()), near.end());
      if (near.size() < outer) return;
      near.resize(outer);
      limit = squared_norm(near.back());
    };
    // A thin pass first sets a limit, or a file's order would bring ever nearer points.
    for (const Index stride : {64, 1}) {
      for (Index point = 0; point < cloud.size(); point += stride) {
        const Point offset = cloud.point(point) - center;
        if (squared_norm(offset) < limit) near.push_back(offset);
        if (near.size() == 4 * outer) trim();
      }
    }
    trim();
    if (near.size() < outer) return {};
    balls.push_back(std::move(near));
  }
  return balls;
}

/// The power of the radius by which the count of points in a ball grows. The balls are wide enough
/// for noise and a close second sheet not to count.
double growth_dimension(const CloudView& cloud) {
  std::vector<double> powers;
  for (const std::vector<Point>& ball : sample_balls(cloud, 7))
    powers.push_back(std::log(4.0) / std::log(norm(ball.back()) / norm(ball[outer / 4 - 1])));
  std::ranges::sort(powers);
  return powers.empty() ? 0 : powers[powers.size() / 2];
}

/// Whether most points have nothing on one side, as those of two parallel sheets do.
bool is_mostly_exposed(const CloudView& cloud) {
  const auto is_exposed = [](const std::vector<Point>& ball) {
    const Point axis = fit_sheet(ball, 2).axis;
    return std::ranges::any_of(std::array{-1.0, 1.0}, [&](double side) {
      return std::ranges::none_of(ball,
                                  [&](const Point& d) { return side * dot(axis, unit(d)) > 0.7; });
    });
  };
  return std::ranges::count_if(sample_balls(cloud, 15), is_exposed) > 12;
}

}  // namespace

std::optional<std::string> surface_hint(const Tree& tree) {
  if (tree.points().dimension == 1 || tree.points().size < 3) return std::nullopt;
  // Of three stretched layers, which fill a volume, the outer two look like surfaces.
  const int dimension = intrinsic_dimension(tree, 0.85);
  if (dimension == tree.points().dimension) return std::nullopt;
  return fmt::format(
      "the points lie on a {0}: for derivatives along the {0}, use --surface (surface = true)",
      dimension == 1 ? "curve" : "surface");
}

int surface_dimension(const CloudView& cloud, const Team& team) {
  if (cloud.dimension() == 1) return 1;
  int dimension = cloud.cloud() != nullptr ? cell_dimension(cloud.cloud()->cells) : 0;
  if (dimension == 0) {
    static_cast<void>(checked_bounds(cloud, team));
    const double growth = cloud.size() >= 300 ? growth_dimension(cloud) : 0;
    if (growth > 1.5 && (growth < 2.3 || cloud.dimension() == 2)) return 2;
    // A ball also grows like a curve's among stretched points, and like a volume's among folds.
    dimension = growth > 0 && cloud.dimension() == 2 ? 1 : intrinsic_dimension(Tree(cloud, team));
    if (growth <= 1.5 && growth > 0 && dimension == 3) return 1;
    if (growth > 1.5 && dimension == 3 && is_mostly_exposed(cloud)) return 2;
    if (growth > 1.5) dimension = std::max(dimension, 2);
  }
  if (dimension == 3) {
    throw InputError(
        "the cloud is to be a surface, but it fills a volume\n"
        "  leave out --surface (surface = true), or give only the points of its skin");
  }
  return dimension;
}

}  // namespace gmls::detail
