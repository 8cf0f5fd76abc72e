#include "gmls/io.hpp"
#include "support/surfaces.hpp"

namespace gmls::test {
namespace {

double surface_order(const std::vector<Cloud>& clouds, const Equation& equation, int degree) {
  const SpaceOptions space = on_surface(degree);
  std::vector<Case> levels;
  levels.reserve(clouds.size());
  for (const Cloud& cloud : clouds)
    levels.push_back({cloud, manufactured(cloud, equation, 0, space.stencil), space});
  return study_convergence(levels).observed_order.value_or(ErrorNorms{}).l2;
}

double error_at_end(const Cloud& cloud, const Equation& equation, double end, int degree) {
  return Simulation(cloud, equation, {.end = end}, on_surface(degree))
      .run()
      .error.value_or(ErrorNorms{1, 1})
      .max;
}

Cloud cube_skin(Layout layout) {
  const Cloud box =
      make_cloud({.layout = layout, .spacing = 1.0 / 14, .min = {0, 0, 0}, .max = {1, 1, 1}});
  Cloud skin{.dimension = 3};
  for (Index i = 0; i < box.size(); ++i) {
    if (CloudView(box.normals, 3).point(i) != Point{}) add_point(skin, CloudView(box).point(i));
  }
  return skin;
}

/// A sphere with noise of this many spacings in each coordinate, and with holes.
Cloud scan(double noise) {
  Random random(7);
  const Cloud clean = sphere(0.09);
  Cloud cloud{.dimension = 3};
  for (Index i = 0; i < clean.size(); ++i) {
    Point x = CloudView(clean).point(i);
    if (x[0] > 0.93 || x[1] < -0.985 || random.uniform() < 0.1) continue;
    for (double& coordinate : x) coordinate += 0.09 * random.uniform(-noise, noise);
    add_point(cloud, x);
  }
  return cloud;
}

}  // namespace

TEST_CASE("Poisson's equation has its order on a torus, and on an open cap") {
  const int degree = GENERATE(2, 4);
  CAPTURE(degree);
  // For u = z, the Laplacian is -2 H n_z.
  const Equation on_torus{
      .diffusion = {1.0}, .source = formula("4*z*(2 - 1/sqrt(x^2 + y^2))"), .exact = formula("z")};
  CHECK(surface_order({torus(0.1), torus(0.07), torus(0.05)}, on_torus, degree) > degree - 0.3);

  const std::vector<Cloud> caps{cap(0.08), cap(0.04), cap(0.02)};
  Equation on_cap{.diffusion = {1.0}, .source = formula("12*x*y*z"), .exact = formula("x*y*z")};
  CHECK(surface_order(caps, on_cap, degree) > degree - 0.3);
  on_cap.reaction = 1.0;
  on_cap.source = formula("13*x*y*z");
  on_cap.boundary = {{.type = Type::neumann}};
  CHECK(surface_order(caps, on_cap, degree) > degree - 0.5);
}

TEST_CASE("a source is manufactured on a surface, with varying coefficients") {
  const Equation equation{.diffusion = {formula("2 + x")},
                          .velocity = {formula("z"), 1.0, 0.0},
                          .reaction = 1.0,
                          .exact = formula("sin(x + 2*y)*exp(z)")};
  CHECK(surface_order({sphere(0.14), sphere(0.1), sphere(0.07)}, equation, 2) > 1.7);
  // A spherical harmonic needs none.
  const Equation harmonic{.diffusion = {1.0}, .exact = formula("x*y*exp(-6*t)")};
  CHECK(manufactured(sphere(0.1), harmonic, 1, {.surface = true}).source.is_zero());
}

TEST_CASE("heat decays and a bump goes round on a sphere") {
  const Cloud cloud = sphere(0.08);
  const Coefficient decaying = formula("x*y*exp(-6*t) + z*exp(-2*t)");
  CHECK(error_at_end(cloud, {.diffusion = {1.0}, .initial = decaying, .exact = decaying}, 0.2, 4) <
        3e-4);
  // The velocity's normal part does not count.
  const Coefficient turning = formula("exp(3*(x*cos(t) + y*sin(t) - 1))");
  const Equation transport{.velocity = {formula("x - y"), formula("x + y"), formula("z")},
                           .initial = turning,
                           .exact = turning};
  CHECK(error_at_end(cloud, transport, 2 * pi, 4) < 0.01);
}

TEST_CASE("random points on a circle do as well as on a periodic line") {
  Random random(GENERATE(1, 2, 3, 4));
  Cloud circle{.dimension = 2};
  for (int k = 0; k < 200; ++k) {
    const double turn = random.uniform(0, 2 * pi);
    add_point(circle, {std::cos(turn), std::sin(turn), 0});
  }
  const Coefficient decaying = formula("x*exp(-t)");
  CHECK(error_at_end(circle, {.diffusion = {1.0}, .initial = decaying, .exact = decaying}, 1, 4) <
        1e-3);
  const Coefficient turning = formula("x*cos(t) + y*sin(t)");
  CHECK(error_at_end(
            circle,
            {.velocity = {formula("-y"), formula("x")}, .initial = turning, .exact = turning}, 1,
            2) < 0.05);
}

TEST_CASE("an edge without a condition is insulated") {
  // Heat is kept, so u settles at its mean. That of z over the cap is (1 + cos 1) / 2.
  const Equation heat{
      .diffusion = {1.0}, .initial = formula("z + x"), .exact = (1 + std::cos(1.0)) / 2};
  CHECK(error_at_end(cap(0.05), heat, 6, 2) < 2e-3);

  Cloud arc{.dimension = 2};
  for (int i = 0; i <= 100; ++i)
    add_point(arc, {std::cos(pi * i / 100), std::sin(pi * i / 100), 0});
  const Coefficient mode = formula("x*exp(-t)");
  CHECK(error_at_end(arc, {.diffusion = {1.0}, .initial = mode, .exact = mode}, 1, 2) < 1e-3);
}

TEST_CASE("noise, holes and sharp edges give bounded solutions, and are reported") {
  const int which = GENERATE(0, 1, 2);
  const int degree = GENERATE(2, 4);
  CAPTURE(which, degree);
  const Cloud cloud = which == 0 ? cube_skin(Layout::grid) : scan(which == 1 ? 0.15 : 0.4);
  const Simulation heat(cloud, {.diffusion = {1.0}, .initial = formula("z > 0.3")}, {.end = 0.3},
                        on_surface(degree));
  check_mentions(heat.space().notes.at(0), {"rows are poor"});
  const VectorXd u = heat.run().last.u;
  CHECK(u.minCoeff() > 0);
  CHECK(u.maxCoeff() < 1);

  const Equation screened{.diffusion = {1.0}, .reaction = 1.0, .source = formula("3*z")};
  const VectorXd v = SteadyProblem(cloud, screened, on_surface(degree)).solve().u;
  // On a whole sphere v = z. An insulated hole changes that by its radius, 0.37 at most, at its
  // rim.
  for (Index i = 0; i < cloud.size() && which > 0; ++i) {
    const Point x = CloudView(cloud).point(i);
    REQUIRE(std::abs(v[i] - x[2]) < (x[0] < 0.3 && x[1] > -0.7 ? 0.15 : 0.5));
  }
  // By symmetry, and only if heat crosses the cube's edges, the mean is that of the source.
  if (which == 0) CHECK(std::max(v.maxCoeff() - 1.5, 1.5 - v.minCoeff()) < 0.5);

  const Equation transport{.velocity = {formula("-y"), formula("x"), 0.0},
                           .initial = formula("exp(-4*(x-1)^2)")};
  if (which > 0)
    CHECK(Simulation(cloud, transport, {.end = 2}, on_surface(degree))
              .run()
              .last.u.cwiseAbs()
              .maxCoeff() < 1.5);
}

TEST_CASE("heat stays within its bounds on CAD models, with and without their faces") {
  const std::string name = GENERATE("ply_ascii_normals_blender.ply", "stl_binary_solid_header.stl",
                                    "obj_meshlab_fuze.obj");
  const auto path = corpus_file("formats/" + name);
  if (!path) return;
  Cloud model = read_cloud(*path);
  for (const bool has_faces : {true, false}) {
    CAPTURE(name, has_faces);
    if (!has_faces) model.cells = {};
    const Simulation heat(
        model,
        {.diffusion = {1.0}, .velocity = {20.0, 20.0, 20.0}, .initial = formula("x + y > 0")},
        {.end = 0.05}, on_surface(2));
    check_mentions(heat.space().notes.at(0), {"rows are poor"});
    CHECK((heat.run().last.u.array() - 0.5).abs().maxCoeff() < 0.51);
  }
}

TEST_CASE("only the rows beside a sharp edge are poor") {
  const Cloud cube = cube_skin(Layout::grid);
  const Operator op = build_operator(cube, laplacian(), {.surface = true});
  for (Index i = 0; i < cube.size(); ++i) {
    Point depths = CloudView(cube).point(i);
    for (double& depth : depths) depth = 14 * std::min(depth, 1 - depth);
    std::ranges::sort(depths);
    if (depths[1] < 0.5) CHECK(op.certificate().row(i).has(Repair::rough));
    if (depths[1] > 2.5) CHECK_FALSE(op.certificate().row(i).has(Repair::rough));
  }
}

}  // namespace gmls::test
