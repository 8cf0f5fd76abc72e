#include "support/helpers.hpp"

namespace gmls::test {
namespace {

template <class Exception = NumericalError>
std::string refusal(const Cloud& cloud, const StencilOptions& options = {},
                    const Functional& functional = laplacian()) {
  return message_of<Exception>([&] { return build_operator(cloud, functional, options); });
}

}  // namespace

TEST_CASE("a failing row gets more neighbours, up to the limit") {
  const Cloud grid = jittered_grid(2, 8, 0);
  const Operator op = build_operator(grid, laplacian(), {.neighbors = 6, .method = Method::gmls});
  CHECK(op.certificate().row(3).has(Repair::more_neighbors));
  CHECK_FALSE(op.certificate().row(27).has(Repair::more_neighbors));
  CHECK(max_error(
            op, grid, [](const Point& x) { return x[0] * x[1] + x[1] * x[1]; },
            [](const Point&) { return 2; }) < 1e-10);
  check_mentions(refusal(grid, {.neighbors = 6, .method = Method::gmls, .max_neighbors = 6}),
                 {"cannot reproduce degree 2 at point 1 ", "6 nearest", "2 layers along y"});
  check_mentions(refusal(grid, {.max_weight_bound = 1}), {"too large at point 0", "limit is 1"});
}

TEST_CASE("degenerate clouds are refused with the cause") {
  const Cloud square = random_cloud(2, 100, 1);
  check_mentions(refusal(mapped(square,
                                [](const Point& x) {
                                  return Point{x[0], 0.5};
                                })),
                 {"point 0", "one line", "d/dy", "100 points fail"});
  check_mentions(refusal(mapped(square,
                                [](const Point& x) {
                                  return Point{3 * x[0], 4 * x[0]};
                                })),
                 {"one line", "(0.8, -0.6)"});
  check_mentions(refusal(mapped(square,
                                [](const Point& x) {
                                  return Point{std::cos(6.28 * x[0]), std::sin(6.28 * x[0])};
                                })),
                 {"one circle"});
  check_mentions(refusal(mapped(random_cloud(3, 200, 1),
                                [](const Point& x) {
                                  return Point{x[0], x[1], 0.75 * x[0]};
                                })),
                 {"one plane", "(0.6, 0, -0.8)"});
  check_mentions(refusal(random_cloud(2, 5, 1)), {"takes 6 points", "has only 5"});
  Cloud lattice{.dimension = 3};
  for (int i = 0; i < 18; ++i)
    add_point(lattice, {i % 3 * 1.0, i / 3 % 3 * 1.0, i < 9 ? 0.0 : 1.0});
  check_mentions(refusal(lattice), {"only 2 layers along z", "d^2/dz^2"});
}

TEST_CASE("bad requests are refused before any work") {
  Cloud cloud = random_cloud(2, 50, 1);
  check_mentions(refusal<UsageError>(cloud, {.degree = 1}), {"degree 1 is too low for laplacian"});
  check_mentions(refusal<UsageError>(cloud, {.degree = 11}), {"0 to 10"});
  check_mentions(refusal<UsageError>(cloud, {.neighbors = 9, .radius = 1}), {"only one"});
  check_mentions(refusal<UsageError>(cloud, {}, partial(0, 0, 1)), {"along z", "dimension 2"});
  check_mentions(refusal<UsageError>(cloud, {}, value().scaled_by(std::vector{1.0})),
                 {"1 coefficients for 50"});
  check_mentions(refusal<UsageError>(cloud, {.kernel = Kernel::custom([](double) { return -1; })}),
                 {"gives -1"});
  check_mentions(refusal<InputError>(cloud, {.max_memory = 1000}), {"not enough memory", "KiB"});
  cloud.coordinates[15] = std::nan("");
  check_mentions(refusal<InputError>(cloud), {"point 7", "finite"});
}

TEST_CASE("failed rows can be listed instead") {
  Cloud targets{.dimension = 2, .coordinates = {0.5, 0.5, 100, 100, 0.2, 0.3}};
  const Cloud cloud = jittered_grid(2, 12, 0.3);
  const Operator op =
      build_operator(cloud, value(), {.targets = targets, .on_failure = OnFailure::list});
  REQUIRE(op.certificate().failures.size() == 1);
  CHECK(op.certificate().failures[0].row == 1);
  const Eigen::VectorXd result = op * sample(cloud, [](const Point& x) { return x[0] * x[1]; });
  CHECK(std::abs(result[0] - 0.25) < 1e-12);
  CHECK(std::isnan(result[1]));
}

TEST_CASE("the caller's neighbourhoods are used as they are") {
  const Cloud cloud{.dimension = 1, .coordinates = {0, 1, 2, 3, 4}};
  const Cloud target{.dimension = 1, .coordinates = {2}};
  Neighborhoods wide{{0, 3}, {4, 0, 2}};
  const StencilOptions options{.targets = target, .neighborhoods = &wide};
  const std::vector<Index> columns{0, 2, 4};
  const Operator expected(5, wide.offsets, columns, std::vector{0.25, -0.5, 0.25});
  CHECK(difference(expected, build_operator(cloud, laplacian(), options)) < 1e-13);
  wide = {{0, 2}, {4, 0}};
  check_mentions(refusal(cloud, options), {"its neighbourhood has only 2"});
  wide = {{0, 3}, {4, 0, 5}};
  check_mentions(refusal<UsageError>(cloud, options), {"names point 5"});
}

TEST_CASE("weights from elsewhere are certified and projected") {
  const Cloud cross{.dimension = 2, .coordinates = {0, 0, 1, 0, -1, 0, 0, 1, 0, -1}};
  const Cloud center{.dimension = 2, .coordinates = {0, 0}};
  const StencilOptions options{.degree = 3, .targets = center};
  const std::vector<Offset> offsets{0, 5};
  const std::vector<Index> columns{0, 1, 2, 3, 4};
  const Operator five_point(5, offsets, columns, std::vector<double>{-4, 1, 1, 1, 1});
  const Operator certified = certify(five_point, cross, laplacian(), options);
  CHECK(std::abs(certified.certificate().max_error_constant - 4.0 / 24) < 1e-14);

  const Operator learned(5, offsets, columns, std::vector{-4.1, 1.0, 0.9, 1.2, 1.0});
  check_mentions(
      message_of<NumericalError>([&] { return certify(learned, cross, laplacian(), options); }),
      {"point 0", "residual", "project()"});
  CHECK(difference(five_point, project(learned, cross, laplacian(), options)) < 1e-14);
  check_mentions(
      message_of<NumericalError>([&] { return project(learned, cross, partial(1, 1), options); }),
      {"add columns"});
  // The least change that makes five weights sum to 1 is the same for each.
  const Operator average(5, offsets, columns, std::vector{-3.9, 1.2, 1.1, 1.4, 1.2});
  CHECK(difference(average, project(learned, cross, value(), {.degree = 0, .targets = center})) <
        1e-14);
}

}  // namespace gmls::test
