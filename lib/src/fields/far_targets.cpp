#include "fields/far_targets.hpp"

#include "cloud/derived_cloud.hpp"
#include "rows/defaults.hpp"

namespace gmls::detail {

FarTargets::FarTargets(FieldSpace& space, int degree) {
  const StencilOptions& options = space.options;
  if (!options.targets || degree == 0 || options.periodic != Point{} || options.radius > 0 ||
      options.max_weight_bound > 0 || options.neighborhoods != nullptr || options.surface ||
      space.extras.on_sphere)
    return;
  const CloudView targets = *options.targets;
  const Tree& tree = *space.tree;
  const int count = std::max(options.max_neighbors,
                             default_max_neighbors(space.dimension(), degree, options.neighbors));
  // At d from points that are R deep, Chebyshev's polynomial needs weights of T(1 + 2 d / R).
  const double limit = default_weight_bound_limit(degree, 0, options.support_scale);
  const double reaches = (std::cosh(std::acosh(limit) / degree) - 1) / 2;
  std::vector<double> depths;  // by slot, once known
  std::vector<Index> near;
  for (Index row = 0; row < targets.size(); ++row) {
    const Point x = targets.point(row);
    const double outside = std::sqrt(tree.bounds().squared_distance({x, x}));
    if (!(outside > 0 && outside < infinity)) continue;
    Point foot = x;
    for (int a = 0; a < 3; ++a)
      foot[a] = std::clamp(x[a], tree.bounds().min[a], tree.bounds().max[a]);
    tree.nearest(foot, 1, near);
    const Point source = tree.points().point(near.front());
    depths.resize(tree.points().size);
    double& depth = depths[near.front()];
    if (depth == 0) depth = tree.kth_distance(source, count);
    if (outside <= reaches * depth) continue;
    if (!moved_) moved_ = derived_cloud(targets);
    std::copy_n(source.begin(), targets.dimension(),
                &moved_->coordinates[Offset{row} * targets.dimension()]);
    rows_.push_back(row);
  }
  // With no other target, the refusal explains.
  if (std::ssize(rows_) == targets.size()) rows_.clear();
  if (!rows_.empty()) space.options.targets = *moved_;
}

}  // namespace gmls::detail
