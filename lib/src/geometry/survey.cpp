#include "geometry/coincident.hpp"
#include "geometry/dimension.hpp"
#include "geometry/directions.hpp"
#include "geometry/empty_balls.hpp"
#include "gmls/neighborhoods.hpp"

namespace gmls {
namespace {

using namespace detail;
using Contact = EmptyBalls::Contact;

/// Leaves one of each set of coincident points in the tree.
void drop_copies(Tree& tree, const Team& team) {
  const std::vector<Index> representatives = find_representatives(tree, team);
  if (!representatives.empty()) tree = Tree(tree, representatives, {}, team);
}

/// By slot.
std::vector<double> nearest_distances(const Tree& tree, const Team& team) {
  std::vector<double> spacings(tree.points().size);
  team.run_ranges(std::ssize(spacings), 4096, [&](Offset first, Offset last, int /*worker*/) {
    for (Offset slot = first; slot < last; ++slot) {
      spacings[slot] = tree.kth_distance(tree.points().point(static_cast<Index>(slot)), 2);
    }
  });
  return spacings;
}

double median(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

/// What is left of a vector beside orthonormal axes.
Point beside(Point vector, const std::vector<Point>& axes) {
  for (const Point& axis : axes) vector = vector - dot(vector, axis) * axis;
  return vector;
}

/// The surroundings of one point, and the figures that they give.
class Probe {
 public:
  Probe(const Tree& tree, Index slot, int count)
      : start_{tree.points().point(slot), tree.points().ids[slot]} {
    std::vector<Index> slots;
    tree.nearest(start_.position, count, slots);
    for (const Index other : slots)
      near_.push_back({tree.points().point(other), tree.points().ids[other]});
    std::ranges::sort(near_, {},
                      [&](const Contact& c) { return norm(c.position - start_.position); });
    const auto nearest = [&tree, slots](const Point& point) mutable {
      tree.nearest(point, 1, slots);
      return Contact{tree.points().point(slots[0]), tree.points().ids[slots[0]]};
    };
    balls_ = {nearest, tree.bounds().diagonal(), tree.bounds().rounding()};
    for (int axis = 0; axis < tree.points().dimension; ++axis) space_.emplace_back()[axis] = 1;
  }

  /// The directions in which the neighbours reach farthest, each beside those before it, as long
  /// as they reach more than `least_share` as far as in the first.
  [[nodiscard]] std::vector<Point> spread(double least_share) const {
    const std::size_t count = std::min(near_.size(), 6 * space_.size() - 5);
    Point mean{};
    for (std::size_t i = 0; i < count; ++i) mean = mean + 1.0 / count * offset(i);
    std::vector<Point> axes;
    for (double least = balls_.rounding; axes.size() < space_.size();) {
      Point longest{};
      for (std::size_t i = 0; i < count; ++i) {
        const Point rest = beside(offset(i) - mean, axes);
        if (norm(rest) > norm(longest)) longest = rest;
      }
      if (norm(longest) <= least) break;
      if (axes.empty()) least += least_share * norm(longest);
      axes.push_back(1 / norm(longest) * longest);
    }
    return axes;
  }

  /// Whether there are points on both sides of the neighbours' line or plane.
  [[nodiscard]] bool is_enclosed(std::vector<Point> axes) const {
    while (axes.size() < space_.size()) {
      axes.push_back(direction_beside(axes));
      if (!balls_.trapped(start_, axes.back(), spacing()) ||
          !balls_.trapped(start_, -1 * axes.back(), spacing()))
        return false;
    }
    return true;
  }

  /// Whether the neighbours leave no half of space empty, as they do at a boundary or a crease.
  [[nodiscard]] bool is_surrounded() const {
    // Trial directions miss a face's normal by up to about 7 degrees.
    constexpr double least_rise = 0.15;
    return std::ranges::all_of(trial_directions(static_cast<int>(space_.size())),
                               [&](const Point& direction) {
                                 for (std::size_t i = 1; i < near_.size(); ++i) {
                                   if (dot(offset(i), direction) > least_rise * norm(offset(i)))
                                     return true;
                                 }
                                 return false;
                               });
  }

  /// From here on, only the neighbours count, as they project onto their line or plane.
  void flatten(int dimension) {
    space_ = spread(1e-6);
    space_.resize(std::min<std::size_t>(space_.size(), dimension));
    std::vector<Contact> flat = near_;
    for (Contact& c : flat) c.position = c.position - beside(c.position - start_.position, space_);
    balls_.reach = norm(offset(near_.size() - 1));
    balls_.nearest = [flat = std::move(flat)](const Point& point) {
      return std::ranges::min(flat, {},
                              [&](const Contact& c) { return squared_norm(c.position - point); });
    };
  }

  [[nodiscard]] std::optional<EmptyBalls::Ball> gap(double side) const {
    // Oblique, so that on a grid the ball does not stop halfway along an edge.
    constexpr Point oblique{0.72, 0.53, 0.45};
    Point direction{};
    for (std::size_t k = 0; k < space_.size(); ++k) direction = direction + oblique[k] * space_[k];
    if (space_.empty()) return std::nullopt;
    return balls_.trapped(start_, side / norm(direction) * direction, spacing());
  }

  [[nodiscard]] double stretching() const {
    // One close pair is no stretching, but a row of close points is.
    const double along = std::max(spacing(), near_.size() > 4 ? norm(offset(4)) / 2 : 0);
    double across = along;
    std::vector<Point> axes;
    for (Point last = offset(1); axes.size() + 1 < space_.size();) {
      last = beside(last - beside(last, space_), axes);
      if (norm(last) <= balls_.rounding) break;
      axes.push_back(1 / norm(last) * last);
      double nearer = infinity;
      for (const double side : {1.0, -1.0}) {
        EmptyBalls::Ball ball{start_.position, {start_}};
        if (!balls_.advance(ball, side * direction_beside(axes), along)) continue;
        const Point met = ball.contacts.back().position - start_.position;
        if (norm(met) >= nearer) continue;
        nearer = norm(met);
        last = met;
      }
      if (nearer == infinity) break;
      across = std::max(across, nearer);
    }
    return across / along;
  }

 private:
  [[nodiscard]] Point offset(std::size_t i) const { return near_[i].position - start_.position; }
  [[nodiscard]] double spacing() const { return norm(offset(1)); }

  [[nodiscard]] Point direction_beside(const std::vector<Point>& axes) const {
    const auto rest = [&](const Point& axis) { return norm(beside(axis, axes)); };
    const Point axis = std::ranges::max(space_, {}, rest);
    return 1 / rest(axis) * beside(axis, axes);
  }

  Contact start_;
  std::vector<Contact> near_;  ///< nearest first, from the point itself
  std::vector<Point> space_;   ///< orthonormal
  EmptyBalls balls_;
};

/// Evenly spread over the tree's order, which spreads them over space.
Index sample_slot(Offset sample, Offset samples, Index size) {
  if (samples == size) return static_cast<Index>(sample);
  // Without the irrational shift, the samples of a grid could all fall on the same few lines.
  return static_cast<Index>((sample + std::fmod(0.6180339887 * sample, 1.0)) * size / samples);
}

/// What a sample of the points see around them.
struct Census {
  // Saddles, and points where faces come close, look like inner ones.
  static constexpr double most_inner_share = 0.02;

  /// It ends early once over this share of the wanted points are inner ones.
  Census(const Tree& tree, Offset wanted, double most_inner = 1) {
    // Two rings of a surface's points, and one of a volume's.
    constexpr int neighbors = 13;
    // A direction counts if the neighbours reach this share as far in it as in the first.
    constexpr double least_spread = 0.35;
    const PointTable& points = tree.points();
    const Offset samples = std::min<Offset>(points.size, wanted);
    for (Offset sample = 0; sample < samples && inner <= most_inner * static_cast<double>(samples);
         ++sample) {
      const Probe probe(tree, sample_slot(sample, samples, points.size), neighbors);
      const std::vector<Point> axes = probe.spread(least_spread);
      if (!probe.is_enclosed(axes)) {
        flat.push_back(static_cast<int>(axes.size()));
      } else {
        const bool is_stretched = std::ssize(axes) < points.dimension;
        ++(is_stretched || points.dimension == 1 || probe.is_surrounded() ? inner : outer);
      }
    }
    std::ranges::sort(flat);
  }

  [[nodiscard]] int size() const { return static_cast<int>(flat.size()) + inner + outer; }

  /// Whether the outer points are creases between flat faces, since next to none are inner ones.
  [[nodiscard]] bool is_faceted() const {
    // The faces of a cube with 7 points on an edge have a quarter of all points clear of the edges.
    constexpr double least_flat_share = 0.2;
    return static_cast<double>(flat.size()) >= least_flat_share * size() &&
           inner <= most_inner_share * size();
  }

  std::vector<int> flat;  ///< the dimensions, ascending, at points on a line or sheet
  int inner = 0;          ///< with points on all sides
  int outer = 0;          ///< on a volume's boundary, or near a crease
};

std::vector<bool> boundary_flags(const CloudView& cloud) {
  std::vector<bool> flags(cloud.size());
  for (std::size_t k = 0; k < cloud.normals().size(); ++k) {
    if (cloud.normals()[k] != 0) flags[k / cloud.dimension()] = true;
  }
  if (cloud.cloud() == nullptr) return flags;
  for (const Group& group : cloud.cloud()->groups) {
    for (const Index point : group.points) flags.at(point) = flags.at(point) || group.boundary;
  }
  return flags;
}

void find_gap_on_line(const CloudView& cloud, CloudQuality& quality) {
  std::vector<double> x(cloud.coordinates().begin(), cloud.coordinates().end());
  std::ranges::sort(x);
  for (std::size_t i = 1; i < x.size(); ++i) {
    if ((x[i] - x[i - 1]) / 2 < quality.fill_distance) continue;
    quality.fill_distance = (x[i] - x[i - 1]) / 2;
    quality.largest_gap = {(x[i] + x[i - 1]) / 2, 0, 0};
  }
}

}  // namespace

int detail::intrinsic_dimension(const Tree& tree, double share) {
  // A few points settle most clouds. Telling that none are inner ones takes more.
  constexpr Offset few = 33;
  constexpr Offset many = 400;
  const Census census(tree, few);
  if (const auto place = static_cast<std::size_t>(share * census.size());
      place < census.flat.size())
    return std::max(1, census.flat[place]);
  const int full = tree.points().dimension;
  const bool may_be_faceted = full > 1 && census.inner < census.outer && !census.flat.empty();
  return may_be_faceted && Census(tree, many, Census::most_inner_share).is_faceted() ? full - 1
                                                                                     : full;
}

CloudSurvey survey(const CloudView& cloud, int threads) {
  const Team team(threads);
  Tree tree(cloud, team);
  CloudSurvey result{.min = tree.bounds().min, .max = tree.bounds().max};
  drop_copies(tree, team);
  result.coincident = cloud.size() - tree.points().size;
  std::vector<double> spacings = nearest_distances(tree, team);
  result.min_spacing = std::ranges::min(spacings);
  result.max_spacing = std::ranges::max(spacings);
  result.median_spacing = median(std::move(spacings));
  return result;
}

CloudQuality assess(const CloudView& cloud, int threads) {
  const Team team(threads);
  Tree tree(cloud, team);
  drop_copies(tree, team);
  const PointTable& points = tree.points();
  if (points.size < 2) return {};
  const std::vector<double> spacings = nearest_distances(tree, team);
  const auto loneliest = static_cast<Index>(std::ranges::max_element(spacings) - spacings.begin());
  std::vector<Index> pair;
  tree.nearest(points.point(loneliest), 2, pair);
  std::erase(pair, loneliest);
  CloudQuality quality{.separation = std::ranges::min(spacings) / 2,
                       .fill_distance = spacings[loneliest] / 2,
                       .largest_gap = 0.5 * (points.point(loneliest) + points.point(pair[0])),
                       .intrinsic_dimension = 1};
  if (cloud.dimension() == 1) {
    find_gap_on_line(cloud, quality);
    return quality;
  }

  quality.intrinsic_dimension = intrinsic_dimension(tree);
  const bool is_flat = quality.intrinsic_dimension < cloud.dimension();
  const std::vector<bool> on_boundary = boundary_flags(cloud);
  const auto is_inner = [&](const Contact& contact) { return is_flat || !on_boundary[contact.id]; };
  // On 100,000 random points, the fill distance from this many was 1% below that of all triangles.
  constexpr Index most_samples = 10000;
  const Offset samples = std::min(points.size, most_samples);
  std::vector<double> stretchings(samples);
  std::vector<std::pair<double, Point>> gaps(samples);
  team.run_ranges(samples, 64, [&](Offset first, Offset last, int /*worker*/) {
    for (Offset sample = first; sample < last; ++sample) {
      const int neighbors = is_flat ? 16 * quality.intrinsic_dimension : 5;
      Probe probe(tree, sample_slot(sample, samples, points.size), neighbors);
      if (is_flat) probe.flatten(quality.intrinsic_dimension);
      stretchings[sample] = probe.stretching();
      for (const double side : {1.0, -1.0}) {
        const std::optional<EmptyBalls::Ball> ball = probe.gap(side);
        if (!ball || std::ranges::none_of(ball->contacts, is_inner)) continue;
        // A curve that bends back has points that the projection has left out.
        const double radius = is_flat ? tree.kth_distance(ball->center, 1) : ball->radius();
        gaps[sample] = std::max(gaps[sample], {std::min(radius, ball->radius()), ball->center});
      }
    }
  });
  std::tie(quality.fill_distance, quality.largest_gap) =
      std::max({quality.fill_distance, quality.largest_gap}, std::ranges::max(gaps));
  const auto most = std::ranges::max_element(stretchings);
  quality.max_stretching = *most;
  quality.most_stretched =
      points.ids[sample_slot(most - stretchings.begin(), samples, points.size)];
  quality.median_stretching = median(std::move(stretchings));
  return quality;
}

}  // namespace gmls
