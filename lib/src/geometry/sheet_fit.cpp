#include "geometry/sheet_fit.hpp"

#include <vector>

namespace gmls::detail {
namespace {

using Matrix = std::array<Point, 3>;

Point times(const Matrix& matrix, const Point& x) {
  return {dot(matrix[0], x), dot(matrix[1], x), dot(matrix[2], x)};
}

/// Of a symmetric matrix, by power iteration.
Point leading_axis(Matrix matrix) {
  const double trace = matrix[0][0] + matrix[1][1] + matrix[2][2];
  if (!(trace > 0)) return {0, 0, 1};
  for (Point& row : matrix) row = (1 / trace) * row;
  for (int round = 0; round < 3; ++round)
    matrix = {times(matrix, matrix[0]), times(matrix, matrix[1]), times(matrix, matrix[2])};
  return unit(std::ranges::max(matrix, {}, squared_norm));
}

/// The axis of the line or plane that fits best, and whether the offsets fill that plane.
std::pair<Point, bool> principal_axis(std::span<const Point> offsets, int dimension, double reach,
                                      bool by_directions) {
  Matrix spread{};
  Point sum{};
  for (const Point& offset : offsets) {
    const Point d = by_directions ? unit(offset) : (1 / reach) * offset;
    sum = sum + d;
    for (int a = 0; a < 3; ++a) spread[a] = spread[a] + d[a] * d;
  }
  for (int a = 0; a < 3 && !by_directions; ++a)
    spread[a] = spread[a] - sum[a] / static_cast<double>(offsets.size()) * sum;
  if (dimension == 1) return {leading_axis(spread), true};
  // The adjugate has the same eigenvectors, in the opposite order.
  const Matrix adjugate{cross(spread[1], spread[2]), cross(spread[2], spread[0]),
                        cross(spread[0], spread[1])};
  const double trace = spread[0][0] + spread[1][1] + spread[2][2];
  return {leading_axis(adjugate),
          adjugate[0][0] + adjugate[1][1] + adjugate[2][2] > 0.05 * trace * trace};
}

/// The offsets' heights above a line or plane, as a polynomial of degree 2 along it.
template <int Dimension>
class Quadric {
 public:
  Quadric(const Point& axis, double reach)
      : chart_(Chart::around(axis, Dimension)), per_reach_(1 / reach) {}

  /// Through the origin, unless `floats`. Empty weights are all 1.
  void fit(std::span<const Point> offsets, std::span<const double> weights, bool floats = false) {
    std::array<std::array<double, size>, size> gram{};
    heights_ = {};
    for (std::size_t j = 0; j < offsets.size(); ++j) {
      const auto [terms, height] = split(offsets[j]);
      const double weight = weights.empty() ? 1 : weights[j];
      for (int a = 0; a < size; ++a) {
        for (int b = 0; b <= a; ++b) gram[a][b] += weight * terms[a] * terms[b];
        heights_[a] = heights_[a] + weight * terms[a] * height;
      }
    }
    // L D L^T, passing over terms that the points do not determine.
    const int used = floats ? size : size - 1;
    std::array<double, size> reciprocals{};
    for (int k = 0; k < used; ++k) {
      if (!(gram[k][k] > 1e-13 * gram[size - 1][size - 1])) continue;
      reciprocals[k] = 1 / gram[k][k];
      for (int a = k + 1; a < used; ++a) {
        const double factor = gram[a][k] * reciprocals[k];
        for (int b = k + 1; b <= a; ++b) gram[a][b] -= factor * gram[b][k];
        heights_[a] = heights_[a] - factor * heights_[k];
      }
    }
    for (int k = size - 1; k >= 0; --k) {
      for (int a = k + 1; a < size; ++a) heights_[k] = heights_[k] - gram[a][k] * heights_[a];
      heights_[k] = reciprocals[k] * heights_[k];
    }
  }

  /// In units of the reach.
  [[nodiscard]] Point residual(const Point& offset) const {
    auto [terms, height] = split(offset);
    for (int a = 0; a < size; ++a) height = height - terms[a] * heights_[a];
    return height;
  }

  /// At the origin.
  [[nodiscard]] Point axis() const {
    const Point first = chart_.tangents[0] + heights_[0];
    return unit(Dimension == 1 ? first : cross(first, chart_.tangents[1] + heights_[1]));
  }

 private:
  static constexpr int size = 3 * Dimension;

  /// The constant comes last.
  [[nodiscard]] std::pair<std::array<double, size>, Point> split(const Point& offset) const {
    const Point scaled = per_reach_ * offset;
    const Point x = chart_.components(scaled);
    const Point height = scaled - chart_.vector(x);
    if constexpr (Dimension == 1) {
      return {{x[0], x[0] * x[0], 1}, height};
    } else {
      return {{x[0], x[1], x[0] * x[0], x[0] * x[1], x[1] * x[1], 1}, height};
    }
  }

  Chart chart_;
  double per_reach_;
  std::array<Point, size> heights_{};
};

template <int Dimension>
SheetFit fit_in(std::span<const Point> offsets, bool by_directions) {
  const double reach = reach_of(offsets);
  if (reach == 0) return {.axis = {Dimension == 1 ? 1.0 : 0.0, 0, Dimension == 1 ? 0.0 : 1.0}};
  const auto [axis, spans] = principal_axis(offsets, Dimension, reach, by_directions);
  const auto squared_height = [](const Point& offset, const Point& direction) {
    const double along = dot(offset, direction);
    return Dimension == 2 ? along * along : std::max(0.0, squared_norm(offset) - along * along);
  };
  SheetFit result{.axis = axis, .spans = spans};
  const double total = reach * reach * static_cast<double>(offsets.size());
  double sum = 0;
  for (const Point& offset : offsets) sum += squared_height(offset, axis);
  // On a fine cloud the plane alone shows that nothing is amiss.
  constexpr double flat_enough = 0.004;
  result.misfit = std::sqrt(sum / total);
  if (result.misfit < flat_enough) return result;

  Quadric<Dimension> quadric(axis, reach);
  quadric.fit(offsets, {});
  sum = 0;
  for (const Point& offset : offsets) sum += squared_norm(quadric.residual(offset));
  result.misfit = reach * std::sqrt(sum / total);
  // Among noisy points, or beside a crease, the plane is the steadier guide.
  if (result.misfit < 0.02) result.axis = quadric.axis();
  for (const Point& offset : offsets) {
    const double height = squared_height(offset, result.axis);
    const double flat = std::max(squared_norm(offset) - height, 0.1 * reach * reach);
    if (height > result.slope * flat) result.slope = height / flat;
  }
  result.slope = std::sqrt(result.slope);
  return result;
}

/// Of the lines or planes through near points, the one that most others lie close to.
Point likeliest_axis(std::span<const Point> offsets, int dimension) {
  std::vector<Point> directions;
  for (const Point& offset : offsets.first(std::min<std::size_t>(offsets.size(), 24)))
    directions.push_back(unit(offset));
  std::pair<double, Point> best{infinity, {0, 0, 1}};
  const auto consider = [&](const Point& axis) {
    double product = 1;
    for (const Point& direction : directions) {
      const double along = dot(direction, axis) * dot(direction, axis);
      product *= 0.01 + (dimension == 2 ? along : 1 - along);
    }
    best = std::min(best, {product, axis});
  };
  for (std::size_t a = 0; a < std::min<std::size_t>(directions.size(), 9); ++a) {
    if (dimension == 1) consider(directions[a]);
    for (std::size_t b = 0; b < a && dimension == 2; ++b) {
      const Point normal = cross(directions[a], directions[b]);
      if (norm(normal) > 0.5) consider(unit(normal));
    }
  }
  return best.second;
}

/// The square of Cauchy's.
double cauchy_weight(double squared_miss) { return 1 / ((1 + squared_miss) * (1 + squared_miss)); }

/// Reweights until the quadric holds one sheet, and returns it if the other points form another.
template <int Dimension>
std::optional<Layer> settle_layer(std::span<const Point> offsets, const Point& axis,
                                  std::vector<double> weights) {
  const double reach = norm(offsets.back());
  Quadric<Dimension> quadric(axis, reach);
  std::vector<std::pair<double, Point>> misses(offsets.size());  // and their offsets
  for (const double tolerance : {0.03, 0.01, 0.005, 0.005}) {
    quadric.fit(offsets, weights);
    for (std::size_t j = 0; j < offsets.size(); ++j) {
      misses[j] = {norm(quadric.residual(offsets[j])), offsets[j]};
      weights[j] = cauchy_weight(misses[j].first * misses[j].first / (tolerance * tolerance));
    }
  }
  std::ranges::sort(misses);
  // A quadric passes through a few points of anything.
  constexpr std::size_t fewest = Dimension == 2 ? 9 : 4;
  std::size_t own = 0;
  double clearest = 3;
  for (std::size_t k = fewest; k < misses.size(); ++k) {
    const double jump = misses[k].first / (misses[k - 1].first + 0.005);
    if (jump > clearest) std::tie(clearest, own) = std::pair(jump, k);
  }
  if (own == 0) return std::nullopt;
  // Past a crease the points fall away steadily and lie to one side, or the quadric is steep.
  const double gap = misses[own].first;
  const Chart chart = Chart::around(quadric.axis(), Dimension);
  const auto is_overhead = [&](const std::pair<double, Point>& miss) {
    return norm(chart.components(miss.second)) < 0.4 * reach;
  };
  const auto is_steep = [&](const std::pair<double, Point>& miss) {
    return norm(chart.components(miss.second)) < 0.87 * norm(miss.second);
  };
  if (misses[own + (misses.size() - own) * 3 / 4].first > 1.8 * gap ||
      std::any_of(misses.begin(), misses.begin() + own, is_steep) ||
      std::none_of(misses.begin() + own, misses.end(), is_overhead))
    return std::nullopt;
  return Layer{quadric.axis(), gap * reach};
}

template <int Dimension>
std::optional<Layer> layer_along(std::span<const Point> offsets, const Point& axis) {
  const Chart chart = Chart::around(axis, Dimension);
  std::vector<double> weights;
  for (const Point& offset : offsets)
    weights.push_back(cauchy_weight(100 * (1 - squared_norm(chart.components(unit(offset))))));
  return settle_layer<Dimension>(offsets, axis, weights);
}

template <int Dimension>
std::optional<Layer> layer_in(std::span<const Point> offsets, const Point& hint) {
  if (hint != Point{}) return layer_along<Dimension>(offsets, hint);
  // A floating quadric runs between two close sheets, and its residuals' signs tell them apart.
  const double reach = norm(offsets.back());
  const Point principal = principal_axis(offsets, Dimension, reach, false).first;
  Quadric<Dimension> middle(principal, reach);
  middle.fit(offsets, {}, true);
  const Point own_side = middle.residual({});
  std::vector<double> weights;
  for (const Point& offset : offsets)
    weights.push_back(dot(middle.residual(offset), own_side) > 0 ? 1 : 0);
  if (const auto layer = settle_layer<Dimension>(offsets, principal, weights)) return layer;
  return layer_along<Dimension>(offsets, likeliest_axis(offsets, Dimension));
}

}  // namespace

SheetFit fit_sheet(std::span<const Point> offsets, int dimension, bool by_directions) {
  return dimension == 1 ? fit_in<1>(offsets, by_directions) : fit_in<2>(offsets, by_directions);
}

std::optional<Layer> find_layer(std::span<const Point> offsets, int dimension, const Point& hint) {
  if (offsets.empty()) return std::nullopt;
  return dimension == 1 ? layer_in<1>(offsets, hint) : layer_in<2>(offsets, hint);
}

}  // namespace gmls::detail
