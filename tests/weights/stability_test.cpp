#include <numbers>

#include "gmls/io.hpp"
#include "support/dirichlet.hpp"

namespace gmls::test {
namespace {

constexpr double pi_squared = std::numbers::pi * std::numbers::pi;

void check_random_boxes(int dimension, int cells, int degree) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    CAPTURE(dimension, degree, seed);
    const Cloud cloud = random_box(dimension, cells, seed);
    const double rightmost = rightmost_eigenvalue(
        build_operator(cloud, laplacian(), {.degree = degree}), on_unit_box(cloud));
    CHECK(std::abs(rightmost / (-dimension * pi_squared) - 1) < 0.05);
  }
}

}  // namespace

TEST_CASE("the Laplacian on random points has no growing mode, in 1D and 2D") {
  for (const int degree : {2, 4}) {
    check_random_boxes(1, 100, degree);
    check_random_boxes(2, 22, degree);
  }
  const Cloud cloud = random_box(2, 22, 0);
  CHECK(rightmost_eigenvalue(build_operator(cloud, laplacian(), {.method = Method::gmls}),
                             on_unit_box(cloud)) > 0);
}

TEST_CASE("the Laplacian on random points has no growing mode, in 3D") {
  check_random_boxes(3, 10, 2);
}

TEST_CASE("variable and anisotropic coefficients stay stable on random points") {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    CAPTURE(seed);
    const Cloud cloud = random_box(2, 22, seed);
    const Eigen::VectorXd values = sample(cloud, [](const Point& x) { return std::exp(3 * x[0]); });
    const std::vector<double> p(values.begin(), values.end());
    // (p u_x)_x + p u_yy with p = exp(3x) is negative definite, whatever its discretization says.
    const auto built =
        build_operators(cloud, {(laplacian() + 3 * partial(1)).scaled_by(p),
                                partial(2) + 4 * partial(0, 2), -laplacian(), laplacian()})
            .operators;
    CHECK(rightmost_eigenvalue(built[0], on_unit_box(cloud)) < -2 * pi_squared);
    CHECK(std::abs(rightmost_eigenvalue(built[1], on_unit_box(cloud)) / (-5 * pi_squared) - 1) <
          0.05);
    CHECK(difference(built[3], -built[2]) < 1e-12);
  }
}

TEST_CASE("RBF-FD in 1D gives the derivatives of the natural cubic spline") {
  // Through (-1, 0), (0, 1), (1, 0) that spline is 1 - 3 x^2 / 2 + |x|^3 / 2.
  const Cloud cloud{.dimension = 1, .coordinates = {-1, 0, 1}};
  const Cloud target{.dimension = 1, .coordinates = {0.5}};
  const auto built = build_operators(cloud, {value(), partial(1)},
                                     {.degree = 1, .method = Method::rbf_fd, .targets = target});
  CHECK(std::abs(row_weights(built.operators[0], 0)[1] - 0.6875) < 1e-13);
  CHECK(std::abs(row_weights(built.operators[1], 0)[1] + 1.125) < 1e-13);

  const Cloud plane = jittered_grid(2, 12, 0.3);
  CHECK(max_error(
            build_operator(plane, biharmonic(), {.method = Method::rbf_fd}), plane,
            [](const Point& x) { return std::pow(x[0] * x[1], 2); },
            [](const Point&) { return 8; }) < 1e-6);
}

TEST_CASE("positive weights give an M-matrix, and name the points that have none") {
  for (const int dimension : {1, 2, 3}) {
    CAPTURE(dimension);
    const Cloud cloud = random_cloud(dimension, 400, 1);
    StencilOptions options{.method = Method::positive};
    std::fill_n(options.periodic.begin(), dimension, 1);
    const Operator op = build_operator(cloud, laplacian() + partial(1), options);
    int wrong_signs = 0;
    for (Index row = 0; row < op.rows(); ++row) {
      for (Offset k = op.row_offsets()[row]; k < op.row_offsets()[row + 1]; ++k) {
        wrong_signs += (op.weights()[k] < 0) == (op.columns()[k] == row) ? 0 : 1;
      }
    }
    CHECK(wrong_signs == 0);
    CHECK(op.certificate().max_residual < 1e-12);
  }

  Cloud grid = jittered_grid(2, 8, 0);
  check_mentions(message_of<NumericalError>([&] {
                   return build_operator(grid, laplacian(), {.method = Method::positive});
                 }),
                 {"no positive weights at point 0", "28 points fail"});
  grid.groups.push_back({.name = "edge", .boundary = true});
  for (Index i = 0; i < grid.size(); ++i) {
    if (on_unit_box(grid)[i]) grid.groups[0].points.push_back(i);
  }
  CHECK(count_repairs(build_operator(grid, laplacian(), {.method = Method::positive}),
                      Repair::not_positive) == 28);
  CHECK_THROWS_AS(build_operator(grid, laplacian(), {.degree = 4, .method = Method::positive}),
                  UsageError);
}

TEST_CASE("Poisson's equation is solved on the corpus's stretched CFD mesh") {
  const auto path = corpus_file("clouds/cylinder_wake.msh");
  if (!path) return;
  const Cloud mesh = read_cloud(*path);
  const Cloud cloud = mapped(mesh, [](const Point& x) { return Point{x[0] / 2.2, x[1] / 2.2}; });
  std::vector<bool> boundary(cloud.size());
  for (const char* name : {"inlet", "outlet", "limits", "cylinder"}) {
    for (const Index point : mesh.group(name).points) boundary[point] = true;
  }
  const Eigen::VectorXd u =
      sample(cloud, [](const Point& x) { return std::sin(3 * x[0] + 1) * std::cos(2 * x[1]); });
  CHECK(dirichlet_error(build_operator(cloud, laplacian()), boundary, u, -13 * u) < 1e-3);
}

}  // namespace gmls::test
