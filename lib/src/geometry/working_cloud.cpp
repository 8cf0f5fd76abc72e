#include "geometry/working_cloud.hpp"

#include "geometry/coincident.hpp"
#include "geometry/walls.hpp"
#include "support/fail.hpp"
#include "support/memory.hpp"

namespace gmls::detail {

void check_periods(const CloudView& cloud, const Box& bounds, const Point& periods) {
  for (int axis = 0; axis < 3; ++axis) {
    const double period = periods[axis];
    if (period == 0) continue;
    if (!(period > 0) || std::isinf(period) || axis >= cloud.dimension()) {
      fail<UsageError>(
          "cannot use the period {} along {} on a cloud of dimension {}\n"
          "  give a positive length for an axis of the cloud, and 0 for any other",
          period, axis_names[axis], cloud.dimension());
    }
    const double extent = bounds.max[axis] - bounds.min[axis];
    if (extent > 1.5 * period) {
      fail<InputError>(
          "the cloud is {} long along {}, well over its period of {}\n"
          "  give the right period, or only the points of one period",
          extent, axis_names[axis], period);
    }
  }
}

std::vector<double> wrapped(const CloudView& points, const Box& bounds, const Point& periods) {
  std::vector<double> result(points.coordinates().begin(), points.coordinates().end());
  const double tolerance = coincidence_tolerance(bounds);
  for (int axis = 0; axis < points.dimension(); ++axis) {
    const double period = periods[axis];
    for (std::size_t k = axis; k < result.size() && period > 0; k += points.dimension())
      result[k] -= period * std::floor((result[k] - bounds.min[axis] + tolerance) / period);
  }
  return result;
}

std::vector<Point> wall_normals(const CloudView& cloud, const Box& bounds, const Point& periods) {
  // Without its periodic components, this much is left of a normal where a wall meets the seam.
  constexpr double least_left = 0.5;
  const double tolerance = coincidence_tolerance(bounds);
  std::vector<Point> normals(cloud.normals().empty() ? 0 : cloud.size());
  for (Index point = 0; point < std::ssize(normals); ++point) {
    Point normal = unit_normal(cloud, point);
    if (normal == Point{}) continue;
    const Point from_seam = nearest_image(cloud.point(point) - bounds.min, periods);
    for (int axis = 0; axis < cloud.dimension(); ++axis) {
      if (periods[axis] > 0 && std::abs(from_seam[axis]) <= tolerance) normal[axis] = 0;
    }
    if (norm(normal) > least_left) normals[point] = unit(normal);
  }
  return normals;
}

WorkingCloud::WorkingCloud(const Tree& points, std::span<const Index> representatives,
                           const Box& bounds, const Point& periods, double halo, const Team& team)
    : points_(points),
      representatives_(representatives),
      size_(points.points().size),
      bounds_(bounds),
      periods_(periods),
      halo_(halo),
      slots_(size_),
      has_copies_(size_) {
  for (Index point = 0; point < std::ssize(representatives); ++point) {
    const Index chosen = representatives[point];
    if (chosen == point) continue;
    if (!has_copies_[chosen]) copies_[chosen].push_back(chosen);
    has_copies_[chosen] = true;
    copies_[chosen].push_back(point);
  }
  if (!copies_.empty() || periods != Point{}) {
    const std::vector<double> images = find_images();
    own_tree_.emplace(points, representatives, images, team);
  }
  const PointTable& table = tree().points();
  for (Index slot = 0; slot < table.size; ++slot) {
    if (table.ids[slot] < size_) slots_[table.ids[slot]] = slot;
  }
}

std::vector<double> WorkingCloud::find_images() {
  if (periods_ == Point{}) return {};
  const PointTable& table = points_.points();
  double count = size_;
  for (const double period : periods_) count *= period > 0 ? 1 + 2 * halo_ / period : 1;
  require_memory(100 * count, 0, "the periodic images",
                 "check the periods, or ask for smaller stencils");
  std::vector<std::pair<Point, Index>> all(size_);
  for (Index slot = 0; slot < size_; ++slot)
    all[table.ids[slot]] = {table.point(slot), table.ids[slot]};
  // Axis by axis, taking in the earlier images, which fills the corners.
  for (int axis = 0; axis < table.dimension; ++axis) {
    const double period = periods_[axis];
    if (period == 0) continue;
    const auto turns = static_cast<int>(std::ceil(halo_ / period));
    for (std::size_t k = 0, known = all.size(); k < known; ++k) {
      for (int turn = -turns; turn <= turns && origin(all[k].second) == all[k].second; ++turn) {
        auto [image, point] = all[k];
        image[axis] += turn * period;
        if (turn != 0 &&
            std::abs(image[axis] - bounds_.min[axis] - period / 2) <= period / 2 + halo_)
          all.emplace_back(image, point);
      }
    }
  }
  std::vector<double> coordinates;
  for (const auto& [image, point] : std::span(all).subspan(size_)) {
    coordinates.insert(coordinates.end(), image.begin(), image.begin() + table.dimension);
    image_origins_.push_back(point);
  }
  return coordinates;
}

std::vector<Point> WorkingCloud::normals_by_id(const CloudView& cloud) const {
  std::vector<Point> normals = wall_normals(cloud, bounds_, periods_);
  if (normals.empty()) return normals;
  for (const Index point : image_origins_) normals.push_back(normals[point]);
  return normals;
}

double WorkingCloud::overhang(const Box& reached) const {
  double most = 0;
  for (int axis = 0; axis < 3; ++axis) {
    if (periods_[axis] == 0) continue;
    most = std::max({most, bounds_.min[axis] - reached.min[axis],
                     reached.max[axis] - bounds_.min[axis] - periods_[axis]});
  }
  return most;
}

Index WorkingCloud::merged_count() const {
  Index count = 0;
  for (const auto& set : copies_) count += static_cast<Index>(set.second.size()) - 1;
  return count;
}

}  // namespace gmls::detail
