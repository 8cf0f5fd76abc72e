#include "geometry/sectors.hpp"

namespace gmls::detail {
namespace {

/// 57 degrees: wide enough to hide a grid's diagonals, and not a triangular lattice's neighbours.
constexpr double cone_cosine = 0.545;
/// Once a ring spans the space, it reaches only this many times farther, and so not across holes.
constexpr double reach_beyond_span = 4;

bool in_cone(const Point& offset, const Point& axis, double cosine) {
  const double along = dot(offset, axis);
  return along > 0 && along * along >= cosine * cosine * squared_norm(offset);
}

/// A cone is convex, so it holds a box if it holds the corners.
bool in_cone(const Box& box, const Point& apex, const Point& axis, int dimension) {
  for (unsigned corner = 0; corner < 1U << dimension; ++corner) {
    Point point{};
    for (int a = 0; a < dimension; ++a)
      point[a] = (corner >> a & 1U) != 0 ? box.max[a] : box.min[a];
    if (!in_cone(point - apex, axis, cone_cosine)) return false;
  }
  return true;
}

}  // namespace

SectorSearch::Ring SectorSearch::find_ring(const Site& site) const {
  const PointTable& points = tree_.points();
  const Point& center = site.position;
  Ring ring;
  std::vector<Point> axes;
  std::vector<Point> span;  // orthonormal
  std::vector<std::pair<double, Index>> candidates;
  double limit =
      tree_.bounds().diagonal() + std::sqrt(tree_.bounds().squared_distance({center, center}));
  const auto is_hidden = [&](const Point& offset, std::size_t cones) {
    return std::any_of(axes.begin(), axes.begin() + cones,
                       [&](const Point& axis) { return in_cone(offset, axis, cone_cosine); });
  };

  // Shells of growing radius, each searched only outside the cones found so far.
  // A tight cluster spans the space at once, and must not cut the ring short.
  const double usual_reach = tree_.kth_distance(center, dimension_ == 1 ? 20 : 8 * dimension_);
  double inner = 0;
  double outer = std::max(1.5 * tree_.kth_distance(center, 3), 1e-14 * limit);
  for (; inner < limit; inner = outer, outer *= 3) {
    outer = std::min(outer, limit);
    candidates.clear();
    const auto may_hold_some = [&](const Box& box) {
      return box.squared_distance({center, center}) <= outer * outer &&
             std::ranges::none_of(axes, [&](const Point& axis) {
               return in_cone(box, center, axis, points.dimension);
             });
    };
    tree_.for_each_leaf(may_hold_some, [&](const TreeNode& leaf) {
      for (Index slot = leaf.first; slot < leaf.last; ++slot) {
        const Point offset = points.point(slot) - center;
        const double squared = squared_norm(offset);
        if (squared > inner * inner && squared <= outer * outer &&
            !is_hidden(offset, axes.size())) {
          candidates.emplace_back(std::sqrt(squared), slot);
        }
      }
    });
    std::ranges::sort(candidates);
    std::size_t settled = axes.size();  // points that tie do not hide one another
    double tie = 0;
    for (const auto& [distance, slot] : candidates) {
      if (distance > limit) break;
      if (distance > tie)
        std::tie(settled, tie) = std::pair{axes.size(), tree_.tie_limit(distance)};
      const Point offset = points.point(slot) - center;
      if (is_hidden(offset, settled)) continue;
      // A wall hides what lies behind it, but another sheet hides nothing of this one.
      const bool is_apart = barriers_.separate(site, barriers_.site(points, slot));
      if (!is_apart || dimension_ == points.dimension) axes.push_back((1 / distance) * offset);
      if (is_apart) continue;
      ring.slots.push_back(slot);
      Point fresh = axes.back();
      for (const Point& known : span) fresh = fresh - dot(fresh, known) * known;
      if (norm(fresh) < 0.5) continue;
      span.push_back((1 / norm(fresh)) * fresh);
      ring.spans = std::ssize(span) >= dimension_;
      if (ring.spans && points.dimension > 1)
        limit =
            std::min(limit, tree_.tie_limit(std::max(reach_beyond_span * distance, usual_reach)));
    }
  }
  Point lean{};
  for (const Index slot : ring.slots) {
    const Point offset = points.point(slot) - center;
    lean = lean + (1 / norm(offset)) * offset;
  }
  ring.surrounds =
      ring.spans && (norm(lean) < 0.5 || std::ranges::any_of(ring.slots, [&](Index slot) {
                       return in_cone(center - points.point(slot), (1 / norm(lean)) * lean, 0.4);
                     }));
  return ring;
}

bool SectorSearch::start(const Site& target) {
  constexpr std::size_t most_remembered = 200000;
  if (rings_.size() > most_remembered) rings_.clear();
  target_ = target;
  const Ring ring = find_ring(target);
  surrounded_ = ring.surrounds;
  if (!ring.spans) return false;
  nearest_distance_ = norm(tree_.points().point(ring.slots.front()) - target.position);
  tree_.within(target.position, 0, members_);
  std::erase_if(members_, [&](Index slot) {
    return barriers_.separate(target, barriers_.site(tree_.points(), slot));
  });
  widened_ = members_.size();
  members_.insert(members_.end(), ring.slots.begin(), ring.slots.end());
  return true;
}

bool SectorSearch::widen() {
  const std::size_t before = members_.size();
  for (; widened_ < before; ++widened_) {
    const auto [ring, fresh] = rings_.try_emplace(members_[widened_]);
    if (fresh) ring->second = find_ring(barriers_.site(tree_.points(), members_[widened_]));
    for (const Index slot : ring->second.slots) {
      if (std::ranges::find(members_, slot) != members_.end()) continue;
      if (!barriers_.separate(target_, barriers_.site(tree_.points(), slot)))
        members_.push_back(slot);
    }
  }
  return members_.size() > before;
}

bool has_points_toward(const Tree& tree, const Point& center, const Point& direction,
                       double distance) {
  if (tree.points().dimension == 1)
    return direction[0] > 0 ? tree.bounds().max[0] > center[0] : tree.bounds().min[0] < center[0];
  const double beyond = 0.1 * distance;
  bool found = false;
  const auto may_hold_some = [&](const Box& box) {
    double ahead = 0;
    for (int a = 0; a < 3; ++a)
      ahead += direction[a] * ((direction[a] > 0 ? box.max[a] : box.min[a]) - center[a]);
    return !found && ahead > beyond &&
           box.squared_distance({center, center}) <= distance * distance;
  };
  tree.for_each_leaf(may_hold_some, [&](const TreeNode& leaf) {
    for (Index slot = leaf.first; slot < leaf.last && !found; ++slot) {
      const Point offset = tree.points().point(slot) - center;
      found = dot(offset, direction) > beyond && in_cone(offset, direction, 0.8) &&
              squared_norm(offset) <= distance * distance;
    }
  });
  return found;
}

}  // namespace gmls::detail
