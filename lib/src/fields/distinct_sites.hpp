#pragma once

#include "fields/plan.hpp"

namespace gmls::detail {

/// A cloud whose nearly repeated points are moved onto their centroids, so that the fits merge
/// them. The points of a mesh, and those with normals, are meant to be where they are.
class DistinctSites {
 public:
  /// Borrows the cloud. `dimension` is that of what its points fill.
  DistinctSites(const CloudView& cloud, int dimension, const Team& team);

  [[nodiscard]] CloudView cloud() const { return moved_ ? *moved_ : given_; }
  [[nodiscard]] const Tree& tree() const { return *tree_; }
  [[nodiscard]] bool has_repeats() const { return !representatives_.empty(); }
  /// Says how many points share sites, and how far these columns differ there.
  [[nodiscard]] std::string note(const std::string& name,
                                 std::span<const FieldColumn> columns) const;

 private:
  CloudView given_;
  std::optional<Cloud> moved_;
  std::unique_ptr<Tree> tree_;
  std::vector<Index> representatives_;
};

}  // namespace gmls::detail
