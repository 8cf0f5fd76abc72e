#include "geometry/working_cloud.hpp"

#include <numeric>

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

Point nearest_image(Point offset, const Point& periods) {
  for (int axis = 0; axis < 3; ++axis) {
    if (periods[axis] > 0) offset[axis] = std::remainder(offset[axis], periods[axis]);
  }
  return offset;
}

WorkingCloud::WorkingCloud(const CloudView& cloud, const Box& bounds, const Point& periods,
                           const Team& team)
    : dimension_(cloud.dimension()),
      size_(cloud.size()),
      bounds_(bounds),
      periods_(periods),
      tolerance_(coincidence_tolerance(bounds)),
      coordinates_(wrapped(cloud)) {
  for (Index point = 0; point < size_ && !cloud.normals().empty(); ++point) {
    Point normal = unit_normal(cloud, point);
    // The ends of a period are no boundary.
    for (int axis = 0; axis < dimension_; ++axis) {
      if (periods[axis] > 0 && position(point)[axis] <= bounds.min[axis] + tolerance_)
        normal[axis] = 0;
    }
    normals_.push_back(norm(normal) > 0.5 ? (1 / norm(normal)) * normal : Point{});
  }
  merge(team);
}

std::vector<double> WorkingCloud::wrapped(const CloudView& points) const {
  std::vector<double> result(points.coordinates().begin(), points.coordinates().end());
  for (int axis = 0; axis < dimension_; ++axis) {
    const double period = periods_[axis];
    for (std::size_t k = axis; k < result.size() && period > 0; k += dimension_) {
      result[k] -= period * std::floor((result[k] - bounds_.min[axis] + tolerance_) / period);
    }
  }
  return result;
}

void WorkingCloud::merge(const Team& team) {
  representatives_ = find_representatives(Tree(own_targets(), team), team, tolerance_);
  if (representatives_.empty()) {
    representatives_.resize(size_);
    std::iota(representatives_.begin(), representatives_.end(), 0);
  }
  has_copies_.assign(size_, false);
  std::map<Index, Index> other_faces;
  for (Index point = 0; point < size_; ++point) {
    Index& chosen = representatives_[point];
    if (chosen == point) continue;
    std::copy_n(&coordinates_[Offset{chosen} * dimension_], dimension_,
                &coordinates_[Offset{point} * dimension_]);
    // The two faces of a slit share their places, and are different points.
    if (!normals_.empty() && dot(normals_[point], normals_[chosen]) < -0.5) {
      chosen = other_faces.try_emplace(chosen, point).first->second;
      if (chosen == point) continue;
    }
    if (!has_copies_[chosen]) copies_[chosen].push_back(chosen);
    has_copies_[chosen] = true;
    copies_[chosen].push_back(point);
  }
}

void WorkingCloud::set_halo(double halo) {
  coordinates_.resize(Offset{size_} * dimension_);
  image_origins_.clear();
  double images = size_;
  for (const double period : periods_) images *= period > 0 ? 1 + 2 * halo / period : 1;
  require_memory(100 * images, 0, "the periodic images",
                 "check the periods, or ask for smaller stencils");
  // Axis by axis, taking in the earlier images, which fills the corners.
  for (int axis = 0; axis < dimension_; ++axis) {
    const double period = periods_[axis];
    if (period == 0) continue;
    const auto turns = static_cast<int>(std::ceil(halo / period));
    for (Index id = 0, count = size_ + static_cast<Index>(image_origins_.size()); id < count;
         ++id) {
      for (int turn = -turns; turn <= turns && (id >= size_ || origin(id) == id); ++turn) {
        Point image = position(id);
        image[axis] += turn * period;
        if (turn == 0 || std::abs(image[axis] - bounds_.min[axis] - period / 2) > period / 2 + halo)
          continue;
        coordinates_.insert(coordinates_.end(), image.begin(), image.begin() + dimension_);
        image_origins_.push_back(origin(id));
      }
    }
  }
}

Tree WorkingCloud::source_tree(const Team& team) const {
  std::vector<double> coordinates;
  std::vector<Index> ids;
  for (Index id = 0; id < size_ + std::ssize(image_origins_); ++id) {
    if (id < size_ && origin(id) != id) continue;
    const Point point = position(id);
    coordinates.insert(coordinates.end(), point.begin(), point.begin() + dimension_);
    ids.push_back(id);
  }
  Tree tree({coordinates, dimension_}, team);
  tree.rename(ids);
  return tree;
}

std::vector<Point> WorkingCloud::normals_by_id() const {
  std::vector<Point> normals = normals_;
  if (normals.empty()) return normals;
  for (const Index point : image_origins_) normals.push_back(normals_[point]);
  return normals;
}

CloudView WorkingCloud::own_targets() const {
  return {std::span(coordinates_).first(Offset{size_} * dimension_), dimension_};
}

double WorkingCloud::overhang(const Box& reached) const {
  double most = 0;
  for (int axis = 0; axis < dimension_; ++axis) {
    if (periods_[axis] == 0) continue;
    most = std::max({most, bounds_.min[axis] - reached.min[axis],
                     reached.max[axis] - bounds_.min[axis] - periods_[axis]});
  }
  return most;
}

const std::vector<Index>* WorkingCloud::copies(Index origin) const {
  return has_copies_[origin] ? &copies_.at(origin) : nullptr;
}

Index WorkingCloud::merged_count() const {
  Index count = 0;
  for (const auto& set : copies_) count += static_cast<Index>(set.second.size()) - 1;
  return count;
}

}  // namespace gmls::detail
