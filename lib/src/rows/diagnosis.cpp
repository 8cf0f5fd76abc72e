#include "rows/diagnosis.hpp"

#include <fmt/format.h>

#include <vector>

#include "support/lapack.hpp"

namespace gmls::detail {
namespace {

/// Relative to the neighbourhood's size, and wide enough for coordinates with few digits.
constexpr double flatness = 1e-3;

struct Decomposition {
  std::vector<double> values;   ///< singular values, falling
  std::vector<double> vectors;  ///< right singular vectors, as the rows of a column-major matrix

  [[nodiscard]] double component(std::size_t vector, std::size_t index) const {
    return vectors[index * values.size() + vector];
  }
  [[nodiscard]] Point direction(std::size_t vector) const {
    Point result{};
    for (std::size_t axis = 0; axis < values.size(); ++axis) result[axis] = component(vector, axis);
    return result;
  }
};

/// `matrix` is column-major, with at least as many rows as columns.
Decomposition decompose(std::vector<double> matrix, int columns) {
  const auto rows = static_cast<lapack_int>(matrix.size() / columns);
  Decomposition result{std::vector<double>(columns),
                       std::vector<double>(static_cast<std::size_t>(columns) * columns)};
  std::vector<double> unconverged(columns);
  LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'N', 'A', rows, columns, matrix.data(), rows,
                 result.values.data(), nullptr, 1, result.vectors.data(), columns,
                 unconverged.data());
  return result;
}

Decomposition principal_axes(std::span<const Point> points, int dimension) {
  std::vector<double> matrix;
  for (int axis = 0; axis < dimension; ++axis) {
    for (const Point& point : points) matrix.push_back(point[axis]);
  }
  return decompose(std::move(matrix), dimension);
}

/// About the centroid, inside the unit ball.
std::vector<Point> centered(std::span<const Point> points) {
  Point centroid{};
  for (const Point& point : points) {
    centroid = centroid + (1 / static_cast<double>(points.size())) * point;
  }
  double radius = std::numeric_limits<double>::min();
  for (const Point& point : points) radius = std::max(radius, norm(point - centroid));
  std::vector<Point> result;
  for (const Point& point : points) result.push_back((1 / radius) * (point - centroid));
  return result;
}

std::optional<char> axis_along(const Point& direction) {
  for (int axis = 0; axis < 3; ++axis) {
    if (std::abs(direction[axis]) > 1 - 1e-6) return axis_names[axis];
  }
  return std::nullopt;
}

std::string direction_name(Point direction, int dimension) {
  if (const auto axis = axis_along(direction)) return {*axis};
  const auto* leading = std::ranges::find_if(direction, [](double x) { return std::abs(x) > 0.1; });
  if (*leading < 0) direction = -1.0 * direction;
  std::string text = "the direction (";
  for (int axis = 0; axis < dimension; ++axis) {
    text += fmt::format("{}{:g}", axis > 0 ? ", " : "",
                        std::round(1000 * direction[axis]) / 1000 + 0.0);
  }
  return text + ")";
}

std::string derivative_name(const Point& direction, int dimension, int order) {
  const auto axis = axis_along(direction);
  if (axis && order == 1) return fmt::format("d/d{}", *axis);
  if (axis) return fmt::format("d^{0}/d{1}^{0}", order, *axis);
  return fmt::format("the derivative{} along {}",
                     order > 1 ? fmt::format(" of order {}", order) : "",
                     direction_name(direction, dimension));
}

std::optional<Diagnosis> diagnose_flat(const Decomposition& axes, int dimension) {
  const auto spanned = static_cast<int>(
      std::ranges::count_if(axes.values, [&](double v) { return v > flatness * axes.values[0]; }));
  if (spanned == dimension) return std::nullopt;
  if (spanned == 0) return Diagnosis{"all coincide", "add distinct points"};
  const char* shape = spanned == 1 ? "line" : "plane";
  const std::string missing =
      spanned + 1 == dimension
          ? derivative_name(axes.direction(spanned), dimension, 1)
          : "every derivative across " + direction_name(axes.direction(0), dimension);
  return Diagnosis{
      fmt::format("lie on one {}, so {} is undetermined", shape, missing),
      fmt::format("add points off the {0}, or give the cloud in coordinates along the {0}", shape)};
}

std::optional<Diagnosis> diagnose_layers(std::span<const Point> points, const Point& direction,
                                         int dimension, int degree) {
  std::vector<double> heights;
  for (const Point& point : points) heights.push_back(dot(point, direction));
  std::ranges::sort(heights);
  int layers = 0;
  double layer = -infinity;
  for (const double height : heights) {
    if (height - layer <= flatness * (heights.back() - heights.front())) continue;
    layer = height;
    ++layers;
  }
  if (layers > degree) return std::nullopt;
  return Diagnosis{fmt::format("lie in only {} layers along {}, so {} is undetermined", layers,
                               direction_name(direction, dimension),
                               derivative_name(direction, dimension, layers)),
                   fmt::format("give at least {} layers", degree + 1), layers - 1};
}

/// The coefficients of a polynomial of this basis that nearly vanishes at all points, if any.
std::optional<std::vector<double>> vanishing_polynomial(std::span<const Point> points,
                                                        const Basis& basis) {
  const std::size_t rows = std::max<std::size_t>(points.size(), basis.size());
  std::vector<double> matrix(rows * basis.size());
  for (std::size_t j = 0; j < points.size(); ++j) {
    basis.evaluate(points[j], 1, &matrix[j], static_cast<std::ptrdiff_t>(rows));
  }
  const Decomposition svd = decompose(std::move(matrix), basis.size());
  // Monomials of a high degree are nearly dependent on any points.
  const double tolerance = integer_power(0.01, basis.degree());
  if (svd.values.back() > std::max(tolerance, 1e-13) * svd.values.front()) return std::nullopt;
  std::vector<double> polynomial(basis.size());
  for (int i = 0; i < basis.size(); ++i) polynomial[i] = svd.component(basis.size() - 1, i);
  return polynomial;
}

/// The principal axes of a quadratic's second-order part.
Decomposition quadratic_axes(const std::vector<double>& polynomial, const Basis& basis) {
  std::vector<double> hessian;
  for (int a = 0; a < basis.dimension(); ++a) {
    for (int b = 0; b < basis.dimension(); ++b) {
      Exponents exponents{};
      ++exponents[a];
      ++exponents[b];
      hessian.push_back(polynomial[basis.index(exponents)] * factorial(exponents));
    }
  }
  return decompose(std::move(hessian), basis.dimension());
}

Diagnosis diagnose_curved(std::span<const Point> points, const std::vector<double>& polynomial,
                          const Basis& basis, int degree) {
  const bool plane = basis.dimension() == 2;
  std::string shape = fmt::format("{} of degree {}", plane ? "curve" : "surface", basis.degree());
  if (basis.degree() == 2) {
    const Decomposition axes = quadratic_axes(polynomial, basis);
    if (auto layers = diagnose_layers(points, axes.direction(0), basis.dimension(), degree)) {
      return *layers;
    }
    const double xx = polynomial[basis.index({2, 0, 0})];
    const double yy = polynomial[basis.index({0, 2, 0})];
    if (axes.values.back() > 0.99 * axes.values.front() && xx * yy > 0) {
      shape = plane ? "circle" : "sphere";
    }
  }
  return {fmt::format("lie on one {}, so a polynomial of degree {} that vanishes there is "
                      "undetermined",
                      shape, basis.degree()),
          "add points off it"};
}

}  // namespace

std::optional<Diagnosis> diagnose(std::span<const Point> points, int dimension, int degree) {
  if (degree == 0 || std::ssize(points) <= dimension) return std::nullopt;
  const std::vector<Point> local = centered(points);
  const Decomposition axes = principal_axes(local, dimension);
  if (auto flat = diagnose_flat(axes, dimension)) return flat;
  for (int axis = 0; axis < dimension; ++axis) {
    Point unit{};
    unit[axis] = 1;
    for (const Point& direction : {unit, axes.direction(axis)}) {
      if (auto layers = diagnose_layers(local, direction, dimension, degree)) return layers;
    }
  }
  for (int lowest = 2; lowest <= degree && dimension > 1; ++lowest) {
    const Basis basis(dimension, lowest);
    if (const auto polynomial = vanishing_polynomial(local, basis)) {
      return diagnose_curved(local, *polynomial, basis, degree);
    }
  }
  return std::nullopt;
}

}  // namespace gmls::detail
