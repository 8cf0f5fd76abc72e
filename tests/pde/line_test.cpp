// The classical facts about boundary-value problems on an interval.

#include "support/problems.hpp"

namespace gmls::test {
namespace {

constexpr int intervals = 32;
constexpr double h = 1.0 / intervals;

Equation poisson() { return {.diffusion = {1.0}, .boundary = {held(0.0)}}; }

void check_row(const Operator& matrix, Index row, const std::vector<double>& expected) {
  const std::vector<double> weights = row_weights(matrix, row);
  REQUIRE(weights.size() == expected.size());
  for (std::size_t k = 0; k < weights.size(); ++k) CHECK_NEAR(weights[k], expected[k], 1e-10);
}

double error_of(const SteadyProblem& problem) {
  return problem.solve().error.value_or(ErrorNorms{1e9}).max;
}

}  // namespace

TEST_CASE("the Dirichlet second difference has its eigenvalues, inverse and Green's function") {
  const SteadyProblem problem(line(intervals), poisson());
  const SteadyStability report = problem.stability();
  std::vector<Complex> values = report.spectrum.eigenvalues;
  std::ranges::sort(values, {}, [](Complex z) { return -z.real(); });
  REQUIRE(values.size() == intervals - 1);
  for (int j = 1; j < intervals; ++j)
    CHECK_NEAR(values[j - 1].real(), -4 / (h * h) * std::pow(std::sin(j * pi / (2 * intervals)), 2),
               1e-10);
  CHECK((report.stable && report.inverse.is_m_matrix &&
         report.inverse.evidence == Certainty::proved));
  CHECK_NEAR(report.inverse.max_norm, 1.0 / 8, 1e-10);
  CHECK_NEAR(report.inverse.two_norm, 1 / (pi * pi), 1e-3);
  CHECK_NEAR(report.inverse.condition, 0.5 / (h * h), 1e-10);
  const VectorXd green = problem.greens_function(9);
  for (int j = 0; j <= intervals; ++j)
    CHECK_NEAR(green[j], -std::min(j, 9) * h * (1 - std::max(j, 9) * h), 1e-10);
  CHECK(problem.solve().solve.solver == "tridiagonal");
}

TEST_CASE("a one-sided second difference in the first row is consistent, and singular") {
  const Cloud cloud = line(intervals);
  const Operator second =
      build_operator(cloud, laplacian(), {.neighbors = 3, .method = Method::gmls});
  CHECK(second.certificate().passed());
  const Operator held_on_right(second.matrix().topLeftCorner(intervals, intervals));
  check_mentions(
      message_of<NumericalError>([&] { return solve(held_on_right, VectorXd::Ones(intervals)); }),
      {"singular"});
}

TEST_CASE("a ghost point keeps Neumann and Robin problems second order, and an M-matrix") {
  const Equation equation{
      .diffusion = {1.0},
      .exact = formula("exp(x)*sin(3*x)"),
      .boundary = {sloped({}, "left"), {.on = "right", .type = Type::robin, .a = 3.0, .b = 2.0}}};
  const SteadyProblem problem(line(intervals), manufactured(line(intervals), equation));
  check_row(problem.matrix(), 0, {-2 / (h * h), 2 / (h * h)});
  check_row(problem.matrix(), intervals, {2 / (h * h), -2 / (h * h) - 3 / h});
  const SteadyStability report = problem.stability();
  CHECK(report.inverse.is_m_matrix);
  CHECK(error_of(problem) <= report.error_bound.value_or(0));
  for (const bool ghosts : {true, false})
    CHECK_NEAR(steady_order({line(64), line(128)}, equation, {.ghost_points = ghosts}), 2, 0.05);
}

TEST_CASE("pure Neumann and periodic problems have mean 0 if their data balance") {
  for (const bool periodic : {false, true}) {
    const Cloud cloud = line(intervals, periodic);
    Equation equation{.diffusion = {1.0}, .source = formula("4*pi^2*cos(2*pi*x)")};
    if (!periodic) equation.boundary = {sloped(0.0)};
    const SteadySolution solution = SteadyProblem(cloud, equation, three_points(periodic)).solve();
    const double amplitude = std::pow(pi * h / std::sin(pi * h), 2);
    CHECK((solution.u -
           amplitude * sample(cloud, [](const Point& x) {
             return std::cos(2 * pi * x[0]);
           })).norm() < 1e-10);
    CHECK_NEAR(solution.imbalance.value_or(1), 0, 1e-10);
    equation.source = formula("4*pi^2*cos(2*pi*x) + 2");
    check_mentions(message_of<NumericalError>([&] {
                     return SteadyProblem(cloud, equation, three_points(periodic)).solve();
                   }),
                   {"imbalance is 2,", "subtract 2 "});
  }
  // The inflow at the ends balances a sink.
  CHECK(error_of({line(intervals),
                  {.diffusion = {1.0},
                   .source = -2.0,
                   .exact = formula("x^2"),
                   .boundary = {sloped(formula("2*x"))}}}) < 1e-12);
}

TEST_CASE("u'' + u = f on (0, pi) is resonant, and u'' - k^2 u = f never is") {
  for (const int count : {10, 100, 2000}) {
    for (const int degree : {2, 4}) {
      Equation equation = poisson();
      equation.source = 1.0;
      const auto solved = [&](double reaction) {
        equation.reaction = reaction;
        return SteadyProblem(line(count, false, pi), equation, of_degree(degree))
            .solve()
            .u[count / 2];
      };
      check_mentions(message_of<NumericalError>([&] { return solved(-1); }), {"resonant"});
      CHECK_NEAR(solved(1), 1 - 1 / std::cosh(pi / 2), 0.01);
      CHECK_NEAR(solved(-2.25), (1 / std::cos(0.75 * pi) - 1) / 2.25, 0.05);
    }
  }
}

TEST_CASE("(p u')' takes p at the midpoints, and is exact across a jump") {
  Equation equation = poisson();
  equation.diffusion = {formula("2 + sin(7*x)")};
  const SteadyProblem smooth(line(intervals), equation);
  for (int j = 2; j < intervals - 1; ++j) {
    const double left = (2 + std::sin(7 * (j - 0.5) * h)) / (h * h);
    const double right = (2 + std::sin(7 * (j + 0.5) * h)) / (h * h);
    check_row(smooth.matrix(), j - 1, {left, -left - right, right});
  }
  // The flux is constant, so u is the integral of 1 / p.
  const Coefficient exact = formula("x < 0.43 ? x/1000 : x - 0.43 + 0.43/1000");
  const Equation layered{
      .diffusion = {formula("x < 0.43 ? 1000 : 1")}, .exact = exact, .boundary = {held(exact)}};
  CHECK(error_of({line(intervals), layered}) < 1e-11);
  CHECK(error_of({make_cloud({.shape = Shape::interval, .layout = Layout::random, .points = 40}),
                  layered}) < 1e-11);
  std::vector<double> field(intervals + 1, 1);
  std::fill_n(field.begin(), 5, 3);
  equation.diffusion = {Coefficient::at_points(field)};
  check_row(SteadyProblem(line(intervals), equation).matrix(), 3,
            {3 / (h * h), -4.5 / (h * h), 1.5 / (h * h)});
}

TEST_CASE("a layer that the points do not resolve does not oscillate") {
  const auto layer = [](double e) {
    const auto exact = [e](const Place& at) {
      return 1 + at.x + (std::exp((at.x - 1) / e) - std::exp(-1 / e)) / (1 - std::exp(-1 / e));
    };
    return Equation{.diffusion = {e},
                    .velocity = {1.0},
                    .source = 1.0,
                    .exact = Coefficient::in_space(exact),
                    .boundary = {held(1.0, "left"), held(3.0, "right")}};
  };
  for (const double e : {1e-2, 1e-4, 1e-12}) {
    CHECK(error_of({line(40), layer(e)}) < 1e-12);
    CHECK(error_of({line(40), layer(e), of_degree(4)}) < (e < 1e-3 ? 1e-2 : 0.1));
    CHECK(error_of({make_cloud({.shape = Shape::interval, .points = 41}), layer(e)}) <
          (e < 1e-3 ? 1e-2 : 0.1));
  }
  CHECK(error_of({line(40), layer(0.1), {.advection = Advection::fitted}}) < 1e-12);
  const auto rises = [&](double e) {
    const VectorXd u =
        SteadyProblem(line(40), layer(e), {.advection = Advection::centred}).solve().u;
    return std::ranges::is_sorted(u);
  };
  CHECK(rises(1.01 / 80));
  CHECK_FALSE(rises(0.8 / 80));
}

TEST_CASE("compact stencils on a uniform grid are the classical fourth-order scheme") {
  Equation equation = poisson();
  equation.source = formula("exp(3*x)");
  const SteadyProblem problem(line(intervals), equation, {.compact = true});
  check_row(problem.matrix(), 5, {1 / (h * h), -2 / (h * h), 1 / (h * h)});
  const VectorXd u = problem.solve().u;
  for (int j = 1; j < intervals; ++j)
    CHECK_NEAR(-(u[j - 1] - 2 * u[j] + u[j + 1]) / (h * h),
               std::exp(3 * j * h) * (std::exp(-3 * h) + 10 + std::exp(3 * h)) / 12, 1e-9);
  CHECK_NEAR(steady_order({line(16), line(32)},
                          {.diffusion = {1.0}, .reaction = -3.0, .exact = formula("sin(4*x)")},
                          {.compact = true}),
             4, 0.02);
}

TEST_CASE("against the finest level the ratios are corrected, and Richardson's value is better") {
  // -u'' = 12 x^2 has the error h^2 x (1 - x) exactly, and upwind's u' = 2 x has h x.
  const std::vector<std::tuple<Equation, double, std::array<double, 3>>> cases{
      {{.diffusion = {1.0}, .source = formula("-12*x^2"), .boundary = {held(formula("x^4"))}},
       2,
       {5, 63.0 / 15, 255.0 / 63}},
      {{.velocity = {1.0}, .source = formula("2*x"), .boundary = {held(0.0, "left")}},
       1,
       {3, 7.0 / 3, 15.0 / 7}}};
  for (const auto& [equation, order, ratios] : cases) {
    std::vector<Case> levels;
    for (const int count : {8, 16, 32, 64, 128})
      levels.push_back({line(count), equation, {.advection = Advection::upwind}});
    const ConvergenceStudy study = study_convergence(levels);
    const auto error = [&](int level) {
      return study.levels[level].error.value_or(ErrorNorms{}).max;
    };
    for (int k = 0; k < 3; ++k) CHECK_NEAR(error(2 - k) / error(3 - k), ratios[k], 1e-6);
    CHECK_NEAR(study.observed_order.value_or(ErrorNorms{}).max, order, 1e-6);
    CHECK(study.expected_order == order);
    CHECK_NEAR(study.extrapolated[32], std::pow(0.5, 2 * order), 1e-9);
    CHECK_NEAR(study.estimated_error.value_or(ErrorNorms{}).max,
               order == 2 ? 0.25 / (128 * 128) : 1.0 / 128, 1e-5);
  }
}

}  // namespace gmls::test
