#include "fit/basis.hpp"
#include "support/helpers.hpp"

namespace gmls::test {
namespace {

using detail::Basis;

Cloud integers(int count) {
  Cloud cloud{.dimension = 1};
  for (int i = 0; i < count; ++i) cloud.coordinates.push_back(i);
  return cloud;
}

void check_classical(int order, double target, const std::vector<double>& expected) {
  const auto count = static_cast<int>(expected.size());
  const Cloud at{.dimension = 1, .coordinates = {target}};
  for (const char* kernel : {"power", "wendland", "gaussian", "cubic-spline", "inverse-distance"}) {
    CAPTURE(order, target, count, kernel);
    const std::vector<double> weights = row_weights(build_operator(integers(count), partial(order),
                                                                   {.degree = count - 1,
                                                                    .neighbors = count,
                                                                    .kernel = Kernel::parse(kernel),
                                                                    .targets = at}),
                                                    0);
    for (int j = 0; j < count; ++j) CHECK(std::abs(weights[j] - expected[j]) < 1e-11);
  }
}

std::vector<Functional> all_partials(const Basis& basis) {
  std::vector<Functional> partials;
  for (int i = 0; i < basis.size(); ++i) {
    const auto [x, y, z] = basis.exponents(i);
    partials.push_back(partial(x, y, z));
  }
  return partials;
}

/// A partial derivative of (1 + x/2 - y/3 + z/4)^degree, which holds every monomial.
Function polynomial(int degree, std::array<int, 3> orders = {}) {
  const int order = detail::total_order(orders);
  const double factor = detail::factorial(degree) / detail::factorial(degree - order) *
                        std::pow(0.5, orders[0]) * std::pow(-1.0 / 3, orders[1]) *
                        std::pow(0.25, orders[2]);
  return [=](const Point& x) {
    return factor * std::pow(1 + x[0] / 2 - x[1] / 3 + x[2] / 4, degree - order);
  };
}

void check_reproduction(const Cloud& cloud, const Cloud& targets, int degree) {
  const Basis basis(cloud.dimension, degree);
  const OperatorSet built =
      build_operators(cloud, all_partials(basis), {.degree = degree, .targets = targets});
  const Eigen::VectorXd u = sample(cloud, polynomial(degree));
  for (int i = 0; i < basis.size(); ++i) {
    CAPTURE(cloud.dimension, degree, basis.exponents(i));
    const Operator& op = built.operators[i];
    const Eigen::VectorXd error = op * u - sample(targets, polynomial(degree, basis.exponents(i)));
    double worst = 0;
    for (Index row = 0; row < op.rows(); ++row) {
      double amplification = 0;
      for (const double weight : row_weights(op, row)) amplification += std::abs(weight);
      worst = std::max(worst, std::abs(error[row]) / amplification);
    }
    CHECK(error.allFinite());
    CHECK(worst < 1e-12 * u.maxCoeff());
  }
}

}  // namespace

TEST_CASE("the classical weights come out, with any kernel") {
  check_classical(1, 1, {-0.5, 0, 0.5});
  check_classical(1, 2, {1.0 / 12, -2.0 / 3, 0, 2.0 / 3, -1.0 / 12});
  check_classical(1, 3, {-1.0 / 60, 0.15, -0.75, 0, 0.75, -0.15, 1.0 / 60});
  check_classical(2, 1, {1, -2, 1});
  check_classical(2, 2, {-1.0 / 12, 4.0 / 3, -2.5, 4.0 / 3, -1.0 / 12});
  check_classical(2, 3, {1.0 / 90, -0.15, 1.5, -49.0 / 18, 1.5, -0.15, 1.0 / 90});
  check_classical(4, 2, {1, -4, 6, -4, 1});
  check_classical(1, 0, {-1.5, 2, -0.5});
  check_classical(1, 1.5, {1.0 / 24, -9.0 / 8, 9.0 / 8, -1.0 / 24});
}

TEST_CASE("the certificate of the second difference is as calculated by hand") {
  const Operator op = build_operator(integers(9), partial(2), {.neighbors = 3});
  const RowCertificate row = op.certificate().row(4);
  CHECK(std::abs(row.support_radius - 1.1) < 1e-14);
  CHECK(std::abs(row.weight_bound - 4 * 1.1 * 1.1) < 1e-12);
  CHECK(std::abs(row.error_constant - 2.0 / 6) < 1e-12);
  CHECK(std::abs(op.certificate().max_weight_bound - 4 * 2.2 * 2.2) < 1e-11);
}

TEST_CASE("the default limit lets every classical one-sided stencil through") {
  for (int degree = 1; degree <= 10; ++degree) {
    CHECK_NOTHROW(
        build_operators(integers(degree + 1), all_partials(Basis(1, degree)), {.degree = degree}));
  }
}

TEST_CASE("default options reproduce polynomials for every dimension, degree and derivative") {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    for (int degree = 0; degree <= 10; ++degree) {
      const Cloud cloud = jittered_grid(dimension, degree + 5, 0.3, degree);
      // Large jobs take a sample of the points, which includes a corner.
      Cloud targets{.dimension = dimension};
      const Index step = dimension < 3 ? 1 : 1 + cloud.size() / (degree < 7 ? 30 : 3);
      for (Index i = 0; i < cloud.size(); i += step) add_point(targets, CloudView(cloud).point(i));
      check_reproduction(cloud, targets, degree);
    }
  }
}

TEST_CASE("errors fall at order degree + 1 - |a|, and the error constant bounds them") {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    for (int degree = 1; degree <= 5; ++degree) {
      // The same cloud at two sizes, so that only the spacing differs.
      const Cloud coarse = jittered_grid(dimension, 8, 0.3);
      const Cloud fine = mapped(coarse, [](const Point& x) { return detail::operator*(0.5, x); });
      for (int order = 0; order <= std::min(degree, 2); ++order) {
        CAPTURE(dimension, degree, order);
        std::vector<double> errors;
        for (const Cloud* cloud : {&coarse, &fine}) {
          const Operator op = build_operator(*cloud, partial(order), {.degree = degree});
          const Eigen::VectorXd error = op * sample(*cloud, wave()) - sample(*cloud, wave({order}));
          int beyond = 0;
          for (Index row = 0; row < op.rows(); ++row) {
            beyond +=
                std::abs(error[row]) <= op.certificate().row(row).error_constant + 1e-11 ? 0 : 1;
          }
          CHECK(beyond == 0);
          // exp(x + y + z) has no derivative that vanishes, and so shows the leading term.
          const Function u = [](const Point& x) { return std::exp(0.5 * (x[0] + x[1] + x[2])); };
          const Eigen::VectorXd values = sample(*cloud, u);
          errors.push_back(((op * values).cwiseQuotient(values).array() - std::pow(0.5, order))
                               .abs()
                               .maxCoeff());
        }
        CHECK(std::abs(std::log2(errors[0] / errors[1]) - (degree + 1 - order)) < 0.25);
      }
    }
  }
}

TEST_CASE("combinations with constant and per-point coefficients are linear") {
  const Cloud cloud = jittered_grid(2, 12, 0.3);
  std::vector<double> speed(cloud.size());
  for (Index i = 0; i < cloud.size(); ++i) speed[i] = i % 5 - 2;
  const auto built =
      build_operators(cloud,
                      {laplacian(), partial(1), value(), partial(1).scaled_by(speed),
                       0.01 * laplacian() - partial(1).scaled_by(speed) + 3 * value(), biharmonic(),
                       partial(4) + 2 * partial(2, 2) + partial(0, 4)},
                      {.method = Method::gmls})
          .operators;
  CHECK(difference(built[4], 0.01 * built[0] - built[1].scaled_by(speed) + 3 * built[2]) < 1e-9);
  CHECK(difference(built[5], built[6]) < 1e-12);
  CHECK(std::ranges::all_of(row_weights(built[3], 2), [](double weight) { return weight == 0; }));
}

}  // namespace gmls::test
