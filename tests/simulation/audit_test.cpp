// The choice of the form, and what a run says of its own answer.

#include "analysis/local_modes.hpp"
#include "operators/sparse_tools.hpp"
#include "support/problems.hpp"

namespace gmls::test {
namespace {

SpaceOptions audited(Form form, int degree = 2) {
  return {.stencil = {.degree = degree},
          .form = form,
          .output = {.error_estimate = true, .balance = true}};
}

template <class Result>
void check_estimate(const Result& result) {
  REQUIRE((result.estimate && result.error));
  CAPTURE(result.estimate->norms.max, result.error->max, result.estimate->norms.l2,
          result.error->l2);
  for (const double ErrorNorms::*norm : {&ErrorNorms::max, &ErrorNorms::l2})
    CHECK(std::abs(std::log(result.estimate->norms.*norm / *result.error.*norm)) < std::log(5));
}

std::string reason_for(const Cloud& cloud, const Equation& equation) {
  const SpaceReport space = SteadyProblem(cloud, equation).space();
  return space.form == Form::weak ? space.notes.back() : "strong";
}

}  // namespace

TEST_CASE("collocation is kept for smooth problems, and a note says why it is not") {
  const Cloud cloud = square(24);
  const std::vector<BoundaryCondition> walls{held(0.0)};
  CHECK(reason_for(cloud, {.diffusion = {formula("1 + x")},
                           .source = formula("sin(5*x)"),
                           .boundary = walls}) == "strong");
  CHECK(reason_for(cloud, {.diffusion = {1.0},
                           .boundary = {held(1.0, "left"), sloped(formula("y"))}}) == "strong");
  CHECK(reason_for(make_cloud({.shape = Shape::annulus, .spacing = 0.07}),
                   {.diffusion = {1.0}, .boundary = walls}) == "strong");
  check_mentions(reason_for(cloud, {.diffusion = {1.0},
                                    .source = formula("hypot(x - 0.31, y - 0.62) < 0.004"),
                                    .boundary = walls}),
                 {"the source"});
  check_mentions(reason_for(cloud, {.diffusion = {formula("1 + (x > 0.3)")}, .boundary = walls}),
                 {"the diffusion jumps"});
  check_mentions(reason_for(cloud, {.diffusion = {1.0, 0.0, 0.0, 100.0}, .boundary = walls}),
                 {"anisotropic"});
  check_mentions(reason_for(cloud, {.diffusion = {1.0},
                                    .boundary = {held(0.0, "left"), sloped(formula("x > 0.5"))}}),
                 {"condition 2 jumps"});
  check_mentions(reason_for(cloud, {.diffusion = {1.0},
                                    .boundary = {{.on = "boundary", .where = formula("x < 0.5")},
                                                 sloped(0.0)}}),
                 {"changes along"});
  check_mentions(
      reason_for(make_cloud({.shape = Shape::polygon,
                             .spacing = 0.1,
                             .outlines = {{{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}}}}),
                 {.diffusion = {1.0}, .boundary = walls}),
      {"re-entrant"});
  const Equation rough{.diffusion = {1.0}, .source = formula("x < 0.3"), .boundary = walls};
  check_mentions(SteadyProblem(cloud, rough, audited(Form::strong)).solve().warnings.at(0),
                 {"the source jumps", "form = \"weak\""});
}

TEST_CASE("the estimate of a steady error is within a factor of 5") {
  const Form form = GENERATE(Form::strong, Form::weak);
  const int degree = GENERATE(2, 4);
  for (const Cloud& cloud :
       {square(30, Layout::jittered, false, 1), square(30, Layout::random, false, 2), line(40),
        make_cloud({.shape = Shape::disc, .spacing = 0.07})}) {
    CAPTURE(form, degree, cloud.size());
    const Equation equation{.diffusion = {formula("2 + x")},
                            .velocity = std::vector<Coefficient>(cloud.dimension, 1.0),
                            .exact = formula("sin(4*x + 1)*cos(3*y)")};
    const SteadySolution solution =
        SteadyProblem(cloud, manufactured(cloud, equation), audited(form, degree)).solve();
    check_estimate(solution);
    CHECK(solution.warnings.empty());
  }
}

TEST_CASE("the estimate of a run's error is within a factor of 5, in space and in time") {
  const Form form = GENERATE(Form::strong, Form::weak);
  const Coefficient decaying = formula("sin(pi*x)*sin(2*pi*y)*exp(-5*pi^2*t)");
  const Equation heat{
      .diffusion = {1.0}, .initial = decaying, .exact = decaying, .boundary = {held(0.0)}};
  const Coefficient moving = formula("sin(5*(x - t))*cos(3*y)");
  const Equation flow{.velocity = {1.0, 0.0},
                      .initial = moving,
                      .exact = moving,
                      .boundary = {held(moving, "left")}};
  for (const StepOptions& step :
       {StepOptions{}, {Scheme::implicit_euler, 0.002}, {Scheme::bdf2, 0.005}}) {
    CAPTURE(form, to_string(step.scheme));
    check_estimate(
        Simulation(square(20), heat, {.end = 0.05, .step = step, .frames = 2}, audited(form))
            .run());
    check_estimate(Simulation(square(20), flow,
                              {.end = 0.5, .step = {step.scheme, 5 * step.dt}, .frames = 2},
                              audited(form))
                       .run());
  }
}

TEST_CASE("a large error is a warning that says where") {
  const Form form = GENERATE(Form::strong, Form::weak);
  const Cloud cloud = square(12);
  const Equation equation = manufactured(
      cloud, {.diffusion = {1.0}, .exact = formula("exp(-300*((x - 0.7)^2 + (y - 0.3)^2))")});
  const SteadySolution solution = SteadyProblem(cloud, equation, audited(form)).solve();
  REQUIRE(solution.error.value_or(ErrorNorms{}).max > 0.05);
  check_mentions(solution.warnings.at(0), {"the error is estimated at", "refine"});
  const std::vector<double>& field = solution.estimate->field;
  const Point worst = CloudView(cloud).point(static_cast<Index>(
      std::ranges::max_element(field, {}, [](double e) { return std::abs(e); }) - field.begin()));
  CHECK(std::hypot(worst[0] - 0.7, worst[1] - 0.3) < 0.2);
}

TEST_CASE("the balance has each group's flux, and closes") {
  // u = 1 + x - x^2 solves -2 u'' + u' = 5 - 2 x. Into each end go 2 du/dn - u n.
  const Form form = GENERATE(Form::strong, Form::weak);
  const double tolerance = form == Form::weak ? 1e-9 : 1e-2;
  Equation equation{.diffusion = {2.0},
                    .velocity = {1.0, 0.0},
                    .source = formula("5 - 2*x"),
                    .boundary = {held(1.0, "left"),
                                 {.on = "right", .type = Type::flux, .value = 1.0, .transfer = 3.0},
                                 sloped(0.0)}};
  SpaceOptions space = audited(form);
  space.output.probes = {{0.3, 0.41, 0}, {1, 1, 0}};
  const SteadySolution steady = SteadyProblem(square(20), equation, space).solve();
  CHECK_NEAR(steady.balance->sources, 4, tolerance);
  CHECK_NEAR(steady.balance->fluxes.at("left"), -1, tolerance);
  CHECK_NEAR(steady.balance->fluxes.at("right"), -3, tolerance);
  CHECK_NEAR(steady.balance->defect, 0, 4 * tolerance);
  CHECK_NEAR(steady.probes.at(0), 1.21, 1e-9);
  CHECK_NEAR(steady.probes.at(1), 1, 1e-9);
  space.output.probes = {{0.3, 1.1, 0}};
  check_mentions(message_of<InputError>([&] { return SteadyProblem(square(20), equation, space); }),
                 {"probe 1", "outside"});

  // u = t^2 + x^2 with capacity 3: the amount grows by 3, and 2 come in at the right.
  const Equation heated{.diffusion = {1.0},
                        .source = formula("6*t - 2"),
                        .initial = formula("x^2"),
                        .boundary = {held(formula("t^2 + 1"), "right"), sloped(0.0)},
                        .capacity = 3.0};
  const Balance run = *Simulation(square(12), heated, {.end = 1}, audited(form)).run().balance;
  CHECK_NEAR(run.stored, 3, 1e-4 + tolerance);
  CHECK_NEAR(run.sources, 1, 1e-4 + tolerance);
  CHECK_NEAR(run.fluxes.at("right"), 2, 1e-4 + tolerance);
  CHECK_NEAR(run.defect, 0, 10 * tolerance);
}

TEST_CASE("frames come at the times asked for, and evenly by default") {
  const Form form = GENERATE(Form::strong, Form::weak);
  const Equation decay{
      .diffusion = {0.1}, .initial = formula("cos(pi*x)"), .boundary = {sloped(0.0)}};
  for (const StepOptions& step : {StepOptions{}, {Scheme::bdf2, 1.0 / 75}, {Scheme::rk4}}) {
    for (const std::vector<double>& asked : {std::vector<double>{}, {0.001, 0.3141}}) {
      std::vector<double> times;
      Simulation(line(30), decay, {.end = 1, .step = step, .times = asked}, {.form = form})
          .run([&](const Frame& frame) {
            times.push_back(frame.time);
            CHECK_NEAR(frame.u[0], std::exp(-0.1 * pi * pi * frame.time), 2e-3);
          });
      REQUIRE(times.size() == (asked.empty() ? 51 : 4));
      for (std::size_t k = 1; k + 1 < times.size(); ++k)
        CHECK_NEAR(times[k], asked.empty() ? 0.02 * static_cast<double>(k) : asked[k - 1], 1e-14);
    }
  }
  CHECK_THROWS_AS(Simulation(line(30), decay, {.end = 1, .times = {0.5, 0.2}}), UsageError);
}

TEST_CASE("fast flow is of first order only at layers") {
  // The outer solution is sin(3 x + y), and the right side cuts it off in a layer of width 1e-6.
  const Equation flow{
      .diffusion = {1e-6},
      .velocity = {1.0, 0.0},
      .source = formula("3*cos(3*x + y)"),
      .boundary = {held(formula("sin(y)"), "left"), held(2.0, "right"), sloped(0.0)}};
  const Cloud cloud = square(40);
  const SteadyProblem problem(cloud, flow);
  const VectorXd u = problem.solve().u;
  CHECK(problem.space().upwind_rows > 0);
  CHECK(problem.space().upwind_rows < cloud.size() / 4);
  for (Index i = 0; i < cloud.size(); ++i) {
    const Point x = CloudView(cloud).point(i);
    // Upwind weights would be off by up to 3 h / 2 = 0.04.
    if (x[0] < 0.7) REQUIRE(std::abs(u[i] - std::sin(3 * x[0] + x[1])) < 2e-3);
  }
  CHECK((u.minCoeff() > -1.02 && u.maxCoeff() < 2.02));
}

TEST_CASE("a case's certificate has the rows that were assembled") {
  const Equation equation{.diffusion = {formula("0.001 + (x < 0.5)*(0.5 - x)^2")},
                          .velocity = {1.0, 0.0},
                          .boundary = {held(0.0, "left"), sloped(0.0)}};
  const SpaceReport space =
      SteadyProblem(square(16, Layout::grid), equation, {.form = Form::strong}).space();
  std::map<std::string, AssembledRows> rows;
  Index count = 0;
  for (const AssembledRows& own : space.rows) count += (rows[own.kind] = own).count;
  CHECK(count == space.unknowns);
  CHECK(rows.at("upwind").count == space.upwind_rows);
  for (const char* kind : {"fitted", "boundary", "upwind"})
    CHECK(rows.at(kind).max_weight_bound >= 1);
  CHECK(rows.at("boundary").max_residual < 1e-10);
  // The classical compact row is (1, -2, 1) / h^2, and its support is 1.1 h.
  const SpaceReport compact =
      SteadyProblem(line(20), {.diffusion = {1.0}, .boundary = {held(0.0)}}, {.compact = true})
          .space();
  CHECK(compact.rows.at(0).kind == "compact");
  CHECK_NEAR(compact.max_weight_bound, 4 * 1.21, 1e-9);
}

TEST_CASE("a diffusion matrix with a growing mode is not called stable") {
  const Equation slab{.diffusion = {1.0, 0.0, 0.0, 1e4},
                      .boundary = {held(0.0, "left"), held(0.0, "right"), sloped(0.0)}};
  int growing = 0;
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const SteadyProblem problem(square(20, Layout::random, false, seed), slab,
                                {.stencil = {.method = Method::gmls}, .form = Form::strong});
    const SteadyStability report = problem.stability();
    growing += report.spectrum.rightmost.real() > 0 ? 1 : 0;
    CHECK((report.spectrum.rightmost.real() < 0 || !report.stable));
  }
  CHECK(growing > 0);
  // A second difference whose spacing shrinks a thousandfold, with one coarse row of the wrong
  // sign.
  constexpr Index size = 3000;
  const auto matrix = [&](Index wrong) {
    return detail::assemble_in_order(size, size, [&](Index row, detail::RowEntries& entries) {
      const double scale = (row == wrong ? -1 : 1) * std::pow(1e6, 1.0 * row / size);
      entries = {{row, -2 * scale},
                 {std::max(0, row - 1), row > 0 ? scale : 0},
                 {std::min(size - 1, row + 1), scale}};
    });
  };
  CHECK(detail::find_growing_mode(matrix(100), 0, 1).has_value());
  CHECK_FALSE(detail::find_growing_mode(matrix(-1), 0, 1).has_value());
}

TEST_CASE("esdirk4 is of order 4, damps the stiffest modes, and follows its tolerance") {
  const StepOptions pair{Scheme::esdirk4};
  const auto miss = [&](double z) { return std::abs(amplification_factor(pair, z) - std::exp(z)); };
  CHECK_NEAR(std::log2(miss(0.04) / miss(0.02)), 5, 0.02);
  CHECK(std::abs(amplification_factor(pair, -1e7)) < 1e-5);
  // u' = -50 (u - cos t) from 0.
  const double exact = (2500 * std::cos(2.0) + 50 * std::sin(2.0) - 2500 * std::exp(-100.0)) / 2501;
  for (const double tolerance : {1e-4, 1e-8}) {
    Stepper stepper(
        {.matrix = -50 * Operator::identity(1),
         .forcing = {.varying = [](double t, std::span<double> b) { b[0] = 50 * std::cos(t); }}},
        {.scheme = Scheme::esdirk4, .dt = 2, .tolerance = tolerance});
    VectorXd u = VectorXd::Zero(1);
    stepper.step(u, 0);
    CHECK(std::abs(u[0] - exact) < tolerance);
  }
}

}  // namespace gmls::test
