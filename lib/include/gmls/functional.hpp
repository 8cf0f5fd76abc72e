#pragma once

#include <array>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace gmls {

/// What an operator approximates at each target: a linear combination of partial derivatives.
///
///     0.01 * laplacian() - partial(1).scaled_by(u) - partial(0, 1).scaled_by(v)
class Functional {
 public:
  struct Term {
    std::array<int, 3> orders{};  ///< of the derivative along x, y and z
    double factor = 1;
    /// One further factor for each target; null for a constant coefficient.
    std::shared_ptr<const std::vector<double>> per_target{};
    /// Left out, not an error, on a cloud that lacks one of its axes (the Laplacian's dzz in 2D).
    bool optional = false;
  };

  Functional(std::string name, std::vector<Term> terms);

  /// Used in messages and file names.
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }
  /// The highest order among the terms.
  [[nodiscard]] int order() const;

  [[nodiscard]] Functional named(std::string name) const;
  /// Multiplies by a coefficient that has one value for each target. The values are copied.
  [[nodiscard]] Functional scaled_by(std::span<const double> coefficient) const;

 private:
  std::string name_;
  std::vector<Term> terms_;
};

[[nodiscard]] Functional operator+(const Functional& left, const Functional& right);
[[nodiscard]] Functional operator-(const Functional& left, const Functional& right);
[[nodiscard]] Functional operator-(const Functional& functional);
[[nodiscard]] Functional operator*(double factor, const Functional& functional);

/// The fitted value: interpolation at other targets, smoothing at the cloud's own points.
[[nodiscard]] Functional value();
/// partial(1) is dx, partial(0, 2) is dyy, partial(1, 0, 1) is dxz.
[[nodiscard]] Functional partial(int x_order, int y_order = 0, int z_order = 0);
[[nodiscard]] Functional laplacian();
[[nodiscard]] Functional biharmonic();
/// dx, dy, dz, as far as the dimension goes.
[[nodiscard]] std::vector<Functional> gradient(int dimension);
/// The upper triangle by rows: dxx, dxy, dxz, dyy, dyz, dzz, as far as the dimension goes.
[[nodiscard]] std::vector<Functional> hessian(int dimension);

/// Reads a comma-separated list such as "gradient,laplacian,dxxy", dropping repeats.
[[nodiscard]] std::vector<Functional> parse_functionals(std::string_view list, int dimension);

}  // namespace gmls
