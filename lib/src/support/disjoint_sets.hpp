#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// Union-find. Each set is named by its least member.
class DisjointSets {
 public:
  explicit DisjointSets(Index size) : parents_(size) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  [[nodiscard]] Index root(Index member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }
  /// Returns whether they were apart.
  bool join(Index one, Index other) {
    const Index a = root(one);
    const Index b = root(other);
    parents_[std::max(a, b)] = std::min(a, b);
    return a != b;
  }

 private:
  std::vector<Index> parents_;
};

}  // namespace gmls::detail
