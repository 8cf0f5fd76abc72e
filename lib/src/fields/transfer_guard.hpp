#pragma once

#include "fields/plan.hpp"
#include "fit/orthogonal_fit.hpp"
#include "geometry/simplex.hpp"

namespace gmls::detail {

/// Keeps a transferred value sound where the data is rough for its row, as between survey lines.
/// The fit's departure from linear interpolation is kept only as far as it exceeds what the fit's
/// own misfit could cause. Polynomials and resolved fields are left as they are. One object serves
/// one thread.
/// Our own.
class TransferGuard {
 public:
  /// The value at a source's slot.
  using Values = std::function<double(Index slot)>;

  TransferGuard(const Problem& problem, const Tree& sources)
      : sources_(sources),
        queries_(sources),
        dimension_(problem.dimension()),
        fit_(problem.dimension(), problem.degree()),
        finer_(problem.dimension(), std::min(max_degree, problem.degree() + 1)) {}

  /// Starts on a target. `chart` is null in a volume.
  void move_to(const Point& target, const Chart* chart, double reach);
  /// Takes its row.
  void take(const Batch& batch, int lane, const BatchRow& row);

  /// NaN outside the sources' convex hull.
  [[nodiscard]] double linear(const Values& values);
  /// The misfit's root mean square times the sum of |weights|. It is 0 if that is under this share
  /// of the range of the row's values, or if the row has no point to spare.
  [[nodiscard]] double doubt(const Values& values, double weight_sum, double trusted_share);
  /// In place of `fitted`, which weights with this sum of magnitudes gave.
  [[nodiscard]] double guarded(const Values& values, double fitted, double weight_sum,
                               bool is_extrapolated);

 private:
  /// After doubt().
  [[nodiscard]] bool is_smooth(double weight_sum);
  /// After linear(). On a hollow side of a thin body, a sliver joins points that are far apart.
  [[nodiscard]] bool is_simplex_wider() const;

  const Tree& sources_;
  PointQueries queries_;
  int dimension_;
  OrthogonalFit fit_;
  OrthogonalFit finer_;
  OrthogonalFit::Projection projection_;
  Point target_{};
  const Chart* chart_ = nullptr;
  double reach_ = 0;
  std::span<const Index> members_;
  std::optional<Simplex> simplex_;
  std::vector<Point> places_;
  std::vector<double> samples_;
};

}  // namespace gmls::detail
