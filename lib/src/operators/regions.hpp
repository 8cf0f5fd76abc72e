#pragma once

#include "cloud/cell_nodes.hpp"
#include "operators/build.hpp"

namespace gmls::detail {

/// Regions to average over, each in pieces that one stencil can cover. The average of a fit over a
/// piece is a sum of its derivatives at the centroid, with the piece's moments as coefficients.
class Regions {
 public:
  /// Moments go up to `degree`.
  Regions(int dimension, int degree);

  /// Adds a piece to the last region. The nodes are changed.
  void add_piece(std::span<Node> nodes);
  /// Ends a region.
  void close() { starts_.push_back(static_cast<Index>(measures_.size())); }

  [[nodiscard]] int degree() const { return basis_.degree(); }
  [[nodiscard]] CloudView centroids() const { return {centroids_, basis_.dimension()}; }
  /// The average of a functional over each piece.
  [[nodiscard]] Functional averaged(const Functional& functional) const;
  /// From rows for the pieces to rows for the regions.
  [[nodiscard]] Operator summed(const Operator& pieces, bool as_integrals, int threads) const;

 private:
  Basis basis_;
  std::vector<Index> starts_{0};
  std::vector<double> centroids_;
  std::vector<double> measures_;
  std::vector<std::vector<double>> moments_;  ///< for each monomial, over its factorial
  std::vector<double> remainders_;            ///< of Taylor's series, averaged
};

/// The degree up to which moments count, for this request.
[[nodiscard]] int moment_degree(int degree, const StencilOptions& options);

}  // namespace gmls::detail
