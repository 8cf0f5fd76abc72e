#include "fields/distinct_sites.hpp"

#include <fmt/format.h>

#include <map>

#include "cloud/cell_shapes.hpp"
#include "cloud/derived_cloud.hpp"
#include "geometry/repeated_sites.hpp"
#include "geometry/reused_tree.hpp"
#include "geometry/walls.hpp"

namespace gmls::detail {

DistinctSites::DistinctSites(const CloudView& cloud, int dimension, const GeometryOptions& options,
                             const Team& team)
    : cloud_(cloud) {
  Tree tree = options.whole ? reused_tree(options.whole->point_tree(), cloud, team, options.picked)
                            : Tree(cloud, team);
  const bool is_mesh =
      options.whole || (cloud.cloud() != nullptr && cell_dimension(cloud.cloud()->cells) > 0);
  RepeatedSites sites =
      is_mesh ? RepeatedSites{{}, true} : find_repeated_sites(tree, dimension, team);
  std::erase_if(sites.groups, [&](const std::vector<Index>& group) {
    return std::ranges::any_of(group,
                               [&](Index point) { return unit_normal(cloud, point) != Point{}; });
  });
  if (!sites.groups.empty()) {
    Cloud& moved = moved_.emplace(derived_cloud(cloud));
    for (const std::vector<Index>& group : sites.groups) {
      const Point first = cloud.point(group.front());
      Point sum{};
      for (const Index point : group) sum = sum + (cloud.point(point) - first);
      const Point centroid = first + (1 / static_cast<double>(group.size())) * sum;
      for (const Offset point : group)
        std::copy_n(centroid.begin(), moved.dimension, &moved.coordinates[point * moved.dimension]);
    }
    cloud_ = moved;
    tree.move([&](Index point) { return cloud_.point(point); });
  }
  geometry_ = std::make_shared<const Geometry>(
      cloud_, options.periods == Point{} ? options : GeometryOptions{.fields = options.fields},
      team, std::move(tree), sites.may_coincide);
  cloud_ = Geometry::lend(
      options.periods == Point{}
          ? geometry_
          : std::make_shared<const Geometry>(cloud_, options, team, geometry_->point_tree()),
      cloud_);
}

std::string DistinctSites::note(const std::string& name,
                                std::span<const FieldColumn> columns) const {
  std::map<Index, std::vector<Index>> sites;
  for (Index point = 0; point < cloud_.size(); ++point) {
    const Index site = geometry_->representatives()[point];
    if (site != point) sites.try_emplace(site, 1, site).first->second.push_back(point);
  }
  std::size_t points = 0;
  double widest = 0;
  double squares = 0;
  for (const auto& [site, members] : sites) {
    points += members.size();
    for (const FieldColumn& column : columns) {
      double mean = 0;
      for (const Index point : members)
        mean += (column[point] - column[site]) / static_cast<double>(members.size());
      for (const Index point : members)
        squares += integer_power(column[point] - column[site] - mean, 2);
      const auto [low, high] =
          std::ranges::minmax(members, {}, [&](Index point) { return column[point]; });
      widest = std::max(widest, column[high] - column[low]);
    }
  }
  const double deviation =
      std::sqrt(squares / static_cast<double>((points - sites.size()) * columns.size()));
  return fmt::format("{} points are repeated sites{}, and are merged into {} with their means; {}",
                     points, moved_ ? " or nearly so" : "", sites.size(),
                     widest == 0 ? fmt::format("the values of {} agree there", name)
                                 : fmt::format("the values of {} differ there by up to {:.3g}, "
                                               "with a standard deviation of {:.3g}",
                                               name, widest, deviation));
}

}  // namespace gmls::detail
