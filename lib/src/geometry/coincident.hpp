#pragma once

#include <vector>

#include "search/tree.hpp"

namespace gmls::detail {

/// Points of a cloud with these bounds coincide if they are no farther apart than this.
[[nodiscard]] double coincidence_tolerance(const Box& bounds);

struct ClosePoint {
  Index slot;
  double leaf_size;  ///< the diagonal of its leaf
};

/// At least one of each two points that are within `tolerance`, or within this share of their
/// leaf's diagonal.
[[nodiscard]] std::vector<ClosePoint> find_close_points(const Tree& tree, const Team& team,
                                                        double tolerance, double share_of_leaf);

/// For each point, the id of the point that stands for it and all that coincide with it.
/// Empty if no points coincide.
[[nodiscard]] std::vector<Index> find_representatives(const Tree& tree, const Team& team,
                                                      double least_tolerance = 0);

}  // namespace gmls::detail
