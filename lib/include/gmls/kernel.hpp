#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace gmls {

/// The factor on a neighbour's squared residual in the fit, as a function of
/// q = distance / support radius, 0 <= q <= 1.
class Kernel {
 public:
  enum class Shape { power, wendland, gaussian, cubic_spline, inverse_distance, custom };

  /// power(4).
  Kernel() = default;

  /// (1 - q)^exponent. Exponent 0 gives the unweighted fit.
  [[nodiscard]] static Kernel power(double exponent = 4);
  /// Wendland's C2 function, (1 - q)^4 (1 + 4 q).
  [[nodiscard]] static Kernel wendland();
  /// exp(-(sharpness q)^2).
  [[nodiscard]] static Kernel gaussian(double sharpness = 3);
  /// The cubic B-spline: (1 - q)^3 - 4 max(1/2 - q, 0)^3, doubled so that it starts at 1.
  [[nodiscard]] static Kernel cubic_spline();
  /// (1 + 100 q)^-exponent: inverse distance, kept finite at the target itself.
  [[nodiscard]] static Kernel inverse_distance(double exponent = 2);
  /// `function` must be finite, not negative, and safe to call from several threads at once.
  [[nodiscard]] static Kernel custom(std::function<double(double)> function);
  /// Reads NAME[:PARAMETER], such as "power:4" or "cubic-spline".
  [[nodiscard]] static Kernel parse(std::string_view text);

  [[nodiscard]] double operator()(double q) const;
  [[nodiscard]] Shape shape() const { return shape_; }
  [[nodiscard]] double parameter() const { return parameter_; }
  /// The text that parse() reads; "custom" for the caller's own.
  [[nodiscard]] std::string name() const;

 private:
  Kernel(Shape shape, double parameter);

  Shape shape_ = Shape::power;
  double parameter_ = 4;
  std::function<double(double)> function_;
};

}  // namespace gmls
