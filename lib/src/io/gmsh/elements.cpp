#include "io/gmsh/elements.hpp"

#include <algorithm>

#include "cloud/cell_shapes.hpp"

namespace gmls::detail {
namespace {

/// The same for any order of the nodes.
std::uint64_t hash_of(std::span<const Index> nodes) {
  constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;
  std::uint64_t sum = 0;
  for (const Index node : nodes) {
    const std::uint64_t spread = (node + std::uint64_t{1}) * golden_ratio;
    sum += (spread ^ spread >> 32U) * spread;
  }
  return sum;
}

}  // namespace

Index GmshElements::first_like_last() {
  const auto last = static_cast<Index>(cells.types.size()) - 1;
  for (auto cell = static_cast<Index>(by_nodes_.size()); cell < last; ++cell)
    by_nodes_.emplace(hash_of(nodes_of(cells, cell)), cell);
  const std::span<const Index> nodes = nodes_of(cells, last);
  for (auto [like, end] = by_nodes_.equal_range(hash_of(nodes)); like != end; ++like) {
    if (std::ranges::is_permutation(nodes, nodes_of(cells, like->second))) return like->second;
  }
  return last;
}

bool GmshElements::takes(int element_dimension) {
  if (element_dimension > dimension) {
    *this = GmshElements();
    dimension = element_dimension;
  }
  return element_dimension == dimension;
}

void GmshElements::add(const Polytope& polytope) {
  if (!takes(polytope.dimension)) return;
  not_in_by_tag_.emplace_back(polytope.tag,
                              Element{static_cast<Index>(cells.types.size()), nullptr});
  polytope.add_to(cells);
}

void GmshElements::add(std::int64_t tag, const ElementType& type, std::span<const Index> nodes,
                       bool may_repeat) {
  if (!takes(type.dimension)) return;
  Element element{static_cast<Index>(cells.types.size()), &type};
  for (const std::uint8_t node : type.vtk_nodes) cells.points.push_back(nodes[node]);
  cells.types.push_back(type.vtk_type);
  cells.offsets.push_back(std::ssize(cells.points));
  if (const Index first = may_repeat ? first_like_last() : element.cell; first != element.cell) {
    if (!std::ranges::equal(nodes_of(cells, first), nodes_of(cells, element.cell)))
      element.type = nullptr;
    element.cell = first;
    cells.types.pop_back();
    cells.offsets.pop_back();
    cells.points.resize(cells.offsets.back());
  }
  not_in_by_tag_.emplace_back(tag, element);
}

const GmshElements::Element* GmshElements::find(std::int64_t tag) {
  for (const auto& [own, element] : not_in_by_tag_) by_tag_[own] = element;
  not_in_by_tag_.clear();
  const auto found = by_tag_.find(tag);
  return found != by_tag_.end() ? &found->second : nullptr;
}

}  // namespace gmls::detail
