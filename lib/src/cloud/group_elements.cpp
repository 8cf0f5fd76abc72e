#include "cloud/group_elements.hpp"

#include <algorithm>

#include "cloud/cell_shapes.hpp"

namespace gmls::detail {

GroupElements::GroupElements(const Group& group, int dimension,
                             const std::function<Index(Index)>& renamed) {
  for (std::size_t cell = 0; cell < group.cells.types.size(); ++cell) {
    if (dimension_of(group.cells.types[cell]) != dimension) continue;
    std::vector<Index>& element = elements_.emplace_back();
    for (const Index point : nodes_of(group.cells, cell))
      at_point_.emplace(element.emplace_back(renamed ? renamed(point) : point),
                        elements_.size() - 1);
  }
}

bool GroupElements::holds(std::span<const Index> points) const {
  const auto [first, last] = at_point_.equal_range(points.front());
  return std::any_of(first, last, [&](const auto& entry) {
    return std::ranges::all_of(points, [&](Index point) {
      return std::ranges::count(elements_[entry.second], point) > 0;
    });
  });
}

std::vector<bool> cells_in(const Cloud& cloud, const Group& group) {
  const GroupElements elements(group, cell_dimension(cloud.cells));
  const auto is_member = [&](Index point) {
    return std::ranges::binary_search(group.points, point);
  };
  std::vector<bool> result(cloud.cells.types.size());
  for (std::size_t cell = 0; cell < result.size(); ++cell) {
    const std::span<const Index> nodes = nodes_of(cloud.cells, cell);
    result[cell] = !nodes.empty() && (elements.empty() ? std::ranges::all_of(nodes, is_member)
                                                       : elements.holds(nodes));
  }
  return result;
}

}  // namespace gmls::detail
