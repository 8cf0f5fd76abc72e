#pragma once

#include <span>
#include <unordered_map>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// A group's elements of one dimension, by their points.
class GroupElements {
 public:
  /// `renamed` gives the number by which holds() knows a point. By default that is its own.
  GroupElements(const Group& group, int dimension, const std::function<Index(Index)>& renamed = {});

  /// If so, only the group's points tell what it has.
  [[nodiscard]] bool empty() const { return elements_.empty(); }
  /// Whether one element has all these points.
  [[nodiscard]] bool holds(std::span<const Index> points) const;

 private:
  std::vector<std::vector<Index>> elements_;
  std::unordered_multimap<Index, std::size_t> at_point_;
};

/// For each of the cloud's cells, whether it belongs to the group.
[[nodiscard]] std::vector<bool> cells_in(const Cloud& cloud, const Group& group);

}  // namespace gmls::detail
