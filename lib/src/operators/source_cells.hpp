#pragma once

#include "cloud/cell_nodes.hpp"
#include "cloud/cell_shapes.hpp"
#include "operators/operator_data.hpp"
#include "operators/regions.hpp"

namespace gmls::detail {

/// The cells of the highest dimension; the others are their faces.
struct SourceCells {
  SourceCells(const Cloud& mesh, int degree) : count(static_cast<Index>(mesh.cells.types.size())) {
    const int dimension = cell_dimension(mesh.cells);
    std::vector<Node> rule;
    for (Index cell = 0; cell < count; ++cell) {
      const std::vector<BoxCell> boxes = boxes_of(mesh, cell);
      if (boxes.front().dimension < dimension) continue;
      rule.clear();
      for (const BoxCell& box : boxes) box.append_nodes(degree, rule);
      const Node whole = center_nodes(rule);
      if (!(whole.weight > 0)) continue;
      cells.push_back(cell);
      measures.push_back(whole.weight);
      centroids.insert(centroids.end(), whole.position.begin(),
                       whole.position.begin() + mesh.dimension);
      for (const Node& node : rule) nodes.add(node);
      nodes.close();
    }
  }

  /// From a column for each centroid to one for each cell.
  [[nodiscard]] Operator on_all_cells(const Operator& op, bool are_integrals) const {
    auto pattern = std::make_shared<Pattern>(op.rows(), count);
    std::ranges::copy(op.row_offsets(), pattern->offsets.begin());
    pattern->columns = Buffer<Index>(op.nonzeros());
    Buffer<double> weights(op.nonzeros());
    for (Offset entry = 0; entry < op.nonzeros(); ++entry) {
      const Index source = op.columns()[entry];
      pattern->columns[entry] = cells[source];
      weights[entry] = op.weights()[entry] / (are_integrals ? measures[source] : 1);
    }
    return OperatorData::wrap({pattern, std::move(weights), op.certificate()});
  }

  Index count;
  std::vector<Index> cells;
  std::vector<double> measures;
  std::vector<double> centroids;
  NodeSets nodes;
};

}  // namespace gmls::detail
