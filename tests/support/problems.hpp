#pragma once

#include <complex>
#include <numbers>

#include "support/helpers.hpp"

namespace gmls::test {

using Type = BoundaryCondition::Type;
using Complex = std::complex<double>;
using Eigen::VectorXd;
using std::numbers::pi;

/// In x y z t nx ny nz.
[[nodiscard]] Coefficient formula(const std::string& text);

/// Reads this text as a case file, beside a part.msh with that text.
[[nodiscard]] Case case_of(const std::string& text, const std::string& mesh = "");

/// `cells` equal cells on (0, length), without the last point if periodic.
[[nodiscard]] Cloud line(int cells, bool periodic = false, double length = 1);
[[nodiscard]] Cloud square(int cells, Layout layout = Layout::jittered, bool periodic = false,
                           std::uint64_t seed = 1);
/// The options of the classical schemes.
[[nodiscard]] SpaceOptions three_points(bool periodic = false);
[[nodiscard]] SpaceOptions of_degree(int degree, bool periodic = false);

/// The whole boundary, or a group, held at a value.
[[nodiscard]] BoundaryCondition held(const Coefficient& value, const std::string& on = "");
[[nodiscard]] BoundaryCondition sloped(const Coefficient& value, const std::string& on = "");

/// Of the error in the 2-norm, with the data that the equation lacks taken from `exact`.
[[nodiscard]] double steady_order(const std::vector<Cloud>& clouds, const Equation& equation,
                                  const SpaceOptions& space);

[[nodiscard]] inline bool near(double value, double expected, double tolerance) {
  return std::abs(value - expected) <= tolerance * (expected == 0 ? 1 : std::abs(expected));
}

}  // namespace gmls::test

/// Relative, or absolute if the expected value is 0. It prints both values if it fails.
#define CHECK_NEAR(value, expected, tolerance)       \
  do {                                               \
    const double got = (value);                      \
    const double want = (expected);                  \
    INFO(#value " is " << got << ", not " << want);  \
    CHECK(gmls::test::near(got, want, (tolerance))); \
  } while (false)
