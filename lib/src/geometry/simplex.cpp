#include "geometry/simplex.hpp"

namespace gmls::detail {
namespace {

/// A weight or a gain below this share of its scale is rounding.
constexpr double negligible_share = 1e-9;
/// A walk takes about ten. Only ties, as on a grid, can keep it going.
constexpr int most_pivots = 100;

/// Starts from made-up corners around the target, which the sources replace one by one.
class SimplexWalk {
 public:
  SimplexWalk(std::span<const Point> axes, double size)
      : axes_(axes), count_(std::ssize(axes) + 1) {
    // Corner 0 lies at -size on every axis, and corner k at +size on axis k - 1.
    const auto dimension = static_cast<double>(axes.size());
    for (int k = 0; k < count_; ++k) {
      costs_[k] = (k == 0 ? dimension : 1) * size * size;
      rows_[k][0] = 1 / (dimension + 1);
      for (int a = 1; a < count_; ++a)
        rows_[k][a] = ((a == k ? 1 : 0) - 1 / (dimension + 1)) / size;
    }
  }

  /// Returns false once no source lies within the circumsphere.
  bool pivot(const Tree& tree, PointQueries& queries, const Point& target) {
    Affine price{};
    for (int k = 0; k < count_; ++k) {
      for (int a = 0; a < count_; ++a) price[a] += costs_[k] * rows_[k][a];
    }
    Point center = target;
    for (int a = 1; a < count_; ++a) center = center + 0.5 * price[a] * axes_[a - 1];
    queries.nearest(center, 1, 0, found_);
    const Point offset = tree.points().point(found_.front()) - target;
    const double cost = squared_norm(offset);
    if (at(price, offset) - cost <= negligible_share * (price[0] + cost)) return false;

    Affine shares{};
    int leaving = -1;
    for (int k = 0; k < count_; ++k) {
      shares[k] = at(rows_[k], offset);
      if (shares[k] > negligible_share &&
          (leaving < 0 || rows_[k][0] * shares[leaving] < rows_[leaving][0] * shares[k]))
        leaving = k;
    }
    for (double& entry : rows_[leaving]) entry /= shares[leaving];
    for (int k = 0; k < count_; ++k) {
      for (int a = 0; a < count_ && k != leaving; ++a) rows_[k][a] -= shares[k] * rows_[leaving][a];
    }
    costs_[leaving] = cost;
    slots_[leaving] = found_.front();
    return true;
  }

  [[nodiscard]] Simplex result() const {
    Simplex simplex;
    for (int k = 0; k < count_; ++k) {
      if (rows_[k][0] <= negligible_share) continue;
      if (slots_[k] < 0) return {};
      simplex.slots[simplex.size] = slots_[k];
      simplex.weights[simplex.size++] = rows_[k][0];
    }
    return simplex;
  }

 private:
  using Affine = std::array<double, 4>;  ///< its value at the target, then its slopes

  [[nodiscard]] double at(const Affine& function, const Point& offset) const {
    double sum = function[0];
    for (int a = 1; a < count_; ++a) sum += function[a] * dot(axes_[a - 1], offset);
    return sum;
  }

  std::span<const Point> axes_;
  std::ptrdiff_t count_;
  std::array<Affine, 4> rows_{};  ///< each corner's barycentric coordinate
  Affine costs_{};
  std::array<Index, 4> slots_{-1, -1, -1, -1};
  std::vector<Index> found_;
};

}  // namespace

Simplex delaunay_simplex(const Tree& tree, PointQueries& queries, const Point& target,
                         std::span<const Point> axes, double guess) {
  // A made-up corner stays if the circumsphere reaches it. Slivers on the hull have wide ones.
  constexpr double growth = 6;
  const double largest = 200 * tree.bounds().diagonal();
  for (double size = std::max(guess, negligible_share * largest);;) {
    size *= growth;
    SimplexWalk walk(axes, size);
    for (int step = 0; step < most_pivots && walk.pivot(tree, queries, target);) ++step;
    if (const Simplex simplex = walk.result(); simplex.size > 0 || !(size < largest))
      return simplex;
  }
}

}  // namespace gmls::detail
