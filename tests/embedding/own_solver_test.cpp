// What a host needs to assemble and solve by itself.

#include "gmls/commands.hpp"
#include "support/problems.hpp"

namespace gmls::test {

TEST_CASE("a host's solver gets the boundary treatment of either form") {
  const Cloud cloud = square(20, Layout::random);
  const Equation equation{.diffusion = {2.0},
                          .source = -12.0,
                          .boundary = {held(formula("x^2 + 2*y^2 + x*y"), "left"),
                                       sloped(formula("nx*(2*x + y) + ny*(4*y + x)"))}};
  const VectorXd exact =
      sample(cloud, [](const Point& x) { return x[0] * x[0] + 2 * x[1] * x[1] + x[0] * x[1]; });
  for (const Form form : {Form::strong, Form::weak}) {
    const SteadyProblem problem(cloud, equation, {.form = form});
    const VectorXd side = problem.right_side();
    CHECK((problem.matrix() * exact(problem.unknowns()) - side).norm() < 1e-8 * side.norm());
    CHECK((problem.expand(solve(problem.matrix(), side)) - exact).norm() < 1e-7);
    CHECK_THROWS_AS(problem.expand(exact), UsageError);
  }
}

TEST_CASE("factors serve many right sides, and failures are types with their numbers") {
  const SteadyProblem problem(square(30), {.diffusion = {1.0}, .boundary = {held(0.0)}});
  const Operator& matrix = problem.matrix();
  for (const Solver solver : {Solver::direct, Solver::iterative}) {
    Factorization factors(matrix, {.solver = solver});
    for (const double top : {2.0, -50.0}) {
      const VectorXd x = VectorXd::LinSpaced(matrix.rows(), 1, top);
      CHECK((factors.solve(matrix * x) - x).norm() < 1e-8 * x.norm());
    }
    CHECK(factors.report().solver == (solver == Solver::direct ? "lu" : "bicgstab"));
  }
  CHECK_THROWS_AS(Factorization(build_operator(square(10), laplacian())), SingularMatrix);
  try {
    static_cast<void>(solve(matrix, VectorXd::Ones(matrix.rows()),
                            {.solver = Solver::iterative, .max_iterations = 2}));
    FAIL("two iterations cannot solve it");
  } catch (const SolverStalled& stalled) {
    CHECK(stalled.iterations() >= 2);
    CHECK(stalled.residual() > 1e-12);
  }
}

TEST_CASE("operators are transposed, cut and joined as dense matrices are") {
  const Operator a = build_operator(square(4), partial(1));
  const std::vector<Index> rows{7, 2, 7};
  const Operator b = a.selected_rows(rows);
  const Eigen::MatrixXd dense = a.matrix();
  CHECK(Eigen::MatrixXd(b.transposed().matrix()) == dense(rows, Eigen::all).transpose());

  Eigen::MatrixXd joined(a.rows() + 3, a.cols() + 3);
  joined << dense, dense(rows, Eigen::all).transpose(), Eigen::Matrix3d::Identity(),
      dense(rows, Eigen::all);
  CHECK(Eigen::MatrixXd(
            Operator::from_blocks({{a, b.transposed()}, {Operator::identity(3), b}}).matrix()) ==
        joined);
  CHECK_THROWS_AS(Operator::from_blocks({{a, b}}), UsageError);
  CHECK_THROWS_AS(Operator::from_blocks({{a, a}, {b}}), UsageError);
  CHECK_THROWS_AS(a.selected_rows(std::array{a.rows()}), UsageError);
}

TEST_CASE("the boundary of bare points is found, with normals and ghosts outside") {
  const Cloud ring = make_cloud({.shape = Shape::annulus, .spacing = 0.05});
  const CloudView bare(ring.coordinates, 2);
  const CloudBoundary boundary = find_boundary(bare);
  CHECK(boundary.points.size() ==
        ring.group("inner").points.size() + ring.group("outer").points.size());
  for (std::size_t k = 0; k < boundary.points.size(); ++k) {
    const Point x = bare.point(boundary.points[k]);
    const double radius = std::hypot(x[0], x[1]);
    const double outward = radius > 0.75 ? 1 : -1;
    CHECK_NEAR((boundary.normals[2 * k] * x[0] + boundary.normals[2 * k + 1] * x[1]) / radius,
               outward, 1e-4);
    CHECK_NEAR(std::hypot(boundary.ghosts[2 * k], boundary.ghosts[2 * k + 1]) - radius,
               outward * 0.05, 0.5);
  }
}

TEST_CASE("options keep the temporary cloud that they were given as targets") {
  const StencilOptions options{
      .targets = make_cloud({.spacing = 0.25, .min = {0.25, 0.25}, .max = {0.75, 0.75}})};
  const Cloud cloud = square(10);
  const VectorXd moved =
      build_operator(cloud, value(), options) * sample(cloud, [](const Point& x) { return x[0]; });
  CHECK_NEAR(moved.minCoeff(), 0.25, 1e-12);
  CHECK_NEAR(moved.maxCoeff(), 0.75, 1e-12);
}

TEST_CASE("moving operators keep their storage, and search when they must") {
  Cloud cloud = square(30);
  MovingOperators operators(cloud, {partial(1), partial(0, 1)});
  const auto error = [&] { return max_error(operators[0], cloud, wave(), wave({1, 0, 0})); };
  const double* weights = operators[0].weights().data();
  // A rotation changes every weight, and no neighbourhood.
  cloud = mapped(cloud, [](const Point& x) {
    return Point{0.8 * x[0] - 0.6 * x[1], 0.6 * x[0] + 0.8 * x[1]};
  });
  CHECK_FALSE(operators.update(cloud));
  CHECK(operators[0].weights().data() == weights);
  CHECK(error() <= operators[0].certificate().max_error_constant);

  cloud = square(30);
  int searches = 0;
  for (int step = 0; step < 100; ++step) {
    cloud = mapped(cloud, [](const Point& x) { return Point{x[0] + 0.03 * x[1], x[1]}; });
    searches += operators.update(cloud) ? 1 : 0;
  }
  CHECK((searches >= 2 && searches <= 25));
  CHECK(error() < 2 * max_error(build_operator(cloud, partial(1)), cloud, wave(), wave({1, 0, 0})));

  add_point(cloud, {2, 0.5, 0});
  CHECK(operators.update(cloud));
  CHECK(operators[1].rows() == cloud.size());
}

TEST_CASE("moving operators merge points that come to coincide") {
  Cloud cloud = square(30);
  MovingOperators operators(cloud, {laplacian()});
  std::copy_n(&cloud.coordinates[2 * 467L], 2, &cloud.coordinates[2 * 468L]);
  CHECK(operators.update(cloud));
  CHECK(operators.report().merged_points == 1);
  CHECK(difference(operators[0], build_operator(cloud, laplacian())) == 0);
}

TEST_CASE("a build's warnings come back in its report and its certificates") {
  const Cloud cloud = square(10);
  const std::vector targets{0.5, 0.5, 1.2, 0.5};
  const StencilOptions options{.targets = CloudView(targets, 2)};
  for (const OperatorSet& set : {build_operators(cloud, gradient(2), options),
                                 build_block_operators(cloud, {curl(2)}, options)}) {
    CHECK(set.report.extrapolated == std::vector{1});
    REQUIRE(set.report.warnings.size() == 1);
    check_mentions(set.report.warnings[0], {"1 of 2 targets lie outside"});
    CHECK(set.operators.back().certificate().warnings == set.report.warnings);
  }
}

TEST_CASE("a host runs a command, and hears options by the library's names") {
  const TemporaryFolder folder;
  CommandOptions options;
  options.cloud = folder.write("a.txt", "0 0\n1 1\n2 4\n3 9\n4 16\n");
  std::string told;
  const Console console{.tell = [&](std::string_view text) { told += text; }};
  run_command("info", options, console);
  check_mentions(told, {"note: ", "`columns`"});

  options.read.columns = {"x", "u"};
  options.operators = "dxx";
  options.fields = {"u"};
  CHECK_THROWS_AS(run_command("apply", options), UsageError);
  options.output = folder / "b.csv";
  set_option(options, "neighbors", 3.0);
  run_command("apply", options);
  const Cloud result = read_cloud(options.output);
  for (const double second : result.field("u_dxx").values) CHECK_NEAR(second, 2, 1e-10);
  CHECK_THROWS_AS(run_command("aply", options), UsageError);
  check_mentions(message_of<UsageError>([&] { return set_option(options, "degre", 2.0); }),
                 {"did you mean 'degree'"});
}

}  // namespace gmls::test
