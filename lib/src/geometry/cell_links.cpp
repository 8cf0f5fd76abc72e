#include "geometry/cell_links.hpp"

#include "cloud/cell_shapes.hpp"
#include "geometry/geometry.hpp"

namespace gmls::detail {

CellLinks::CellLinks(const Geometry& geometry) {
  const CellBoundary& boundary = *geometry.cell_boundary();
  const WorkingCloud& sources = geometry.sources();
  const Cells& cells = geometry.mesh().cloud().cloud()->cells;
  slots_.reserve(cells.points.size());
  offsets_.reserve(cells.offsets.size());
  const auto add_node = [&](Index node) {
    if (const Index point = geometry.stand_in(node); point >= 0)
      slots_.push_back(sources.slot(point));
  };
  const auto add = [&](std::span<const Index> nodes) {
    for (const Index node : nodes) add_node(node);
    offsets_.push_back(std::ssize(slots_));
  };
  for_each_cell(cells, boundary.dimension, [&](int type, std::span<const Index> nodes) {
    // A strip or a poly-line is a chain of simplices.
    const bool is_chain = type == strip_type || type == poly_line_type;
    const std::size_t size = is_chain ? boundary.dimension + 1 : nodes.size();
    for (std::size_t first = 0; first + size <= nodes.size(); ++first)
      add(nodes.subspan(first, size));
  });
  for (const auto& [point, face] : boundary.hanging_nodes) {
    add_node(point);
    add(boundary.nodes(boundary.faces[face]));
  }
  sets_at_ = Incidence(sources.tree().points().size, static_cast<Index>(offsets_.size() - 1),
                       [&](Index set) { return members(set); });
}

}  // namespace gmls::detail
