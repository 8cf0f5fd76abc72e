#include "territory.hpp"

namespace gmls::detail {

Territory::Territory(const Ranks& ranks, const CloudView& own, std::span<const std::int64_t> ids,
                     const Point& periods)
    : ranks_(ranks), own_(own), ids_(ids), periods_(periods) {
  if (own.size() > 0) {
    try {
      own_bounds_ = checked_bounds(own, Team(1));
    } catch (const InputError& error) {
      throw InputError("on rank " + std::to_string(ranks.index()) + ": " + error.what());
    }
  }
  const std::vector<Box> boxes = ranks.gather<Box>({&own_bounds_, 1});
  for (const Box& box : boxes) bounds_.include(box);
  double covered = 0;
  for (int rank = 0; rank < ranks.size(); ++rank) {
    const Box& box = boxes[rank];
    if (box.min[0] > box.max[0]) continue;
    double share = 1;
    for (int axis = 0; axis < 3; ++axis) {
      if (const double extent = bounds_.max[axis] - bounds_.min[axis]; extent > 0)
        share *= (box.max[axis] - box.min[axis]) / extent;
    }
    covered += share;
    if (rank != ranks.index() && own.size() > 0)
      others_.push_back({rank, box, squared_gap(own_bounds_, box)});
  }
  is_compact_ = covered <= 1.25;
  std::ranges::sort(others_, {}, &Other::squared_gap);
}

double Territory::squared_gap(const Box& a, const Box& b) const {
  double sum = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const double above = a.min[axis] - b.max[axis];
    const double below = b.min[axis] - a.max[axis];
    double gap = std::max(above, below);
    if (const double period = periods_[axis]; period > 0) {
      gap = std::min({gap, std::max(above - period, below + period),
                      std::max(above + period, below - period)});
    }
    sum += gap > 0 ? gap * gap : 0;
  }
  return sum;
}

bool Territory::may_hold_others(const Box& box, double radius) const {
  for (const Other& other : others_) {
    if (other.squared_gap > radius * radius) break;
    if (reaches({box, radius}, other.box)) return true;
  }
  return false;
}

bool Territory::may_hold_others_near(const Point& center, double radius) const {
  return std::ranges::any_of(others_, [&](const Other& other) {
    return reaches({{center, center}, radius}, other.box);
  });
}

double Territory::gap_toward(double sign) const {
  double least = infinity;
  for (const Other& other : others_) {
    double gap =
        sign > 0 ? other.box.min[0] - own_bounds_.max[0] : own_bounds_.min[0] - other.box.max[0];
    if (gap < 0) gap += periods_[0];
    if (gap >= 0) least = std::min(least, gap);
  }
  return least < infinity ? least : 0;
}

std::vector<Index> Territory::requested_points(const std::vector<Request>& requests) const {
  Request hull;
  for (const Request& request : requests) {
    hull.box.include(request.box);
    hull.radius = std::max(hull.radius, request.radius);
  }
  std::vector<Index> points;
  for (Index point = 0; point < own_.size() && !requests.empty(); ++point) {
    const Point x = own_.point(point);
    if (reaches(hull, {x, x})) points.push_back(point);
  }
  if (points.empty()) return points;
  const Tree tree = tree_among(own_, points);
  std::vector<bool> is_taken(points.size());
  points.clear();
  for (const Request& request : requests) {
    const auto take = [&](const TreeNode& leaf) {
      for (Index slot = leaf.first; slot < leaf.last; ++slot) {
        const Point x = tree.points().point(slot);
        if (is_taken[slot] || !reaches(request, {x, x})) continue;
        is_taken[slot] = true;
        points.push_back(tree.points().ids[slot]);
      }
    };
    tree.for_each_leaf([&](const Box& box) { return reaches(request, box); }, take);
  }
  return points;
}

Route Territory::route_to(std::span<const double> radii) const {
  std::vector<Index> asking;
  for (Index point = 0; point < own_.size(); ++point) {
    if (radii[point] > 0) asking.push_back(point);
  }
  std::vector<Request> requests;
  if (!asking.empty()) {
    const Tree tree = tree_among(own_, asking);
    const auto ask = [&](const TreeNode& leaf) {
      Request& request = requests.emplace_back(Request{leaf.box});
      for (Index slot = leaf.first; slot < leaf.last; ++slot)
        request.radius = std::max(request.radius, radii[tree.points().ids[slot]]);
    };
    tree.for_each_leaf([](const Box&) { return true; }, ask);
  }
  return route_to(requests);
}

Route Territory::route_to(std::span<const Ball> balls) const {
  std::vector<Request> requests;
  for (const auto& [point, radius] : balls)
    requests.push_back({{own_.point(point), own_.point(point)}, radius});
  return route_to(requests);
}

Route Territory::route_to(const std::vector<Request>& requests) const {
  std::vector<std::vector<Request>> sent(ranks_.size());
  for (const Request& request : requests) {
    for (const Other& other : others_) {
      if (other.squared_gap > request.radius * request.radius) break;
      if (reaches(request, other.box)) sent[other.rank].push_back(request);
    }
  }
  std::vector<std::vector<Index>> offered;
  for (const std::vector<Request>& received : ranks_.exchange(sent))
    offered.push_back(requested_points(received));
  return Route::offering(ranks_, offered, ids_);
}

}  // namespace gmls::detail
