#include "halo.hpp"

#include <numeric>

#include "geometry/working_cloud.hpp"
#include "operators/sparse_tools.hpp"
#include "rows/evidence.hpp"

namespace gmls::detail {
namespace {

/// The first halo's width, in distances to a stencil's farthest point: nearly every row that widens
/// stays within it, and so do the points that the boundary and the walls are found from.
constexpr double plain_sight = 3.4;
/// A row beside a wall goes by discs that are up to twice its reach from its points.
constexpr double walled_sight = 5;
/// So that the next stencils, which are a little different, fit too.
constexpr double slack = 1.25;

double sight_of(const RowCertificate& row) {
  return row.has(Repair::wall) ? walled_sight : plain_sight;
}

}  // namespace

Halo::Halo(const Ranks& ranks, const Piece& own, const StencilOptions& options, int neighbors,
           Guess guess)
    : ranks_(ranks),
      own_(own),
      points_(own.cloud),
      periods_(options.periodic),
      territory_(ranks, points_, own.ids, periods_),
      neighbors_(neighbors),
      total_(ranks.count(std::int64_t{points_.size()})),
      radii_(points_.size()) {
  check_periods(points_, territory_.bounds(), periods_);
  if (points_.size() == 0 || points_.size() == total_) return;
  guess_radii(options.radius, guess);
  if (points_.dimension() == 1) {
    // On a line, a row or an end looks across a gap of any width.
    const std::span<const double> x = points_.coordinates();
    const auto [low, high] = std::ranges::minmax_element(x);
    include({static_cast<Index>(low - x.begin()), slack * territory_.gap_toward(-1)});
    include({static_cast<Index>(high - x.begin()), slack * territory_.gap_toward(1)});
  }
  for (Index point = 0; point < std::ssize(own.cell_reach); ++point)
    include({point, slack * own.cell_reach[point]});
}

bool Halo::is_in_doubt(const Ball& ball) const {
  const Point x = points_.point(ball.first);
  return ball.second > radii_[ball.first] && territory_.may_hold_others({x, x}, ball.second);
}

void Halo::include(const Ball& ball) {
  if (is_in_doubt(ball)) radii_[ball.first] = ball.second;
}

bool Halo::widen_to(std::vector<Ball> balls) {
  std::erase_if(balls, [&](const Ball& ball) { return !is_in_doubt(ball); });
  if (ranks_.all(balls.empty())) return false;
  // Most such balls lie within those of the points around them.
  const std::vector<std::int64_t> held = territory_.route_to(balls).fetch<std::int64_t>(own_.ids);
  if (ranks_.all(std::ranges::includes(ids_, held))) return false;
  for (const auto& [point, radius] : balls) include({point, slack * radius});
  return true;
}

void Halo::guess_radii(double radius, Guess guess) {
  const int dimension = points_.dimension();
  const double sight = plain_sight;
  const double mean_reach = territory_.own_bounds().diagonal() *
                            std::pow(1.0 * neighbors_ / points_.size(), 1.0 / dimension);
  std::vector<Index> near;
  for (Index point = 0; point < points_.size(); ++point) {
    const Point x = points_.point(point);
    if (guess == Guess::thorough ||
        territory_.may_hold_others({x, x}, sight * std::max(mean_reach, radius)))
      near.push_back(point);
  }
  if (near.empty()) return;
  const Tree tree = tree_among(points_, near);
  const auto reach_at = [&](Index slot) {
    // Beside other ranks, whose points are missing, this is a quarter or more too high.
    return std::max(slack * radius, tree.kth_distance(tree.points().point(slot), neighbors_));
  };
  const auto examine = [&](const TreeNode& leaf) {
    if (leaf.first == leaf.last ||
        !territory_.may_hold_others(leaf.box, sight * (reach_at(leaf.first) + leaf.box.diagonal())))
      return;
    // The points next to another rank set the halo's width; the rest need no search each.
    const double usual = reach_at(leaf.first);
    for (Index slot = leaf.first; slot < leaf.last; ++slot) {
      const Point x = tree.points().point(slot);
      const bool is_close =
          guess == Guess::thorough || territory_.may_hold_others({x, x}, 0.5 * usual);
      include({tree.points().ids[slot], sight * (is_close ? reach_at(slot) : usual)});
    }
  };
  tree.for_each_leaf([](const Box&) { return true; }, examine);
}

Piece Halo::fetch() {
  // Among too few points, a stencil would take them all and be content.
  const std::int64_t enough = std::min(total_, std::int64_t{5} * neighbors_);
  for (double radius = territory_.bounds().diagonal() / static_cast<double>(total_) + 1e-300;;
       radius *= 2) {
    route_.emplace(territory_.route_to(radii_));
    const bool is_short = points_.size() > 0 && points_.size() + route_->size() < enough;
    if (!ranks_.any(is_short)) break;
    for (Index point = 0; point < points_.size() && is_short; ++point) include({point, radius});
  }
  const Piece halo = fetched(own_, *route_);
  ids_ = halo.ids;
  Piece local = merged(own_, halo, places_);
  own_at_.assign(places_.size(), -1);
  for (Index point = 0; point < points_.size(); ++point) own_at_[places_[point]] = point;
  return local;
}

void Halo::fill(std::span<double> values, int width) const {
  std::vector<double> own;
  own.reserve(radii_.size() * width);
  for (const Offset place : own_places())
    own.insert(own.end(), &values[place * width], &values[place * width] + width);
  const std::vector<double> copies = route_->fetch<double>(own, width);
  for (Offset k = 0; k < size(); ++k)
    std::copy_n(&copies[k * width], width, &values[Offset{places_[radii_.size() + k]} * width]);
}

/// Most rows of the boundary look out into empty space, and need not ask.
bool Halo::may_meet_others(const FarSearch& search) const {
  constexpr double stride = 1.15;
  // A ball with this centre and radius, over t, holds the cone from t / stride to t.
  const double center = search.within.cosine;
  const auto rim_distance = [&](double t) {
    return std::sqrt(t * t + (1 - 2 * t) * center * center);
  };
  const double radius = std::max({rim_distance(1), rim_distance(1 / stride)});
  for (double t = search.outer; t > search.inner; t /= stride) {
    if (territory_.may_hold_others_near(search.apex + center * t * search.within.axis, radius * t))
      return true;
  }
  return false;
}

std::vector<double> Halo::needed_for(std::span<const Look> looks) const {
  // Of the sight. It bounds the search for a row that failed, and so has no reach.
  constexpr double least_reach = 1e-6;
  std::vector<double> radii;
  std::vector<FarSearch> searches;
  std::vector<std::size_t> askers;
  for (const auto& [sight, point, reach] : looks) {
    const double aside = norm(sight->apex);
    const double outer = std::min(sight->distance, territory_.bounds().diagonal() + aside);
    const bool is_ball = sight->within.axis == Point{} && sight->outside.empty();
    const double inner =
        is_ball ? outer : std::min(outer, std::max({reach, sight->inner, least_reach * outer}));
    radii.push_back(aside + inner);
    FarSearch search{point + sight->apex, inner, outer, sight->within};
    if (!may_meet_others(search)) continue;
    search.outside_count = std::min(sight->outside.size(), FarSearch::most_outside);
    std::copy_n(sight->outside.begin(), search.outside_count, search.outside.begin());
    searches.push_back(search);
    askers.push_back(radii.size() - 1);
  }
  const std::vector<double> found = nearest_of_others(ranks_, points_, periods_, searches);
  for (std::size_t k = 0; k < askers.size(); ++k) {
    if (found[k] < infinity)
      radii[askers[k]] = norm(looks[askers[k]].sight->apex) + slack * found[k];
  }
  return radii;
}

bool Halo::widen_for(const Operator* stencils, const CloudView& local,
                     std::span<const Index> points, const std::vector<bool>& needed,
                     bool and_neighbors) {
  if (ranks_.all(points_.size() == 0 || points_.size() == total_)) return false;
  const auto point_of = [&](Index k) { return points.empty() ? k : points[k]; };
  std::vector<double> wanted(and_neighbors ? local.size() : 0);
  std::vector<Ball> balls;
  std::vector<Ball> failures;
  for (Index k = 0; stencils != nullptr && k < stencils->rows(); ++k) {
    const Index point = point_of(k);
    if (!owns(point) && !and_neighbors) continue;
    const RowCertificate row = stencils->certificate().row(k);
    const double sight = sight_of(row);
    const Point x = local.point(point);
    if (!and_neighbors && row.support_radius > 0 &&
        !territory_.may_hold_others({x, x}, sight * row.support_radius))
      continue;
    const std::span<const Index> columns = row_of(*stencils, k).columns;
    double reach = 0;
    for (const Index other : columns)
      reach = std::max(reach, norm(nearest_image(local.point(point_of(other)) - x, periods_)));
    // With a radius, or across several periods, the support is wider than its points show.
    if (row.support_radius > 0)
      reach = std::max(reach, std::min(row.support_radius / 1.1, 2 * reach));
    if (owns(point) && !and_neighbors) balls.emplace_back(own_at_[point], sight * reach);
    if (owns(point) && std::isnan(row.residual) && (needed.empty() || needed[point]))
      failures.emplace_back(own_at_[point], reach);
    for (const Index other : and_neighbors ? columns : std::span<const Index>()) {
      if (const Index member = point_of(other); owns(point) || owns(member))
        wanted[member] = std::max(wanted[member], (1 + sight) * reach);
    }
  }
  std::vector<Look> looks;
  if (stencils != nullptr) {
    const Certificate& certificate = stencils->certificate();
    for (const Sight& sight : Evidence::of(certificate)->sights) {
      if (const Index point = point_of(sight.row); owns(point) || and_neighbors)
        looks.push_back({&sight, local.point(point), certificate.row(sight.row).support_radius});
    }
  }
  const std::vector<double> distances = needed_for(looks);
  for (std::size_t k = 0; k < looks.size(); ++k) {
    const Sight& sight = *looks[k].sight;
    const Index point = point_of(sight.row);
    const double distance = distances[k];
    if (!and_neighbors) {
      balls.emplace_back(own_at_[point], distance);
      continue;
    }
    for (const Index other : row_of(*stencils, sight.row).columns) {
      const Index member = point_of(other);
      if (!owns(point) && !owns(member)) continue;
      const Point offset = nearest_image(local.point(member) - local.point(point), periods_);
      wanted[member] = std::max(wanted[member], distance + norm(offset));
    }
  }
  if (and_neighbors) {
    std::vector<double> radii;
    radii.reserve(places_.size());
    for (const Index place : places_) radii.push_back(wanted[place]);
    const std::span<double> all(radii);
    route_->send_back(all.last(size()), all.first(radii_.size()), Reduction::max);
    for (Index point = 0; point < points_.size(); ++point) balls.emplace_back(point, radii[point]);
  }
  return widen_to(std::move(balls)) || widen_for_failures(failures);
}

bool Halo::widen_for(std::span<const Sight> sights) {
  std::vector<Look> looks;
  for (const Sight& sight : sights) {
    if (const Index own = own_at_[sight.row]; own >= 0)
      looks.push_back({&sight, points_.point(own), 0});
  }
  const std::vector<double> distances = needed_for(looks);
  std::vector<Ball> balls;
  balls.reserve(looks.size());
  for (std::size_t k = 0; k < looks.size(); ++k)
    balls.emplace_back(own_at_[looks[k].sight->row], distances[k]);
  return widen_to(std::move(balls));
}

/// A row whose neighbours lie on a line looks as far as it must for a point off that line.
bool Halo::widen_for_failures(const std::vector<Ball>& failures) {
  // A hopeless cloud must not end up whole on every rank.
  const bool has_room = size() < 2 * Offset{points_.size()} + 50000;
  for (const double sight : {20, 80, 320, 1280}) {
    std::vector<Ball> balls;
    for (const auto& [point, reach] : failures) {
      if (has_room)
        balls.emplace_back(point,
                           sight * (reach > 0 ? reach : territory_.bounds().diagonal() / 1e4));
    }
    if (widen_to(std::move(balls))) return true;
  }
  return false;
}

}  // namespace gmls::detail
