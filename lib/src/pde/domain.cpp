#include "pde/domain.hpp"

#include <numbers>

#include "cloud/cell_shapes.hpp"
#include "geometry/dimension.hpp"
#include "geometry/walls.hpp"
#include "operators/build.hpp"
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

const Cells& cells_of(const CloudView& cloud) {
  static const Cells none;
  return cloud.cloud() != nullptr ? cloud.cloud()->cells : none;
}

/// Wide enough for a boundary's searches.
double halo_for(const Geometry& geometry, const LocalPartition& share, int dimension) {
  constexpr double points_in_reach = 200;
  const double in_reach =
      points_in_reach / static_cast<double>(share.total(geometry.cloud().size()));
  return std::ranges::max(geometry.periods()) * std::min(1.0, std::pow(in_reach, 1.0 / dimension));
}

void require_filled(const CloudView& cloud, const Tree& tree, const Communicator& peers) {
  const std::optional<std::string> hint = surface_hint(cloud, &tree);
  if (!peers.all(hint.has_value())) return;
  fail<NumericalError>("the equation is posed in {}D, but the points do not fill that space\n  {}",
                       cloud.dimension(), *hint);
}

}  // namespace

double ball_volume(int dimension) {
  return dimension == 1 ? 2 : dimension == 2 ? std::numbers::pi : 4 * std::numbers::pi / 3;
}

int shared_surface_dimension(const CloudView& cloud, int threads, const LocalPartition& share,
                             std::vector<std::string>* warnings) {
  std::vector<std::string> own;
  const int dimension = surface_dimension(cloud, Team(threads), &own);
  if (std::string first = share.peers().first(own.empty() ? "" : own[0]);
      !first.empty() && warnings != nullptr)
    warnings->push_back(std::move(first));
  return static_cast<int>(share.peers().max(dimension));
}

CloudView kept_cloud(const CloudView& cloud, const StencilOptions& options,
                     const LocalPartition& share) {
  const Team team(options.threads);
  return Geometry::kept(
      cloud, {options.periodic, share.peers().around(checked_bounds(cloud, team))}, team);
}

Domain::Domain(const CloudView& given, const Point& period_lengths, int degree, int threads,
               bool surface, const LocalPartition& part)
    : share(part),
      geometry(Geometry::of(given, {period_lengths}, Team(threads))),
      cloud(bare_copy(given)),
      periods(geometry->periods()),
      bounds(geometry->bounds()),
      edge(cloud.size()),
      cells(cells_of(geometry->cloud())),
      size_(cloud.size()),
      dimension_(surface ? shared_surface_dimension(given, threads, part, &notes)
                         : cloud.dimension),
      degree_(degree),
      is_periodic_(periods != Point{}),
      team_(threads),
      view_(cloud),
      working_(geometry->sources(halo_for(*geometry, part, dimension_))) {
  check_seams();
  if (const CellBoundary* own = geometry->cell_boundary();
      peers().all(own != nullptr && own->dimension == dimension_))
    cell_boundary_ = own;
  // Cells show that even a very thin part is solid.
  if (!surface && peers().all(cell_dimension(cells) < axes()))
    require_filled(given, tree(), peers());
  dimension() < axes() ? find_charts(given) : take_normals(given);
  if (dimension() > 1) {
    find_boundary();
  } else {
    is_surface() ? find_curve_ends() : find_ends();
  }
}

void Domain::find_charts(const CloudView& given) {
  surface_normals.assign(given.normals().begin(), given.normals().end());
  const Functional any = gmls::value();
  Built built = build_at_points(Geometry::lend(geometry, given), {&any, 1},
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
                  working_.normals_by_id(given), team_);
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

std::pair<Index, std::string> Domain::tally(const std::vector<Index>& points) const {
  const auto is_own = [&](Index point) { return share.owns(point); };
  const auto own = std::ranges::find_if(points, is_own);
  const double id = own != points.end() ? static_cast<double>(share.id(*own)) : infinity;
  const bool is_first = peers().min(id) == id && id < infinity;
  return {peers().count(static_cast<Index>(std::ranges::count_if(points, is_own))),
          peers().first(is_first ? describe(*own) : "")};
}

double Domain::mean_spacing(double volume) const {
  double points = 0;
  for (Index point = 0; point < size_; ++point) {
    if (original(point) != point || !share.owns(point)) continue;
    points += std::pow(0.5, on_boundary(point) ? std::max<std::size_t>(1, sides(point).size()) : 0);
  }
  return std::pow(volume / peers().sum(points), 1.0 / dimension());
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
  sheets_ ? sheets_->nearest(working_.slot(point), count + 1, slots)
          : tree().nearest(center, count + 1, slots);
  return neighbors_at(point, center, tree().points(), slots);
}

std::vector<Neighbor> Domain::neighbors_at(Index point, const Point& center,
                                           const PointTable& points,
                                           std::span<const Index> slots) const {
  std::vector<Neighbor> result;
  for (const Index slot : slots) {
    const Point step = points.point(slot) - center;
    if (step != Point{}) result.push_back({original(points.ids[slot]), laid_flat(point, step)});
  }
  std::ranges::stable_sort(result, {}, [](const Neighbor& n) { return squared_norm(n.offset); });
  return result;
}

Place Domain::place(Index point, double time) const {
  const Point x = position(point);
  const Point n = on_boundary(point) ? normal(point) : Point{};
  return {x[0], x[1], x[2], time, n[0], n[1], n[2], point};
}

std::string Domain::describe(const Place& at) const {
  return at.point >= 0 ? describe(at.point) : fmt::format("({}, {}, {})", at.x, at.y, at.z);
}

Place Domain::place_at(Point x, double time) const {
  for (int axis = 0; axis < 3 && is_periodic_; ++axis) {
    const double period = periods[axis];
    if (period == 0) continue;
    // Where the cloud does not start on a cell's face, a formula's period starts before the cloud.
    const double low = bounds.min[axis];
    const double gap = period - (bounds.max[axis] - low);
    const double start = low - gap <= 0 && low >= 0 ? 0 : low;
    x[axis] -= period * std::floor((x[axis] - start) / period);
  }
  return {.x = x[0], .y = x[1], .z = x[2], .t = time};
}

double Domain::value(const Coefficient& coefficient, std::string_view name,
                     const Place& place) const {
  const double result = coefficient(place);
  if (std::isfinite(result)) return result;
  fail<InputError>("{} is {} at {}{}\n  make it finite there", name, result, describe(place),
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
