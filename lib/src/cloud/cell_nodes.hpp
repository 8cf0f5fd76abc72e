#pragma once

#include <span>
#include <vector>

#include "cloud/geometry.hpp"

namespace gmls::detail {

/// Of a quadrature rule.
struct Node {
  Point position;
  double weight;
};

/// One rule after another.
class NodeSets {
 public:
  [[nodiscard]] std::size_t size() const { return ends_.size(); }
  [[nodiscard]] std::span<const Node> operator[](std::size_t set) const {
    return {nodes_.data() + (set > 0 ? ends_[set - 1] : 0), nodes_.data() + ends_[set]};
  }

  void add(const Node& node) { nodes_.push_back(node); }
  /// Ends the set that the nodes since the last call make.
  void close() { ends_.push_back(nodes_.size()); }
  void clear() {
    nodes_.clear();
    ends_.clear();
  }

 private:
  std::vector<Node> nodes_;
  std::vector<std::size_t> ends_;
};

/// A line, square or cube with straight edges, which may be collapsed: 2, 4 or 8 corners, x
/// fastest.
struct BoxCell {
  int dimension = 0;
  std::array<Point, 8> corners{};
  /// -1 for a part that counts against the others, in a cell that is not convex.
  double sign = 1;

  /// One of the parts^dimension equal pieces of the reference cell.
  [[nodiscard]] BoxCell piece(int parts, int index) const;
  /// Appends a Gauss rule that is exact up to this degree. Its weights sum to the measure.
  void append_nodes(int degree, std::vector<Node>& nodes) const;
};

/// A cell of the cloud as boxes, by its corners alone. Throws InputError if its shape is unknown.
[[nodiscard]] std::vector<BoxCell> boxes_of(const Cloud& cloud, Index cell);

/// Moves the nodes to offsets from their centroid, makes their weights sum to 1, and returns the
/// centroid with the former sum.
Node center_nodes(std::span<Node> nodes);

}  // namespace gmls::detail
