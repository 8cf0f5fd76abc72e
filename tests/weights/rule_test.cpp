#include "gmls/io.hpp"
#include "support/clouds.hpp"
#include "support/dirichlet.hpp"

namespace gmls::test {
namespace {

/// The rows with a negative weight off the diagonal.
std::vector<Index> rows_with_wrong_signs(const Operator& op) {
  std::vector<Index> rows;
  for (Index row = 0; row < op.rows(); ++row) {
    bool is_wrong = false;
    for (Offset k = op.row_offsets()[row]; k < op.row_offsets()[row + 1]; ++k)
      is_wrong = is_wrong || (op.columns()[k] != row && !(op.weights()[k] >= 0));
    if (is_wrong) rows.push_back(row);
  }
  return rows;
}

Cloud with_marked_faces(Cloud cloud) {
  const std::vector<bool> flags = on_unit_box(cloud);
  Group& faces = cloud.groups.emplace_back(Group{.name = "faces", .boundary = true});
  for (Index i = 0; i < cloud.size(); ++i) {
    if (flags[i]) faces.points.push_back(i);
  }
  return cloud;
}

double absolute_sum(const Operator& op, Index row) {
  double sum = 0;
  for (const double weight : row_weights(op, row)) sum += std::abs(weight);
  return sum;
}

}  // namespace

TEST_CASE("the certificate names exactly the rows that are not those of an M-matrix") {
  const int dimension = GENERATE(1, 2, 3);
  const int degree = GENERATE(2, 3);
  const Functional functional =
      GENERATE(laplacian(), laplacian() + 2 * partial(1) - value(), laplacian() + 3 * partial(2));
  const Cloud cloud =
      with_marked_faces(random_box(dimension, std::array{300, 40, 11}[dimension - 1], degree));
  CAPTURE(dimension, degree, functional.name());
  const Operator op = build_operator(cloud, functional, {.degree = degree});
  const Certificate& certificate = op.certificate();
  CHECK(certificate.stability_test == StabilityTest::m_matrix);
  std::vector<Index> inner = rows_with_wrong_signs(op);
  const std::vector<bool> boundary = on_unit_box(cloud);
  const auto on_faces = std::erase_if(inner, [&](Index row) { return boundary[row]; });
  CHECK(certificate.weak_rows == inner);
  CHECK(count_repairs(op, Repair::not_positive) == static_cast<Index>(on_faces));
  // Only a point that sees an empty cone of 60 degrees between a face's points may be left weak.
  const double spacing = 1.0 / std::array{300, 40, 11}[dimension - 1];
  if (degree > 2) return;
  for (const Index row : inner) {
    double depth = 1;
    for (int axis = 0; axis < dimension; ++axis)
      depth = std::min(depth, 0.5 - std::abs(cloud.coordinates[row * dimension + axis] - 0.5));
    CHECK(depth < std::sqrt(dimension - 1.0) / 2 * std::tan(std::numbers::pi / 6) * spacing);
  }
}

TEST_CASE("neighbours within a radius get non-negative weights too") {
  const Cloud cloud = random_cloud(2, 3000, 1);
  const Operator op = build_operator(cloud, laplacian(), {.radius = 0.04, .periodic = {1, 1}});
  CHECK(rows_with_wrong_signs(op).empty());
  CHECK(count_repairs(op, Repair::positive) > 1000);
}

TEST_CASE("only elliptic operators under the rule claim a stability test") {
  const Cloud cloud = random_cloud(2, 500, 1);
  const auto certificate = [&](const Functional& functional, StencilOptions options = {}) {
    options.periodic = {1, 1};
    return build_operator(cloud, functional, options).certificate();
  };
  CHECK(certificate(laplacian(), {.degree = 4}).stability_test == StabilityTest::center_share);
  CHECK(certificate(partial(1, 1)).stability_test == StabilityTest::none);
  CHECK(certificate(laplacian(), {.method = Method::gmls}).stability_test == StabilityTest::none);
  CHECK(certificate(-laplacian() + value()).weak_rows.empty());
  // Helmholtz's operator has non-negative weights, and modes that grow.
  CHECK(certificate(laplacian() + value()).weak_rows.size() == 500);
}

TEST_CASE("inner rows that miss the screen are warned of") {
  Cloud cloud = jittered_grid(2, 30, 0.3);
  const auto build = [&] { return build_operators(cloud, {laplacian()}, {.degree = 4}); };
  CHECK(build().report.warnings.empty());
  cloud = wall_layers(2, 0.5);
  check_mentions(build().report.warnings.at(0),
                 {"100 of", "missed the stability screen", "point 0 ", "mark them"});
  Group& wall = cloud.groups.emplace_back(Group{.boundary = true});
  for (Index i = 0; i < 100; ++i) wall.points.push_back(i);
  CHECK(build().report.warnings.empty());
}

TEST_CASE("the second derivatives sum to the Laplacian, in every row") {
  const int degree = GENERATE(2, 4);
  for (const Cloud& cloud : {random_cloud(2, 2000, 1), wall_layers(2, 0.5)}) {
    const auto built =
        build_operators(cloud, {partial(2), partial(0, 2), laplacian()}, {.degree = degree})
            .operators;
    CHECK(difference(built[2], built[0] + built[1]) < 1e-9);
  }
}

namespace {

void check_order_on_wall(int dimension, int degree) {
  std::vector<Functional> functionals = gradient(dimension);
  functionals.push_back(laplacian());
  const std::vector<double> levels =
      dimension == 2 ? std::vector{1.0, 1.5, 2.25} : std::vector{1.0, 4.0 / 3, 2.0};
  // Short enough, in 3D, for the truncation error to stand clear of rounding over 1e-10.
  const double wavenumber = dimension == 2 ? 2 : 4;
  const auto scaled = [&](const std::array<int, 3>& orders) -> Function {
    return [=, f = wave(orders)](const Point& x) {
      return std::pow(wavenumber, orders[0] + orders[1] + orders[2]) *
             f(detail::operator*(wavenumber, x));
    };
  };
  std::vector<std::vector<double>> errors(functionals.size());
  for (const double fineness : levels) {
    const Cloud cloud = wall_layers(dimension, fineness);
    const OperatorSet built = build_operators(cloud, functionals, {.degree = degree});
    CHECK(built.report.simd_rows >= 0.99 * cloud.size());
    for (int axis = 0; axis < dimension; ++axis) {
      std::array<int, 3> orders{};
      orders[axis] = 1;
      errors[axis].push_back(max_error(built.operators[axis], cloud, scaled({}), scaled(orders)));
    }
    const double eigenvalue =
        -wavenumber * wavenumber * (0.81 + 0.64 + (dimension == 3 ? 0.49 : 0));
    const Function u = scaled({});
    // Which row has the largest error of first order changes from level to level.
    const Eigen::VectorXd values = sample(cloud, u);
    errors.back().push_back((built.operators.back() * values - eigenvalue * values).norm() /
                            std::sqrt(cloud.size()));
  }
  for (std::size_t k = 0; k < errors.size(); ++k) {
    CAPTURE(dimension, degree, k, errors[k]);
    CHECK(fitted_order(levels, errors[k]) > degree + 1 - functionals[k].order() - 0.5);
  }
}

}  // namespace

TEST_CASE("curved wall layers have the full order") {
  check_order_on_wall(2, 2);
  check_order_on_wall(2, 4);
  check_order_on_wall(3, 2);
}

// A known limit: the largest error of the derivative along the axis falls with order 3.4.
TEST_CASE("curved wall layers have the full order at degree 4 in 3D", "[!shouldfail]") {
  check_order_on_wall(3, 4);
}

TEST_CASE("the wander of survey lines is not taken for a second dimension") {
  const int degree = GENERATE(2, 4);
  const double wander = GENERATE(1e-6, 1e-3, 0.2);
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    // Lines 200 apart, with a point every 5.
    Random random(seed);
    Cloud cloud{.dimension = 2};
    for (int k = 0; k < 9 * 120; ++k) {
      const int line = k / 120;
      add_point(cloud, {200 * line + wander * gaussian(random), 5.0 * (k % 120)});
    }
    const Operator across = build_operator(cloud, partial(1), {.degree = degree});
    double worst = 0;
    for (Index row = 2 * 120; row < 7 * 120; ++row) {
      if (row % 120 >= 4 && row % 120 < 116)
        worst = std::max(worst, 200 * absolute_sum(across, row));
    }
    // The central differences have 1 and 1.5.
    CAPTURE(degree, wander, seed, worst);
    CHECK(worst < 30);
  }
}

TEST_CASE("a wall layer in single precision keeps its gradient") {
  const Cloud exact = wall_layers(2, 1);
  Cloud cloud = exact;
  for (double& x : cloud.coordinates) x = static_cast<float>(x);
  const bool has_cells = GENERATE(true, false);
  for (Index i = 0; i < cloud.size() - 200 && has_cells; ++i) {
    const Index next = i / 200 * 200 + (i + 1) % 200;
    cloud.cells.types.push_back(9);
    cloud.cells.points.insert(cloud.cells.points.end(), {i, i + 200, next + 200, next});
    cloud.cells.offsets.push_back(std::ssize(cloud.cells.points));
  }
  const auto profile = [](const Point& x) { return std::tanh((detail::norm(x) - 0.5) / 0.002); };
  const auto built = build_operators(cloud, gradient(2)).operators;
  for (int axis = 0; axis < 2; ++axis) {
    const Eigen::VectorXd slope = sample(exact, [&](const Point& x) {
      return (1 - std::pow(profile(x), 2)) / 0.002 * x[axis] / detail::norm(x);
    });
    const Eigen::VectorXd error = built[axis] * sample(exact, profile) - slope;
    CHECK(error.cwiseAbs().maxCoeff() < 0.02 * slope.maxCoeff());
  }
}

TEST_CASE("natural neighbours are the ends of a file's edges") {
  // Thin cells that are sheared by 20 layers, so that the nearest points are not the joined ones.
  constexpr int side = 40;
  Cloud cloud = mapped(jittered_grid(2, side, 0), [](const Point& x) {
    return Point{x[0], 0.01 * (x[1] + 20 * x[0])};
  });
  const Index row = 30 * side + 20;
  const auto has_joined_points = [&] {
    const Operator op = build_operator(cloud, partial(1));
    const auto first = op.columns().begin() + op.row_offsets()[row];
    return std::count(first, op.columns().begin() + op.row_offsets()[row + 1], row + 1) > 0;
  };
  CHECK_FALSE(has_joined_points());
  for (Index i = 0; i < side * (side - 1); ++i) {
    if (i % side == side - 1) continue;
    cloud.cells.types.push_back(9);
    cloud.cells.points.insert(cloud.cells.points.end(), {i, i + 1, i + 1 + side, i + side});
    cloud.cells.offsets.push_back(std::ssize(cloud.cells.points));
  }
  CHECK(has_joined_points());
}

TEST_CASE("no row reaches across a hole whose rim is not marked") {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const Cloud box = seed == 0 ? jittered_grid(2, 70, 0) : random_cloud(2, 5000, seed);
    Cloud cloud{.dimension = 2};
    for (Index i = 0; i < box.size(); ++i) {
      const Point x = CloudView(box).point(i);
      if (std::hypot(x[0] - 0.5, x[1] - 0.5) > 0.2) add_point(cloud, x);
    }
    const Operator op = build_operator(cloud, laplacian());
    double widest = 0;
    for (Index row = 0; row < op.rows(); ++row) {
      for (Offset k = op.row_offsets()[row]; k < op.row_offsets()[row + 1]; ++k) {
        const Point middle =
            detail::operator+(CloudView(cloud).point(row), CloudView(cloud).point(op.columns()[k]));
        widest = std::max(widest, 0.2 - std::hypot(middle[0] / 2 - 0.5, middle[1] / 2 - 0.5));
      }
    }
    CAPTURE(seed);
    CHECK(widest < 0.1);
  }
}

TEST_CASE("a hopeless cloud is refused from a few of its rows, alike on any threads") {
  const Cloud line = mapped(random_cloud(2, 50000, 1), [](const Point& x) {
    return Point{x[0], 2 * x[0]};
  });
  const auto refusal = [&](int threads) {
    return message_of<NumericalError>(
        [&] { return build_operator(line, laplacian(), {.degree = 4, .threads = threads}); });
  };
  const std::string message = refusal(1);
  check_mentions(message, {"one line", "at least "});
  CHECK(std::stoi(message.substr(message.find("at least ") + 9)) < 200);
  CHECK(refusal(3) == message);
}

TEST_CASE("the corpus's stretched CFD mesh stays on the SIMD path") {
  const auto path = corpus_file("clouds/cylinder_wake.msh");
  if (!path) return;
  const Cloud mesh = read_cloud(*path);
  for (const int degree : {2, 4}) {
    const OperatorSet built =
        build_operators(mesh, parse_functionals("gradient,laplacian", 2), {.degree = degree});
    CHECK(built.report.simd_rows >= 0.99 * mesh.size());
    CHECK(built.operators[2].certificate().weak_rows.empty());
  }
}

}  // namespace gmls::test
