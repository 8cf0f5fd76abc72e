#include "geometry/void_criterion.hpp"

#include <unordered_set>
#include <utility>

#include "support/buffer.hpp"

namespace gmls::detail {
namespace {

// A ball's radius over the gaps behind its points.

/// To start a void, and to extend one. A hole of 1.5 spacings among even points has 1.75 to 2.7.
constexpr double starting_ratio = 1.65;
constexpr double extending_ratio = 1.4;
/// Where the gaps behind some points are several times the usual depth, the spacing jumps, and the
/// coarse side may have a gap of its own. The ratio must then be as large as the jump, up to this.
constexpr double ratio_at_a_jump = 4;
/// To start one whose rim lies on a sphere. Only the cells of a lattice do so by chance.
constexpr double round_ratio = 1.3;
/// For a ball that a void has already. It only keeps the void from crossing a wall.
constexpr double shared_ratio = 1.1;
/// To reach from marked points to unmarked ones, as into a bay whose mouth alone is marked.
constexpr double plain_ratio = 3;
/// For each ball of a lone point. The centre of a circle of about 20 points has that much, and a
/// point between filaments seldom.
constexpr double lone_ratio = 3;
/// For the distance from an arc's exact centre, whose own balls are half that. The middle of a
/// polar grid has 2.
constexpr double center_ratio = 2.7;
/// Beside a void, no irregularity explains this much.
constexpr double decisive_ratio = 8;
/// Nor do filaments explain this much.
constexpr double undoubted_ratio = 25;

// A ball's radius over the usual depth around it.

/// On a grid, a hole needs this much: more than one missing point leaves.
constexpr double regular_hole = 1.9;
/// Times the fourth power of the irregularity, this is added in 2D and in 3D. No gap among a
/// million jittered points reaches the sum, and a few among a million random ones do, but lack a
/// rim.
constexpr std::array<double, 2> irregular_hole{14, 7};
/// The irregularity counts up to that of random points. More is chance, or a jump in the spacing.
constexpr double random_irregularity = 0.78;
/// A void extends into balls of this fraction of that.
constexpr double extending_fraction = 0.85;

/// A rim whose edges are under this fraction of the radius was put there, in 2D and in 3D: a circle
/// then has 12 points, where a gap among half a million random ones had at most 10.
constexpr std::array<double, 2> sampled_rim_edge{0.55, 0.8};
/// Such a rim is even, and in no doubt, if its faces differ in size by less than this factor. A
/// face may pass over one of its points, and is then twice as long.
constexpr double even_rim_ratio = 3;
/// Where the spacing jumps, a ball is judged by the coarse side: the points whose poles are at
/// least this fraction of the largest gap behind it.
constexpr double coarse_fraction = 0.5;
/// A point whose pole is this many times its depth touches a void, and says nothing of
/// irregularity.
constexpr double lopsided_ratio = 6;
/// Balls are nearly the same if their centres are within this fraction of the radius.
constexpr double same_ball_fraction = 0.5;
/// They are one ball, but for a wall's roughness, within this fraction.
constexpr double shared_ball_fraction = 0.05;
/// The weights move the centres of one sphere's simplices by up to this fraction.
constexpr double weighted_ball_fraction = 0.15;
/// A point is on a sphere within this fraction of its radius, which allows for six digits.
constexpr double roundness = 1e-3;
/// A rim's first points decide as well as all of them would.
constexpr std::size_t most_same_balls = 200;
/// A neighbour is behind a point, and not beside it, from this cosine.
constexpr double behind_cosine = 0.3;
/// Points for a median. A hole's threshold is steep in the irregularity, which thus needs more.
constexpr std::size_t small_sample = 24;
constexpr std::size_t large_sample = 100;
/// On a thin part, few points are away from a void, however far one looks.
constexpr std::size_t most_visits_for_a_sample = 3;
/// A hole of the least radius has this many points on its rim, in 2D and in 3D. A ball that is
/// large by chance has about half as many.
constexpr std::array<std::size_t, 2> least_rim{8, 14};
/// Among irregular points a hole is larger, and so is a chance gap.
constexpr std::array<std::size_t, 2> least_irregular_rim{11, 28};
/// A hole is in doubt among points more irregular than a jittered grid, if this fraction of them
/// have another wide gap on one side: one between these multiples of its radius. Around a hole in
/// random points that is under 0.05, along a ragged coast 0.15, and among filaments more.
constexpr double doubtful_irregularity = 0.5;
constexpr double doubtful_fraction = 0.1;
constexpr std::array<double, 2> other_gap_range{0.4, 5};

double median_of(std::span<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace

VoidCriterion::VoidCriterion(const Voids& voids)
    : mesh_(voids.mesh),
      stars_(voids.stars),
      is_void_(voids.is_void),
      radii_(mesh_.size()),
      poles_(mesh_.points.size(), -1),
      least_radii_(mesh_.points.size(), infinity),
      depths_(mesh_.points.size()),
      neighbors_(mesh_.points.size()),
      last_seen_from_(mesh_.points.size(), -1),
      is_member_(mesh_.points.size()) {
  Buffer<double> largest(mesh_.points.size());
  std::ranges::fill(largest, 0);
  for (Index simplex = 0; simplex < mesh_.size(); ++simplex) {
    const double radius = norm(mesh_.center(simplex));
    radii_[simplex] = std::isfinite(radius) ? radius : infinity;
    if (!std::isfinite(radius)) continue;
    for (const Index vertex : mesh_.corners(simplex)) {
      poles_[vertex] = radius > largest[vertex] ? simplex : poles_[vertex];
      largest[vertex] = std::max(largest[vertex], radius);
      least_radii_[vertex] = std::min(least_radii_[vertex], radius);
    }
  }
}

bool VoidCriterion::is_center_of_arc(Index vertex) {
  const std::span<const Index> star = stars_[vertex];
  const auto inner = std::ranges::find_if(star, [&](Index own) { return !mesh_.is_far(own); });
  if (star.size() < least_rim[0] || inner == star.end() ||
      std::ranges::none_of(mesh_.corners(*inner), [&](Index other) {
        return least_radii_[vertex] > center_ratio / 2 * least_radii_[other];
      }))
    return false;
  const auto offset = [&](Index other) { return mesh_.points[other] - mesh_.points[vertex]; };
  double radius = infinity;
  for (const Index other : neighbors(vertex)) radius = std::min(radius, norm(offset(other)));
  std::vector<Index> arc;
  std::ranges::copy_if(neighbors(vertex), std::back_inserter(arc),
                       [&](Index other) { return norm(offset(other)) < (1 + roundness) * radius; });
  if (arc.size() < least_rim[0]) return false;
  std::vector<double> gaps;
  gaps.reserve(arc.size());
  for (const Index other : arc) gaps.push_back(ball_toward(other, unit(offset(other))));
  return radius > center_ratio * median_of(gaps);
}

std::vector<Index> VoidCriterion::overlook_lone_points(const std::vector<bool>& is_marked) {
  const double smallest = std::ranges::min(least_radii_);
  std::vector<Index> lone;
  std::vector<Index> voids;
  for (Index vertex = 0; vertex < mesh_.point_count; ++vertex) {
    if (is_marked[vertex] || least_radii_[vertex] <= center_ratio / 2 * smallest) continue;
    if (is_center_of_arc(vertex)) {
      std::ranges::copy(stars_[lone.emplace_back(vertex)], std::back_inserter(voids));
      continue;
    }
    const auto is_void_without = [&](Index simplex) {
      if (mesh_.is_far(simplex)) return true;
      Vertices others = mesh_.simplices[simplex];
      *std::ranges::find(others, vertex) = others[mesh_.dimension];
      return gap_behind(std::span(others).first(mesh_.dimension), simplex, lone_ratio) < infinity;
    };
    if (least_radii_[vertex] > lone_ratio * smallest &&
        std::ranges::all_of(stars_[vertex], is_void_without))
      lone.push_back(vertex);
  }
  for (const Index vertex : lone) least_radii_[vertex] = 0;
  return voids;
}

Point VoidCriterion::toward_center(Index vertex, Index simplex) const {
  return unit(mesh_.points[mesh_.simplices[simplex][0]] - mesh_.points[vertex] +
              mesh_.center(simplex));
}

double VoidCriterion::between_centers(Index from, Index to) const {
  return norm(mesh_.points[mesh_.simplices[to][0]] - mesh_.points[mesh_.simplices[from][0]] +
              mesh_.center(to) - mesh_.center(from));
}

std::span<const Index> VoidCriterion::neighbors(Index vertex) {
  if (!neighbors_[vertex].empty()) return neighbors_[vertex];
  found_.resize(4 * stars_[vertex].size());
  std::size_t count = 0;
  last_seen_from_[vertex] = vertex;
  for (const Index simplex : stars_[vertex]) {
    for (const Index other : mesh_.corners(simplex)) {
      found_[count] = other;
      count += std::exchange(last_seen_from_[other], vertex) != vertex ? 1 : 0;
    }
  }
  Index* kept = std::pmr::polymorphic_allocator<Index>(&neighbor_storage_).allocate(count);
  std::copy_n(found_.begin(), count, kept);
  return neighbors_[vertex] = {kept, count};
}

// The ball along the unit vector u that passes through the offset d has radius |d|^2 / (2 u . d).
double VoidCriterion::ball_toward(Index vertex, const Point& direction) {
  double curvature = 0;
  for (const Index other : neighbors(vertex)) {
    const Point offset = mesh_.points[other] - mesh_.points[vertex];
    curvature = std::max(curvature, 2 * dot(offset, direction) / squared_norm(offset));
  }
  return 1 / curvature;
}

double VoidCriterion::depth(Index vertex) {
  double& known = depths_[vertex];
  if (known == 0) known = ball_toward(vertex, -1.0 * toward_center(vertex, poles_[vertex]));
  return known;
}

// A close neighbour makes the ball behind a point small by chance, and so does the next of some
// curved layers. The point's smallest ball and the next points therefore count too.
double VoidCriterion::gap_behind(std::span<const Index> vertices, Index simplex, double ratio) {
  double largest = 0;
  for (const Index vertex : vertices) largest = std::max(largest, least_radii_[vertex]);
  if (!(radii_[simplex] > ratio * largest)) return infinity;
  const Point center = mesh_.center(simplex);
  const Point& origin = mesh_.points[mesh_.simplices[simplex][0]];
  const auto away_at = [&](Index vertex) { return unit(mesh_.points[vertex] - origin - center); };
  for (const Index vertex : vertices) {
    if (is_lone(vertex)) continue;
    largest = std::max(largest, ball_toward(vertex, away_at(vertex)));
    if (!(radii_[simplex] > ratio * largest)) return infinity;
  }
  for (const Index vertex : vertices) {
    if (is_lone(vertex)) continue;
    const Point away = away_at(vertex);
    double sum = 0;
    int count = 0;
    for (const Index other : neighbors(vertex)) {
      const Point offset = mesh_.points[other] - mesh_.points[vertex];
      if (other >= mesh_.point_count || dot(offset, away) <= behind_cosine * norm(offset)) continue;
      sum += depth(other);
      ++count;
    }
    largest = std::max(largest, sum / std::max(count, 1));
  }
  return radii_[simplex] > ratio * largest ? largest : infinity;
}

std::vector<Index> VoidCriterion::nearly_the_same(Index simplex, double fraction) const {
  std::vector<Index> balls{simplex};
  for (std::size_t next = 0; next < std::min(balls.size(), most_same_balls); ++next) {
    for (const Index other : mesh_.neighbors[balls[next]]) {
      if (other >= 0 && !mesh_.is_far(other) && std::ranges::count(balls, other) == 0 &&
          starting_ratio * radii_[other] > radii_[simplex] &&
          between_centers(simplex, other) < fraction * radii_[simplex])
        balls.push_back(other);
    }
  }
  return balls;
}

std::vector<Index> VoidCriterion::corners_of(std::span<const Index> simplices) const {
  std::vector<Index> vertices;
  for (const Index simplex : simplices)
    std::ranges::copy(mesh_.corners(simplex), std::back_inserter(vertices));
  std::ranges::sort(vertices);
  vertices.erase(std::ranges::unique(vertices).begin(), vertices.end());
  return vertices;
}

std::vector<Index> VoidCriterion::within_round_rim(Index simplex) {
  const std::size_t least = least_rim[mesh_.dimension - 2];
  std::vector<Index> pocket = nearly_the_same(simplex, weighted_ball_fraction);
  if (pocket.size() + mesh_.dimension < least) return {};
  const Point& origin = mesh_.points[mesh_.simplices[simplex][0]];
  // A flat simplex has no sphere to speak of, and a small one magnifies the rounding.
  const Index widest = std::ranges::max(pocket, {}, [&](Index own) {
    const auto edge = [&](int k) {
      return mesh_.points[mesh_.simplices[own][k]] - mesh_.points[mesh_.simplices[own][0]];
    };
    return dot(cross(edge(1), edge(2)), mesh_.dimension == 2 ? Point{0, 0, 1} : edge(3));
  });
  const double radius = norm(mesh_.circumcenter(widest));
  const Point center =
      mesh_.points[mesh_.simplices[widest][0]] - origin + mesh_.circumcenter(widest);
  std::erase_if(pocket, [&](Index own) {
    return std::ranges::any_of(mesh_.corners(own), [&](Index vertex) {
      return !(std::abs(norm(mesh_.points[vertex] - origin - center) - radius) <
               roundness * radius);
    });
  });
  const std::vector<Index> rim = corners_of(pocket);
  if (rim.size() < least || gap_behind(rim, simplex, round_ratio) == infinity) return {};
  return pocket;
}

VoidCriterion::Surroundings VoidCriterion::surroundings(Index simplex, double gap,
                                                        std::size_t sample) {
  std::vector<Index> members(mesh_.corners(simplex).begin(), mesh_.corners(simplex).end());
  for (const Index vertex : members) is_member_[vertex] = true;
  std::vector<double> depths;
  std::vector<double> ratios;
  std::size_t nearest = 0;
  double beside_others = 0;
  const auto add = [&](Index vertex) {
    is_member_[members.emplace_back(vertex)] = true;
    const double largest = radii_[poles_[vertex]];
    if (largest < coarse_fraction * gap) return;
    const double ratio = largest / depths.emplace_back(depth(vertex));
    const bool is_rim =
        starting_ratio * largest > radii_[simplex] &&
        between_centers(simplex, poles_[vertex]) < std::max(largest, radii_[simplex]);
    if (is_rim) return;
    if (ratio < lopsided_ratio) {
      ratios.push_back(ratio);
    } else if (!is_void_[poles_[vertex]] && largest > other_gap_range[0] * radii_[simplex] &&
               largest < other_gap_range[1] * radii_[simplex]) {
      ++beside_others;
    }
  };
  // Whole rings, so that the numbering of the points does not matter.
  for (std::size_t grown = 0; grown < members.size() && ratios.size() < sample &&
                              members.size() < most_visits_for_a_sample * sample;) {
    for (const std::size_t last = members.size(); grown < last; ++grown) {
      for (const Index vertex : neighbors(members[grown])) {
        if (vertex < mesh_.point_count && !is_member_[vertex]) add(vertex);
      }
    }
    if (nearest < small_sample) nearest = depths.size();
  }
  for (const Index vertex : members) is_member_[vertex] = false;
  return {median_of(std::span(depths).first(nearest)), std::log(std::max(1.0, median_of(ratios))),
          beside_others / std::max(1.0, static_cast<double>(depths.size()))};
}

double VoidCriterion::hole_radius(const Surroundings& around) const {
  return around.depth *
         (regular_hole + irregular_hole[mesh_.dimension - 2] *
                             std::pow(std::min(around.irregularity, random_irregularity), 4));
}

// Spreads through the faces that are too long for such a rim, and must meet only large balls.
VoidCriterion::Pocket VoidCriterion::within_sampled_rim(Index simplex) {
  const int dimension = mesh_.dimension;
  std::vector<Index> pocket{simplex};
  std::unordered_set<Index> members{simplex};
  std::vector<std::pair<Index, double>> rim;  // the simplex beyond each short face, and its size
  for (std::size_t next = 0; next < pocket.size(); ++next) {
    for (int k = 0; k <= dimension; ++k) {
      const Vertices face = facet_vertices(mesh_.simplices[pocket[next]], k);
      double size = 0;
      for (int j = 0; j < dimension; ++j)
        size =
            std::max(size, norm(mesh_.points[face[j]] - mesh_.points[face[(j + 1) % dimension]]));
      const Index other = mesh_.neighbors[pocket[next]][k];
      if (size <= sampled_rim_edge[dimension - 2] * radii_[simplex]) {
        rim.emplace_back(other, size);
      } else if (members.insert(other).second) {
        if (mesh_.is_far(other) ||
            gap_behind(mesh_.corners(other), other, extending_ratio) == infinity)
          return {};
        pocket.push_back(other);
      }
    }
  }
  double least = infinity;
  double most = 0;
  for (const auto& [other, size] : rim) {
    if (members.contains(other)) continue;
    least = std::min(least, size);
    most = std::max(most, size);
  }
  return {std::move(pocket), most < even_rim_ratio * least};
}

bool VoidCriterion::is_plainly_void(Index simplex) {
  return radii_[simplex] == infinity ||
         gap_behind(mesh_.corners(simplex), simplex, plain_ratio) < infinity;
}

bool VoidCriterion::shares_ball(Index simplex, Index other) {
  return between_centers(simplex, other) < shared_ball_fraction * radii_[simplex] &&
         gap_behind(mesh_.corners(simplex), simplex, shared_ratio) < infinity;
}

bool VoidCriterion::extends_void(Index simplex) {
  if (radii_[simplex] == infinity) return true;
  const double gap = gap_behind(mesh_.corners(simplex), simplex, extending_ratio);
  return gap < infinity &&
         (radii_[simplex] > decisive_ratio * gap ||
          radii_[simplex] >
              extending_fraction * hole_radius(surroundings(simplex, gap, small_sample)));
}

bool VoidCriterion::has_whole_rim(Index simplex, std::size_t least) {
  std::vector<Index> pocket{simplex};
  std::unordered_set<Index> rim;
  for (std::size_t next = 0; next < pocket.size(); ++next) {
    rim.insert(mesh_.corners(pocket[next]).begin(), mesh_.corners(pocket[next]).end());
    if (rim.size() >= least) return true;
    for (const Index other : mesh_.neighbors[pocket[next]]) {
      if (other >= 0 && !mesh_.is_far(other) && std::ranges::count(pocket, other) == 0 &&
          extends_void(other))
        pocket.push_back(other);
    }
  }
  return false;
}

VoidCriterion::Finding VoidCriterion::starts_void(Index simplex) {
  const double radius = radii_[simplex];
  const std::span<const Index> corners = mesh_.corners(simplex);
  if (std::ranges::any_of(corners, [&](Index vertex) { return poles_[vertex] != simplex; }) ||
      std::ranges::any_of(
          corners, [&](Index vertex) { return radius < round_ratio * least_radii_[vertex]; }))
    return {};
  if (std::vector<Index> round = within_round_rim(simplex); !round.empty())
    return {Verdict::hole, std::move(round)};
  if (gap_behind(corners, simplex, starting_ratio) == infinity) return {};
  const double gap =
      gap_behind(corners_of(nearly_the_same(simplex, same_ball_fraction)), simplex, starting_ratio);
  if (gap == infinity) return {};
  if (radius > undoubted_ratio * gap) return {Verdict::hole, {simplex}};
  const Surroundings around = surroundings(simplex, gap, large_sample);
  const bool is_irregular = around.irregularity > doubtful_irregularity;
  auto [inside, has_even_rim] = within_sampled_rim(simplex);

  if (inside.empty()) {
    if (radius < hole_radius(around) ||
        radius < std::min(gap / around.depth, ratio_at_a_jump) * gap ||
        !has_whole_rim(simplex,
                       (is_irregular ? least_irregular_rim : least_rim)[mesh_.dimension - 2]))
      return {};
    inside = {simplex};
  }
  const bool is_in_doubt =
      !has_even_rim && is_irregular && around.beside_others > doubtful_fraction;
  return {is_in_doubt ? Verdict::doubtful : Verdict::hole, std::move(inside)};
}

}  // namespace gmls::detail
