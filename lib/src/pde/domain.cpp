#include "pde/domain.hpp"

#include <numbers>

#include "cloud/cell_shapes.hpp"
#include "operators/build.hpp"
#include "pde/boundary.hpp"
#include "search/dimension.hpp"
#include "search/walls.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

Cloud bare_copy(const CloudView& given) {
  Cloud cloud{.dimension = given.dimension(),
              .coordinates = {given.coordinates().begin(), given.coordinates().end()},
              .normals = std::vector<double>(given.coordinates().size())};
  if (given.cloud() != nullptr) {
    cloud.groups = given.cloud()->groups;
    cloud.provenance = given.cloud()->provenance;
  }
  for (const Group& group : cloud.groups) {
    if (std::ranges::any_of(group.points, [&](Index i) { return i < 0 || i >= given.size(); }))
      fail<InputError>("the group {} has points that the cloud lacks\n  correct it", group.name);
  }
  return cloud;
}

Box bounds_within_periods(const CloudView& cloud, const Point& periods, int threads,
                          const Share& share) {
  const Box bounds = share.peers().around(checked_bounds(cloud, Team(threads)));
  check_periods(cloud, bounds, periods);
  return bounds;
}

void require_filled(const CloudView& cloud, const Tree& tree, const Peers& peers) {
  const bool cells_fill =
      cloud.cloud() != nullptr && cell_dimension(cloud.cloud()->cells) == cloud.dimension();
  const std::optional<std::string> hint = cells_fill ? std::nullopt : surface_hint(tree);
  if (!peers.all(hint.has_value())) return;
  fail<NumericalError>("the equation is posed in {}D, but the points do not fill that space\n  {}",
                       cloud.dimension(), *hint);
}

}  // namespace

double ball_volume(int dimension) {
  return dimension == 1 ? 2 : dimension == 2 ? std::numbers::pi : 4 * std::numbers::pi / 3;
}

int shared_surface_dimension(const CloudView& cloud, int threads, const Share& share) {
  return static_cast<int>(share.peers().max(surface_dimension(cloud, Team(threads))));
}

std::vector<Point> directions(int dimension, int count) {
  std::vector<Point> result;
  for (int k = 0; k < count; ++k) {
    const double height = dimension == 3 ? (2.0 * k + 1) / count - 1 : 0;
    const double turns = dimension == 3 ? k * std::numbers::phi : 1.0 * k / count;
    const double radius = std::sqrt(1 - height * height);
    result.push_back({radius * std::cos(2 * std::numbers::pi * turns),
                      radius * std::sin(2 * std::numbers::pi * turns), height});
  }
  return result;
}

Domain::Domain(const CloudView& given, const Point& period_lengths, int degree, int threads,
               bool surface, const Share& part)
    : share(part),
      cloud(bare_copy(given)),
      periods(period_lengths),
      bounds(bounds_within_periods(given, periods, threads, part)),
      edge(given.size()),
      size_(given.size()),
      dimension_(surface ? shared_surface_dimension(given, threads, part) : given.dimension()),
      degree_(degree),
      is_periodic_(periods != Point{}),
      team_(threads),
      view_(cloud),
      working_(given, bounds, periods, team_) {
  constexpr double points_in_reach = 200;
  const double longest = std::ranges::max(periods);
  const double share_in_reach = points_in_reach / static_cast<double>(share.total(size_));
  working_.set_halo(longest * std::min(1.0, std::pow(share_in_reach, 1.0 / dimension())));
  tree_.emplace(working_.source_tree(team_));
  check_seams();
  if (!surface) require_filled(given, tree(), peers());
  dimension() < axes() ? find_charts(given) : take_normals(given);
  if (dimension() > 1) {
    find_boundary(given);
  } else {
    is_surface() ? find_curve_ends() : find_ends();
  }
}

void Domain::find_charts(const CloudView& given) {
  surface_normals.assign(given.normals().begin(), given.normals().end());
  const Functional any = gmls::value();
  Built built = build_at_points(given, {&any, 1},
                                {.degree = degree_,
                                 .periodic = periods,
                                 .surface = true,
                                 .on_failure = OnFailure::list,
                                 .threads = team_.size()},
                                {.surface_dimension = dimension_});
  charts_ = std::move(built.charts);
  for (Index point = 0; point < size_; ++point)
    charts_[original(point)].is_rough |= charts_[point].is_rough;
  std::int64_t rough = 0;
  for (const Index point : share.every(1, size_)) rough += is_rough(point) ? 1 : 0;
  is_unresolved = 10 * peers().count(rough) > share.total(size_);
  notes.insert(notes.end(), built.report.warnings.begin(), built.report.warnings.end());
  const PointTable& points = tree().points();
  const int count = std::min(Sheets::least_count(dimension_), points.size);
  sheets_.emplace(tree(), search(tree(), tree(), {.count = count}, team_), dimension_,
                  working_.normals_by_id(), team_);
  slots_.resize(size_);
  for (Index slot = 0; slot < points.size; ++slot) {
    if (points.ids[slot] < size_) slots_[points.ids[slot]] = slot;
  }
}

void Domain::find_curve_ends() {
  for (Index point = 0; point < size_; ++point) {
    const std::vector<Neighbor> near = nearest(point, std::min(20, size_ / 3));
    const auto is_behind = [&](const Neighbor& other) {
      return dot(other.offset, near[0].offset) < 0;
    };
    if (!near.empty() && std::ranges::none_of(near, is_behind))
      mark(point, Edge::known, -1.0 * unit(near[0].offset));
  }
  agree_on_boundary();
}

void Domain::check_seams() const {
  const double mean = bounds.diagonal() / std::pow(share.total(size_), 1.0 / dimension());
  for (int axis = 0; axis < axes(); ++axis) {
    const double extent = bounds.max[axis] - bounds.min[axis];
    // Among random points on a line, a gap is often several spacings wide.
    const double spacings = dimension() == 1 ? 16 : 2.5;
    if (periods[axis] - extent <= spacings * mean || extent == 0) continue;
    Index last = 0;
    while (last < size_ && position(last)[axis] < bounds.max[axis]) ++last;
    if (last == size_ || !share.owns(last)) continue;
    const std::vector<Neighbor> near = nearest(last, dimension());
    if (near.empty() || periods[axis] - extent <= spacings * norm(near.back().offset)) continue;
    fail<InputError>(
        "the cloud is {:.6g} long along {}, well short of its period of {:.6g}\n"
        "  its two ends would not meet\n  give the right period, or points that fill it",
        extent, axis_names[axis], periods[axis]);
  }
}

void Domain::take_normals(const CloudView& given) {
  Index turned = 0;
  for (Index point = 0; point < size_ && !given.normals().empty(); ++point) {
    Point outward = unit_normal(given, point);
    if (outward == Point{}) continue;
    // Beside a thin wall there are points both ahead and behind; here there are none behind.
    const std::vector<Neighbor> near = nearest(original(point), 12 * dimension() - 10);
    const auto count_beyond = [&](double sign, double cosine) {
      return std::ranges::count_if(near, [&](const Neighbor& other) {
        return sign * dot(outward, unit(other.offset)) > cosine;
      });
    };
    if (count_beyond(-1, 0.7) == 0 && count_beyond(1, 0.7) > 0 &&
        count_beyond(1, 0) > 2 * count_beyond(-1, 0.3)) {
      outward = -1.0 * outward;
      turned += share.owns(point) ? 1 : 0;
    }
    mark(point, Edge::known, outward);
  }
  agree_on_boundary();
  turned = peers().count(turned);
  if (turned > 0)
    notes.push_back(fmt::format("{} normals point into the cloud, and are turned outward", turned));
}

void Domain::find_ends() {
  std::vector<double> places = cloud.coordinates;
  std::ranges::sort(places);
  // A marked point inside the range ends a piece of the line if the gap on one side is wide.
  for (const Group& group : cloud.groups) {
    for (const Index point : group.points) {
      const double x = position(point)[0];
      const auto [first, last] = std::equal_range(places.begin(), places.end(), x);
      if (!group.boundary || on_boundary(point) || first == places.begin() || last == places.end())
        continue;
      const double ratio = (*last - x) / (x - *std::prev(first));
      if (ratio > 2 || ratio < 0.5) mark(point, Edge::known, {ratio > 1 ? 1.0 : -1.0, 0, 0});
    }
  }
  for (Index point = 0; point < size_; ++point) {
    if (position(point) == bounds.min) mark(point, Edge::known, {-1, 0, 0});
    if (position(point) == bounds.max) mark(point, Edge::known, {1, 0, 0});
  }
  drop_periodic_faces();
  agree_on_boundary();
}

void Domain::find_boundary(const CloudView& given) {
  std::vector<Index> estimated;
  const auto add = [&](Index point, Edge kind, const Point& outward) {
    if (on_boundary(point)) return;
    mark(point, kind, unit(outward));
    estimated.push_back(point);
  };
  const auto from_cells =
      given.cloud() != nullptr ? normals_from_cells(*this, given.cloud()->cells) : std::nullopt;
  if (from_cells) {
    for (const auto& [point, outward] : *from_cells) add(point, Edge::known, outward);
    cell_rows = element_rows(*this, given.cloud()->cells);
  } else {
    Index enclosed = 0;
    for (const Group& group : cloud.groups) {
      for (const Index point : group.points) {
        if (!group.boundary || on_boundary(point)) continue;
        const EmptyBall ball = empty_ball(*this, original(point));
        // A group on a periodic face, or along a seam of a surface, has points on all sides.
        const bool may_be_inside = is_periodic_ || is_surface();
        if (ball.radius < 0.3 && !may_be_inside) enclosed += share.owns(point) ? 1 : 0;
        if (ball.radius > 0.3 || !may_be_inside) add(point, Edge::known, ball.direction);
      }
    }
    agree_on_boundary();
    const Index marked = tally(estimated).first;
    enclosed = peers().count(enclosed);
    if (enclosed > 2 + marked / 10) {
      notes.push_back(
          fmt::format("{} points are marked as boundary, but have points on all sides: if they "
                      "face a thin gap, give normals, or stencils will cross it",
                      enclosed));
    }
    const auto is_known = [&](const Neighbor& other) { return edge[other.point] == Edge::known; };
    for (const auto& [point, outward] : normals_from_points(*this, team_)) {
      if (std::ranges::none_of(nearest(point, 6 * dimension()), is_known))
        add(point, Edge::guessed, outward);
    }
    if (const Index guessed = tally(estimated).first - marked; guessed > 0)
      notes.push_back(
          fmt::format("took {} unmarked points for boundary, from their positions", guessed));
  }
  drop_periodic_faces();
  agree_on_boundary();
  refine_normals(*this, estimated, degree_);
  agree_on_boundary();
  mark_notches(*this);
  agree_on_boundary();
  corners_ = find_corners(*this);
}

void Domain::drop_periodic_faces() {
  for (Index point = 0; point < size_ && is_periodic_; ++point) {
    if (!on_boundary(point)) continue;
    Point outward = normal(point);
    for (int axis = 0; axis < axes(); ++axis) {
      const double x = position(point)[axis];
      if (periods[axis] > 0 &&
          std::min(x - bounds.min[axis], bounds.max[axis] - x) <= 1e-9 * periods[axis])
        outward[axis] = 0;
    }
    const bool remains = norm(outward) > 0.3;
    mark(point, remains ? edge[point] : Edge::inside, remains ? unit(outward) : Point{});
  }
}

void Domain::adopt(const std::vector<Index>& points) {
  std::vector<Index> adopted;
  for (const Index point : points) {
    if (on_boundary(point) || dimension() == 1) continue;
    const EmptyBall ball = empty_ball(*this, point);
    if (ball.radius < 0.4) continue;
    mark(point, Edge::known, ball.direction);
    adopted.push_back(point);
  }
  if (peers().all(adopted.empty())) return;
  agree_on_boundary();
  refine_normals(*this, adopted, degree_);
  agree_on_boundary();
  corners_ = find_corners(*this);
}

void Domain::agree_on_boundary() {
  if (share.is_whole()) return;
  std::vector<double> kinds(size_);
  for (Index point = 0; point < size_; ++point) kinds[point] = static_cast<int>(edge[point]);
  share.fill_halo(kinds, 1);
  for (Index point = 0; point < size_; ++point) edge[point] = static_cast<Edge>(kinds[point]);
  share.fill_halo(cloud.normals, axes());
}

std::pair<Index, std::string> Domain::tally(const std::vector<Index>& points) const {
  const auto is_own = [&](Index point) { return share.owns(point); };
  const auto own = std::ranges::find_if(points, is_own);
  const double id = own != points.end() ? static_cast<double>(share.id(*own)) : infinity;
  const bool is_first = peers().min(id) == id && id < infinity;
  return {peers().count(static_cast<Index>(std::ranges::count_if(points, is_own))),
          peers().first(is_first ? describe(*own) : "")};
}

void Domain::mark(Index point, Edge kind, const Point& normal) {
  const Point outward = is_surface() ? unit(tangential(point, normal)) : normal;
  for (const Index marked : {point, original(point)}) {
    edge[marked] = kind;
    std::copy_n(outward.begin(), axes(), &cloud.normals[Offset{marked} * axes()]);
  }
}

Point Domain::normal(Index point) const {
  Point result{};
  std::copy_n(&cloud.normals[Offset{point} * axes()], axes(), result.begin());
  return result;
}

std::vector<Side> Domain::sides(Index point) const {
  const auto found = corners_.find(point);
  return found != corners_.end() ? found->second : std::vector<Side>{};
}

std::vector<Neighbor> Domain::nearest(Index point, int count) const {
  const Point center = working_.position(point);
  std::vector<Index> slots;
  sheets_ ? sheets_->nearest(slots_[original(point)], count + 1, slots)
          : tree_->nearest(center, count + 1, slots);
  std::vector<Neighbor> result;
  for (const Index slot : slots) {
    const Point step = tree_->points().point(slot) - center;
    if (step != Point{})
      result.push_back({original(tree_->points().ids[slot]), laid_flat(point, step)});
  }
  std::ranges::stable_sort(result, {}, [](const Neighbor& n) { return squared_norm(n.offset); });
  return result;
}

Place Domain::place(Index point, double time) const {
  const Point x = position(point);
  const Point n = on_boundary(point) ? normal(point) : Point{};
  return {x[0], x[1], x[2], time, n[0], n[1], n[2], point};
}

double Domain::value(const Coefficient& coefficient, std::string_view name,
                     const Place& place) const {
  const double result = coefficient(place);
  if (std::isfinite(result)) return result;
  fail<InputError>("{} is {} at {}{}\n  make it finite there", name, result,
                   place.point >= 0 ? describe(place.point)
                                    : fmt::format("({}, {}, {})", place.x, place.y, place.z),
                   coefficient.varies_in_time() ? fmt::format(", at t = {}", place.t) : "");
}

Eigen::VectorXd Domain::sample(const Coefficient& coefficient, std::string_view name,
                               double time) const {
  if (coefficient.is_constant())
    return Eigen::VectorXd::Constant(size_, value(coefficient, name, place(0, time)));
  Eigen::VectorXd values(size_);
  for (Index point = 0; point < size_; ++point)
    values[point] = value(coefficient, name, place(point, time));
  return values;
}

}  // namespace gmls::detail
