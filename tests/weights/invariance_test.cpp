#include "operators/build.hpp"
#include "support/clouds.hpp"
#include "support/helpers.hpp"

namespace gmls::test {
namespace {

/// Builds the same with pivoted QR for every row, and compares weights and certificates.
double difference_from_lapack(const OperatorSet& lapack, const OperatorSet& built) {
  double worst = 0;
  for (std::size_t k = 0; k < built.operators.size(); ++k) {
    const Operator& op = built.operators[k];
    worst = std::max(difference(lapack.operators[k], op), worst);
    for (Index row = 0; row < op.rows(); row += 7) {
      double size = 0;
      for (const double weight : row_weights(op, row)) size += std::abs(weight);
      const RowCertificate ours = op.certificate().row(row);
      const RowCertificate theirs = lapack.operators[k].certificate().row(row);
      const double largest_constant = size * std::pow(ours.support_radius, built.report.degree + 1);
      const double total = std::abs(ours.weight_bound / theirs.weight_bound - 1) +
                           std::abs(ours.error_constant - theirs.error_constant) /
                               (ours.error_constant + 1e-6 * largest_constant);
      if (!(total <= worst)) worst = total;
    }
  }
  return worst;
}

void check_simd(const Cloud& cloud, const char* operators, const StencilOptions& options) {
  const std::vector<Functional> functionals = parse_functionals(operators, cloud.dimension);
  const OperatorSet lapack =
      detail::build_at_points(cloud, functionals, options, {.lapack_only = true});
  REQUIRE(lapack.report.simd_rows == 0);
  for_each_simd_target([&] {
    const OperatorSet built = build_operators(cloud, functionals, options);
    CAPTURE(built.report.simd_target);
    CHECK(built.report.simd_rows > 0.9 * cloud.size());
    CHECK(difference_from_lapack(lapack, built) < 1e-6);
  });
}

}  // namespace

TEST_CASE("every SIMD target agrees with LAPACK") {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const Cloud cloud = jittered_grid(dimension, std::array{61, 15, 9}[dimension - 1], 0.3);
    for (int degree = 0; degree <= 6; ++degree) {
      CAPTURE(dimension, degree);
      const char* operators =
          std::array{"value", "gradient", "gradient,hessian"}[std::min(degree, 2)];
      check_simd(cloud, operators, {.degree = degree, .method = Method::gmls});
    }
  }
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const Cloud cloud = jittered_grid(dimension, std::array{61, 15, 7}[dimension - 1], 0.1);
    for (const int degree : {1, 2, 4}) {
      CAPTURE(dimension, degree);
      check_simd(cloud, degree > 1 ? "value,gradient,hessian" : "value,gradient",
                 {.degree = degree, .method = Method::rbf_fd});
    }
  }
  const Cloud cloud = jittered_grid(2, 15, 0.3);
  check_simd(cloud, "laplacian", {.radius = 0.3, .method = Method::gmls});
  for (const Kernel& kernel :
       {Kernel::power(0), Kernel::power(3), Kernel::power(2.5), Kernel::wendland(),
        Kernel::gaussian(), Kernel::cubic_spline(), Kernel::inverse_distance(),
        Kernel::custom([](double q) { return std::cos(q); })}) {
    CAPTURE(kernel.name());
    check_simd(cloud, "dx,laplacian", {.kernel = kernel, .method = Method::gmls});
  }
}

TEST_CASE("the rule gives the same rows by SIMD and by LAPACK") {
  const int degree = GENERATE(2, 3, 4);
  CAPTURE(degree);
  for (const Cloud& cloud : {random_cloud(1, 300, 1), random_cloud(2, 1500, 2),
                             random_cloud(3, 700, 3), clustered_box(2, 20, 80, 4)}) {
    CAPTURE(cloud.dimension, cloud.size());
    check_simd(cloud, "dx,laplacian", {.degree = degree});
  }
}

TEST_CASE("rows on a curved wall are the same by SIMD and by LAPACK") {
  const int degree = GENERATE(2, 3, 4);
  CAPTURE(degree);
  check_simd(wall_layers(2, 0.4), "dx,laplacian", {.degree = degree});
}

TEST_CASE("the kernels have their stated values") {
  CHECK(Kernel::parse("power:3")(0.5) == 0.125);
  CHECK(Kernel::parse("wendland")(0.5) == 3.0 / 16);
  CHECK(Kernel::parse("gaussian:2")(0.5) == std::exp(-1));
  CHECK(Kernel::parse("cubic-spline")(0.25) == 1 - 6.0 / 16 + 6.0 / 64);
  CHECK(Kernel::parse("inverse-distance:1")(0.25) == 1.0 / 26);
}

TEST_CASE("results do not depend on the thread count") {
  const Cloud cloud = random_cloud(2, 20000, 3);
  const Operator one = build_operator(cloud, laplacian(), {.neighbors = 7, .threads = 1});
  REQUIRE(count_repairs(one, Repair::more_neighbors) > 0);
  for (const int threads : {2, 5}) {
    const Operator many = build_operator(cloud, laplacian(), {.neighbors = 7, .threads = threads});
    CHECK(std::ranges::equal(one.columns(), many.columns()));
    CHECK(std::ranges::equal(one.weights(), many.weights()));
    CHECK(one.certificate().max_weight_bound == many.certificate().max_weight_bound);
  }
}

TEST_CASE("weights follow translation, scaling, rotation and permutation") {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    Random random(seed);
    const int dimension = 2 + static_cast<int>(seed % 2);
    const StencilOptions options{.degree = 2 + static_cast<int>(seed % 3)};
    const Cloud cloud =
        seed < 4 ? jittered_grid(dimension, 7, 0) : random_cloud(dimension, 300, seed);
    CAPTURE(seed);
    const auto build = [&](const Cloud& points) {
      return build_operator(points, laplacian(), options);
    };
    const Operator original = build(cloud);

    const double shift = random.uniform(-50, 50);
    CHECK(difference(original, build(mapped(cloud, [&](const Point& x) {
                       return Point{x[0] + shift, x[1] - shift, x[2]};
                     }))) < 1e-7);
    const double scale = std::pow(10, random.uniform(-9, 9));
    CHECK(difference(original, scale * scale * build(mapped(cloud, [&](const Point& x) {
                                 return detail::operator*(scale, x);
                               }))) < 1e-7);
    const double angle = random.uniform(0, 6);
    CHECK(difference(original, build(mapped(cloud, [&](const Point& x) {
                       return Point{std::cos(angle) * x[0] - std::sin(angle) * x[1],
                                    std::sin(angle) * x[0] + std::cos(angle) * x[1], x[2]};
                     }))) < 1e-7);
    const std::vector<Index> order = random.permutation(cloud.size());
    CHECK(difference(permuted(original, order), build(detail::reordered(cloud, order))) < 1e-7);
  }
}

}  // namespace gmls::test
