#include "support/problems.hpp"

namespace gmls::test {
namespace {

Operator poisson_matrix(const Cloud& cloud, int degree = 2) {
  return SteadyProblem(cloud,
                       {.diffusion = {1.0},
                        .velocity = std::vector<Coefficient>(cloud.dimension, 1.0),
                        .boundary = {held(0.0)}},
                       of_degree(degree))
      .matrix();
}

}  // namespace

TEST_CASE("each solver recovers a known solution, and reports the true residual") {
  const std::vector<std::tuple<Operator, Solver, std::string>> cases{
      {poisson_matrix(line(500)), Solver::automatic, "tridiagonal"},
      {poisson_matrix(square(30, Layout::random)), Solver::automatic, "lu"},
      {poisson_matrix(square(50, Layout::random), 4), Solver::iterative, "bicgstab"},
      {poisson_matrix(make_cloud({.spacing = 0.04, .min = {0, 0, 0}})), Solver::automatic,
       "bicgstab"}};
  for (const auto& [matrix, solver, name] : cases) {
    const VectorXd x = VectorXd::LinSpaced(matrix.rows(), 0, 50).array().sin();
    SolveReport report;
    CHECK((solve(matrix, matrix * x, {solver}, &report) - x).lpNorm<Eigen::Infinity>() < 1e-8);
    CHECK(report.solver == name);
    CHECK((report.residual > 0 && report.residual < 1e-11));
  }
}

TEST_CASE("a solver that stalls says so") {
  const Operator matrix = poisson_matrix(square(40));
  const VectorXd ones = VectorXd::Ones(matrix.rows());
  check_mentions(message_of<NumericalError>([&] {
                   return solve(matrix, ones, {.solver = Solver::iterative, .max_iterations = 2});
                 }),
                 {"stalled", "direct"});
  const Operator singular =
      build_operator(square(20, Layout::jittered, true), laplacian(), {.periodic = {1, 1, 0}});
  for (const Solver solver : {Solver::direct, Solver::iterative})
    check_mentions(
        message_of<NumericalError>([&] { return solve(singular, VectorXd::Ones(400), {solver}); }),
        {"singular"});
}

TEST_CASE("the norms of an inverse tend to those of the unit square") {
  // The torsion function of the unit square peaks at 0.073671.
  for (const int cells : {30, 50}) {
    const SteadyStability report =
        SteadyProblem(square(cells), {.diffusion = {1.0}, .boundary = {held(0.0)}}, of_degree(4))
            .stability();
    CHECK_FALSE(report.inverse.is_m_matrix);
    CHECK(report.inverse.evidence == (cells == 30 ? Certainty::computed : Certainty::estimated));
    CHECK_NEAR(report.inverse.max_norm, 0.073671, 0.01);
    CHECK_NEAR(report.inverse.two_norm, 1 / (2 * pi * pi), 0.1);
    CHECK_NEAR(report.spectrum.rightmost.real(), -2 * pi * pi, 1e-4);
  }
  const Equation mixed{.diffusion = {1.0}, .boundary = {held(0.0, "left"), sloped(0.0)}};
  const SteadyStability positive =
      SteadyProblem(square(20), mixed, {.stencil = {.method = Method::positive}}).stability();
  CHECK(positive.inverse.is_m_matrix);
  CHECK_NEAR(positive.inverse.max_norm, 0.5, 1e-9);
}

}  // namespace gmls::test
