#include <numbers>

#include "support/dirichlet.hpp"

namespace gmls::test {
namespace {

constexpr double turn = 2 * std::numbers::pi;

Point rotated(const Point& x, double angle) {
  return {std::cos(angle) * x[0] - std::sin(angle) * x[1],
          std::sin(angle) * x[0] + std::cos(angle) * x[1], x[2]};
}

/// Layers around an ellipse of chord 1. At 121 layers the first spacing is 1e-6.
Cloud boundary_layer(int around, int layers) {
  Cloud cloud{.dimension = 2};
  for (int layer = 0; layer < layers; ++layer) {
    const double height = 0.1 * std::expm1(9.0 * layer / (layers - 1)) / std::expm1(9.0);
    for (int i = 0; i < around; ++i) {
      const double c = std::cos(turn * i / around);
      const double s = std::sin(turn * i / around);
      const double outward = height / std::hypot(0.1 * c, 0.5 * s);
      add_point(cloud, {(0.5 + 0.1 * outward) * c, (0.1 + 0.5 * outward) * s});
    }
  }
  return cloud;
}

/// In the largest error over all rows, for each component.
void check_gradient_order(const Cloud& coarse, const Cloud& fine, int degree,
                          double wavenumber = 2.5) {
  std::vector<std::vector<double>> errors;
  for (const Cloud* cloud : {&coarse, &fine}) {
    const auto built = build_operators(*cloud, gradient(cloud->dimension), {.degree = degree});
    errors.emplace_back();
    for (int axis = 0; axis < cloud->dimension; ++axis) {
      std::array<int, 3> orders{};
      orders[axis] = 1;
      // Short enough for the truncation error to stand clear of rounding.
      const Function u = wave();
      const Function derivative = wave(orders);
      errors.back().push_back(max_error(
          built.operators[axis], *cloud,
          [&](const Point& x) { return u(detail::operator*(wavenumber, x)) / wavenumber; },
          [&](const Point& x) { return derivative(detail::operator*(wavenumber, x)); }));
    }
  }
  for (int axis = 0; axis < coarse.dimension; ++axis) {
    CAPTURE(degree, axis, errors[0][axis], errors[1][axis]);
    constexpr double rounding = 1e-8;  // across a spacing of 1e-6
    CHECK(errors[0][axis] < 0.1);
    CHECK(errors[1][axis] < std::max(rounding, errors[0][axis] / std::pow(2, degree - 0.5)));
  }
}

void check_sound(const Cloud& cloud, const StencilOptions& options = {}) {
  const Operator op = build_operator(cloud, laplacian(), options);
  CHECK(op.cols() == cloud.size());
  CHECK(max_error(
            op, cloud, [](const Point& x) { return x[0] * (x[0] + x[1]) + x[1]; },
            [](const Point&) { return 2; }) < 1e-7);
  CHECK(rightmost_eigenvalue(op, on_unit_box(cloud)) < -15);
}

}  // namespace

TEST_CASE("gradients converge on grids stretched 1000 to 1") {
  for (const double angle : {0.0, 0.5}) {
    CAPTURE(angle);
    const auto stretched = [&](int dimension, int side, double z_scale) {
      return mapped(jittered_grid(dimension, side, 0), [&](const Point& x) {
        return rotated({x[0], 1e-3 * x[1], z_scale * x[2]}, angle);
      });
    };
    for (const int degree : {2, 4})
      check_gradient_order(stretched(2, 11, 1), stretched(2, 21, 1), degree);
    for (const double z_scale : {1.0, 1e-3})
      check_gradient_order(stretched(3, 7, z_scale), stretched(3, 13, z_scale), 2);
  }
}

TEST_CASE("gradients converge in a curved boundary layer") {
  for (const int degree : {2, 4})
    check_gradient_order(boundary_layer(120, 61), boundary_layer(240, 121), degree, 6);
}

TEST_CASE("units and origin change neither verdicts nor weights") {
  const Cloud stretched = mapped(jittered_grid(2, 12, 0), [](const Point& x) {
    return Point{100 * x[0], x[1]};
  });
  for (const Cloud& cloud : {random_box(2, 15, 1), jittered_grid(2, 12, 0), stretched}) {
    const Operator original = build_operator(cloud, laplacian());
    for (const double scale : {1e-9, 1e9, 1.0}) {
      CAPTURE(scale, cloud.size());
      const Point shift = scale == 1 ? Point{512434, 5405590} : Point{};
      const Operator moved =
          build_operator(mapped(cloud,
                                [&](const Point& x) {
                                  return Point{scale * x[0] + shift[0], scale * x[1] + shift[1]};
                                }),
                         laplacian());
      CHECK(difference(original, scale * scale * moved) < (scale == 1 ? 1e-5 : 1e-10));
      for (const Repair repair :
           {Repair::positive, Repair::stretched, Repair::more_neighbors, Repair::damped}) {
        CHECK(count_repairs(moved, repair) == count_repairs(original, repair));
      }
    }
  }
}

TEST_CASE("small, thinned and repeated points give sound weights") {
  check_sound(jittered_grid(2, 5, 0), {.neighbors = 6});

  const Cloud grid = jittered_grid(2, 30, 0);
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    Cloud thinned{.dimension = 2};
    for (Index i = 0; i < grid.size(); ++i) {
      if (random.uniform() >= 0.6) add_point(thinned, CloudView(grid).point(i));
    }
    check_sound(thinned);
  }

  for (const auto& [copies, distance] : {std::pair{40, 0.0}, {1, 1e-13}, {1, 1e-9}, {1, 1e-5}}) {
    CAPTURE(copies, distance);
    Cloud cloud = jittered_grid(2, 13, 0);
    for (int i = 0; i < copies; ++i) add_point(cloud, {0.5 + distance, 0.5});
    check_sound(cloud);
    const OperatorSet built = build_operators(cloud, {laplacian()});
    CHECK(built.report.merged_points == (distance < 1e-12 ? copies : 0));
    const std::vector<Index> order = Random(1).permutation(cloud.size());
    CHECK(difference(permuted(built.operators[0], order),
                     build_operator(detail::reordered(cloud, order), laplacian())) < 1e-6);
  }
}

TEST_CASE("periodic stencils wrap around") {
  // On a uniform grid of either form, every row is the second difference.
  for (const int ends : {1, 2}) {
    Cloud line{.dimension = 1};
    for (int i = 0; i < 7 + ends; ++i) line.coordinates.push_back(i / 8.0);
    const Operator op = build_operator(line, laplacian(), {.neighbors = 3, .periodic = {1}});
    const double eigenvalue = 128 * (std::cos(turn / 8) - 1);
    CHECK(max_error(
              op, line, [](const Point& x) { return std::sin(turn * x[0] + 1); },
              [&](const Point& x) { return eigenvalue * std::sin(turn * x[0] + 1); }) < 1e-11);
  }
  for (const Point& periods : {Point{1, 1}, Point{1, 0}}) {
    for (const Cloud& cloud : {random_cloud(2, 3000, 1), jittered_grid(2, 41, 0)}) {
      const Operator op = build_operator(cloud, partial(1), {.degree = 4, .periodic = periods});
      CHECK(max_error(
                op, cloud, [](const Point& x) { return std::sin(turn * x[0]); },
                [](const Point& x) { return turn * std::cos(turn * x[0]); }) < 0.02);
      CHECK(op.columns()[op.row_offsets()[1] - 1] < cloud.size());
      CHECK_NOTHROW(certify(op, cloud, partial(1), {.degree = 4, .periodic = periods}));
    }
  }
  // One layer along a periodic axis is its own neighbour.
  const Cloud layer = mapped(jittered_grid(2, 11, 0), [](const Point& x) {
    return Point{x[0], 0};
  });
  CHECK(max_error(
            build_operator(layer, laplacian(), {.periodic = {0, 0.1}}), layer,
            [](const Point& x) { return x[0] * x[0]; }, [](const Point&) { return 2; }) < 1e-9);
}

TEST_CASE("stencils do not reach across a thin wall or a slit") {
  for (const double thickness : {0.0, 0.01}) {
    CAPTURE(thickness);
    // Two blocks of 21 x 8 points that face each other across y = 0.
    Cloud cloud{.dimension = 2};
    for (const double side : {1.0, -1.0}) {
      for (int i = 0; i < 21 * 8; ++i) {
        const int layer = i / 21;
        add_point(cloud, {0.05 * (i % 21), side * (thickness / 2 + 0.05 * layer)});
        cloud.normals.insert(cloud.normals.end(), {0, layer == 0 ? -side : 0});
      }
    }
    Eigen::VectorXd jump = Eigen::VectorXd::Zero(cloud.size());
    jump.head(21 * 8).setOnes();
    for (const int degree : {2, 4}) {
      const Operator op = build_operator(cloud, partial(0, 1), {.degree = degree});
      CHECK((op * jump).cwiseAbs().maxCoeff() < 1e-9);
      CHECK(count_repairs(op, Repair::wall) >= 42);
    }
    cloud.normals.clear();
    CHECK((build_operator(cloud, partial(0, 1)) * jump).cwiseAbs().maxCoeff() > 1);
  }
}

}  // namespace gmls::test
