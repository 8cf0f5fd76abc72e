#include "geometry/dimension.hpp"

#include <map>

#include "cloud/cell_shapes.hpp"
#include "geometry/natural_neighbors.hpp"
#include "geometry/sheet_fit.hpp"
#include "geometry/walls.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

constexpr std::size_t ball_points = 96;
/// A cloud is flat if this share of its points are. Of three stretched layers, which fill a volume,
/// the outer two look like surfaces.
constexpr double flat_share = 0.85;
/// Balls that are sampled, and how many must agree, for lines and for points with a bare side. One
/// or two may lie at an end or a crossing.
constexpr int line_samples = 7;
constexpr int least_on_lines = 6;
constexpr int exposure_samples = 15;
constexpr int least_exposed = 13;
/// Likewise, for points with neighbours on all sides. A curve has next to none, and a volume all
/// but those of its boundary.
constexpr int surround_samples = 30;
constexpr int least_surrounded = 10;
/// In a smaller cloud, a ball holds a third of all points, and its growth shows only the outline.
constexpr Index least_for_growth = 300;
/// Limits on growth_dimension(). A curve's is 1, and a surface's 2. A volume's falls well below 3
/// where the ball meets its boundary.
constexpr double most_curve_growth = 1.5;
constexpr double most_surface_growth = 2.3;
/// A side is bare if no point lies within 45 degrees of the normal.
constexpr double bare_side_cosine = 0.7;
/// The nearest points are on a line up to these figures of SheetFit.
constexpr std::size_t line_points = 7;
constexpr double line_misfit = 0.03;
constexpr double line_slope = 0.7;
/// A point is on another line if it lies 60 degrees or more from this one.
constexpr double other_line_cosine = 0.5;
/// Over the gap between two lines: a step that cannot cross it, and the distance of an arrival.
constexpr double walking_step = 0.6;
constexpr double arrival_distance = 0.1;

/// The offsets to the points around one point, nearest first.
using Ball = std::vector<Point>;

Point sample_point(const CloudView& cloud, Offset sample) {
  return cloud.point(
      static_cast<Index>(std::fmod(0.31 + 0.6180339887 * sample, 1.0) * cloud.size()));
}

/// Around a few points. A scan for so few is cheaper than a tree. Empty if the cloud has too few
/// distinct points.
std::vector<Ball> sample_balls(const CloudView& cloud, int samples) {
  std::vector<Ball> balls;
  for (Offset sample = 0; sample < samples; ++sample) {
    const Point center = sample_point(cloud, sample);
    std::vector<Point> near;
    const auto by_distance = [](const Point& a, const Point& b) {
      return std::pair(squared_norm(a), a) < std::pair(squared_norm(b), b);
    };
    double limit = infinity;
    const auto trim = [&] {
      std::ranges::sort(near, by_distance);
      near.erase(std::unique(near.begin(), near.end()), near.end());
      if (near.size() < ball_points) return;
      near.resize(ball_points);
      limit = squared_norm(near.back());
    };
    // A thin pass first sets a limit, or a file's order would bring ever nearer points.
    for (const Index stride : {64, 1}) {
      for (Index point = 0; point < cloud.size(); point += stride) {
        const Point offset = cloud.point(point) - center;
        if (squared_norm(offset) < limit) near.push_back(offset);
        if (near.size() == 4 * ball_points) trim();
      }
    }
    trim();
    if (near.size() < ball_points) return {};
    balls.push_back(std::move(near));
  }
  return balls;
}

/// The power of the radius by which the count of points in a ball grows. The balls are wide enough
/// for noise and a close second sheet not to count.
double growth_dimension(const std::vector<Ball>& balls) {
  std::vector<double> powers;
  powers.reserve(balls.size());
  for (const Ball& ball : balls)
    powers.push_back(std::log(4.0) / std::log(norm(ball.back()) / norm(ball[ball_points / 4 - 1])));
  std::ranges::sort(powers);
  return powers.empty() ? 0 : powers[powers.size() / 2];
}

/// Whether most points have nothing on one side, as those of two parallel sheets do.
bool is_mostly_exposed(const CloudView& cloud) {
  const auto is_exposed = [](const Ball& ball) {
    const Point axis = fit_sheet(ball, 2).axis;
    return std::ranges::any_of(std::array{-1.0, 1.0}, [&](double side) {
      return std::ranges::none_of(
          ball, [&](const Point& d) { return side * dot(axis, unit(d)) > bare_side_cosine; });
    });
  };
  return std::ranges::count_if(sample_balls(cloud, exposure_samples), is_exposed) >= least_exposed;
}

SheetFit line_through(const Ball& ball) { return fit_sheet(std::span(ball).first(line_points), 1); }

bool is_on_a_line(const Ball& ball) {
  const SheetFit fit = line_through(ball);
  return fit.misfit < line_misfit && fit.slope < line_slope;
}

/// Whether steps much shorter than the gap to the next line lead to that line, as they do along a
/// coil, and do not between the rings of a stretched surface.
bool lines_are_one(const CloudView& cloud, const std::vector<Ball>& balls, const Team& team) {
  const auto first = std::ranges::find_if(balls, is_on_a_line);
  const Point axis = line_through(*first).axis;
  const auto across = std::ranges::find_if(
      *first, [&](const Point& d) { return std::abs(dot(axis, d)) < other_line_cosine * norm(d); });
  if (across == first->end()) return true;
  const Point start = sample_point(cloud, first - balls.begin());
  const Tree tree(cloud, team);
  std::vector<bool> is_reached(cloud.size());
  std::vector<Point> frontier{start};
  std::vector<Index> near;
  while (!frontier.empty()) {
    const Point x = frontier.back();
    frontier.pop_back();
    if (norm(x - start - *across) < arrival_distance * norm(*across)) return true;
    tree.within(x, walking_step * norm(*across), near);
    for (const Index slot : near) {
      if (!is_reached[slot]) frontier.push_back(tree.points().point(slot));
      is_reached[slot] = true;
    }
  }
  return false;
}

/// Whether the points lie in a few planes across an axis: a volume that is sampled coarsely there.
bool is_layered(const CloudView& cloud) {
  constexpr std::size_t most_layers = 10;  // one more serves the highest degree
  for (int axis = 0; axis < cloud.dimension(); ++axis) {
    std::map<double, Index> heights;
    for (Index point = 0; point < cloud.size() && heights.size() <= most_layers; ++point)
      ++heights[cloud.point(point)[axis]];
    // In a small cloud, a few heights are no sign of layers.
    if (heights.size() > 1 && heights.size() <= most_layers &&
        cloud.size() > std::ssize(heights) * Offset{most_layers}) {
      // The faces of a box have full layers only at the two ends.
      const auto is_full = [&](const auto& layer) {
        return 2 * layer.second > heights.begin()->second;
      };
      if (heights.size() == 2 || std::count_if(heights.begin(), heights.end(), is_full) > 2)
        return true;
    }
  }
  return false;
}

/// A cloud that fills its box looks thin if the box is. A curve or surface stays one when the box
/// is stretched to a cube.
std::optional<std::string> thin_box_hint(const CloudView& cloud) {
  // A box that is less slender hides no dimension from a neighbourhood.
  constexpr double least_aspect = 10;
  const Box bounds = checked_bounds(cloud, Team(1));
  const Point extent = bounds.max - bounds.min;
  const auto axes = std::span(extent).first(cloud.dimension());
  const auto shortest = std::ranges::min_element(axes) - axes.begin();
  const double aspect = extent[bounds.longest_axis()] / extent[shortest];
  if (extent[shortest] <= bounds.rounding() || aspect < least_aspect) return std::nullopt;
  std::vector<double> scaled(cloud.coordinates().begin(), cloud.coordinates().end());
  for (std::size_t k = 0; k < scaled.size(); ++k)
    scaled[k] = (scaled[k] - bounds.min[k % axes.size()]) / extent[k % axes.size()];
  if (intrinsic_dimension(Tree(CloudView(scaled, cloud.dimension()), Team(1))) < cloud.dimension())
    return std::nullopt;
  return fmt::format(
      "the points fill a box that is {0:.2g} times as long along {1} as along {2}: if the axes "
      "have unlike units, scale them to like lengths with `scale = \"auto\"`; if {2} is only "
      "noise, leave it out",
      aspect, axis_names[bounds.longest_axis()], axis_names[shortest]);
}

/// Whether most points have natural neighbours on all sides. Their nearest may yet lie on a line,
/// as across a boundary layer.
bool is_mostly_surrounded(const CloudView& cloud, const Tree& tree) {
  const Walls none;
  NaturalNeighbors natural(tree, none, cloud.dimension());
  NaturalNeighbors::Finder rings(natural);
  int surrounded = 0;
  for (int sample = 0; sample < surround_samples; ++sample)
    surrounded += rings.at({sample_point(cloud, sample)}).surrounds ? 1 : 0;
  return surrounded >= least_surrounded;
}

/// Whether the cloud, if it is called a surface, is taken for one of this dimension without doubt.
bool is_accepted_as(const CloudView& cloud, int dimension) {
  std::vector<std::string> doubts;
  try {
    return surface_dimension(cloud, Team(1), &doubts) == dimension && doubts.empty();
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

bool has_unlike_axes(const CloudView& cloud, const Tree& tree) {
  return cloud.dimension() > 1 && intrinsic_dimension(tree, flat_share) < cloud.dimension() &&
         thin_box_hint(cloud);
}

std::optional<std::string> surface_hint(const CloudView& cloud, const Tree* tree) {
  if (cloud.dimension() == 1 || cloud.size() < 3) return std::nullopt;
  int dimension = covering_dimension(cloud);
  if (dimension == 1) dimension = 0;  // lines may be tracks, or edges, through a volume
  if (dimension >= cloud.dimension()) return std::nullopt;
  if (dimension == 0) {
    if (tree != nullptr) dimension = intrinsic_dimension(*tree, flat_share);
    if (dimension == 0 || dimension >= cloud.dimension()) return std::nullopt;
    if (is_layered(cloud)) {
      return "the points lie in a few separate layers: for derivatives across them, add layers "
             "between them";
    }
    if (std::optional<std::string> hint = thin_box_hint(cloud)) return hint;
    if (!is_accepted_as(cloud, dimension)) {
      return "the points lie along separate lines or sheets: for derivatives across them, add "
             "points between them";
    }
    if (dimension == 1 && is_mostly_surrounded(cloud, *tree)) return std::nullopt;
  }
  return fmt::format("the points lie on a {0}: for derivatives along the {0}, use `surface = true`",
                     dimension == 1 ? "curve" : "surface");
}

int surface_dimension(const CloudView& cloud, const Team& team,
                      std::vector<std::string>* warnings) {
  if (cloud.dimension() == 1) return 1;
  int dimension = covering_dimension(cloud);
  if (dimension == 0) {
    static_cast<void>(checked_bounds(cloud, team));
    const std::vector<Ball> balls = sample_balls(cloud, line_samples);
    const double growth = cloud.size() >= least_for_growth ? growth_dimension(balls) : 0;
    if ((growth == 0 || growth > most_curve_growth) &&
        std::ranges::count_if(balls, is_on_a_line) >= least_on_lines) {
      if (lines_are_one(cloud, balls, team)) return 1;
      if (warnings != nullptr && growth > 0) {
        warnings->emplace_back(
            "the points lie along separate lines, and are taken for a stretched surface; if they "
            "are curves, give line cells");
      }
    }
    if (growth > most_curve_growth && (growth < most_surface_growth || cloud.dimension() == 2))
      return 2;
    // A ball also grows like a curve's among stretched points, and like a volume's among folds.
    dimension = growth > 0 && cloud.dimension() == 2 ? 1 : intrinsic_dimension(Tree(cloud, team));
    if (growth <= most_curve_growth && growth > 0 && dimension == 3) return 1;
    if (growth > most_curve_growth && dimension == 3 && is_mostly_exposed(cloud)) return 2;
    if (growth > most_curve_growth) dimension = std::max(dimension, 2);
  }
  if (dimension == 3) {
    throw InputError(
        "the cloud is to be a surface, but it fills a volume\n"
        "  leave out `surface = true`, or give only the points of its skin");
  }
  return dimension;
}

}  // namespace gmls::detail
