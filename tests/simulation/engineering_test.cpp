// Ordinary problems on which collocation goes wrong, as case files with default options. A value
// marked P2 is that of quadratic finite elements on a finer mesh.

#include <fmt/format.h>

#include "support/problems.hpp"

namespace gmls::test {
namespace {

SteadySolution solution_of(const std::string& text, const std::string& mesh = "") {
  const Case job = case_of(text, mesh);
  return SteadyProblem(job.cloud, job.equation, job.space, job.solver).solve();
}

RunResult run_of(const std::string& text, const std::function<void(const Frame&)>& observer = {}) {
  const Case job = case_of(text);
  return Simulation(job.cloud, job.equation, *job.time, job.space).run(observer);
}

std::string entry(const std::string& type, const std::string& value,
                  const std::string& place = "") {
  return fmt::format("[[boundary]]\ntype = '{}'\nvalue = '{}'\n{}\n", type, value, place);
}

std::string box_with(double spacing, const std::string& more = "") {
  return fmt::format("[cloud]\nshape = 'box'\nspacing = {}\n{}\n[equation]\n", spacing, more);
}

/// The estimate must be a fifth of the error or more, as far as the right value's `digits` show
/// that.
template <class Result>
void check_value(const Result& result, double value, double right, double share,
                 double digits = 0) {
  CHECK_NEAR(value, right, share);
  REQUIRE(result.estimate);
  CHECK(5 * result.estimate->norms.max >= std::abs(value - right) - digits);
}

/// A unit square of 40 x 40 x 2 triangles, whose top has a "chip" of `edges` edges in its middle.
std::string chip_mesh(int edges) {
  constexpr int n = 40;
  std::string nodes;
  std::string elements;
  int count = 0;
  const auto add = [&](int type, int group, const std::string& corners) {
    elements += fmt::format("{} {} 2 {} {} {}\n", ++count, type, group, group, corners);
  };
  const auto at = [](int i, int j) { return 1 + i + (n + 1) * j; };
  for (int j = 0; j <= n; ++j) {
    for (int i = 0; i <= n; ++i) {
      nodes += fmt::format("{} {} {} 0\n", at(i, j), 1.0 * i / n, 1.0 * j / n);
      if (i < n && j % n == 0)
        add(1,
            j == 0                                                   ? 1
            : std::abs(2 * i + 1 - n) <= edges - (i < n / 2 ? 1 : 0) ? 2
                                                                     : 3,
            fmt::format("{} {}", at(i, j), at(i + 1, j)));
      if (j < n && i % n == 0) add(1, 3, fmt::format("{} {}", at(i, j), at(i, j + 1)));
      if (i == n || j == n) continue;
      add(2, j < n / 2 ? 4 : 5, fmt::format("{} {} {}", at(i, j), at(i + 1, j), at(i + 1, j + 1)));
      add(2, j < n / 2 ? 4 : 5, fmt::format("{} {} {}", at(i, j), at(i + 1, j + 1), at(i, j + 1)));
    }
  }
  return fmt::format(
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n5\n1 1 \"sink\"\n1 2 \"chip\"\n1 3 "
      "\"wall\"\n2 4 \"base\"\n2 5 \"lid\"\n"
      "$EndPhysicalNames\n$Nodes\n{}\n{}$EndNodes\n$Elements\n{}\n{}$EndElements\n",
      (n + 1) * (n + 1), nodes, count, elements);
}

const std::string on_part = "[cloud]\nfile = 'part.msh'\n[equation]\n";

}  // namespace

TEST_CASE("an insulated slab of strong anisotropy has its sine") {
  for (const auto& [ratio, share] : {std::pair{1e3, 0.01}, {1e5, 0.02}}) {
    const SteadySolution slab =
        solution_of(box_with(0.02) + fmt::format("diffusion = [1, {}]\n", ratio) +
                    "source = 'pi^2*sin(pi*x)'\nexact = 'sin(pi*x)'\n" +
                    entry("dirichlet", "0", "on = ['left', 'right']") + entry("neumann", "0"));
    check_value(slab, 1 + slab.error->max, 1, share);
  }
}

TEST_CASE("a small heater has its power for any seed") {
  for (int seed = 1; seed <= 5; ++seed) {
    const SteadySolution heated =
        solution_of(fmt::format("[cloud]\nshape = 'disc'\nspacing = 0.025\nseed = {}\n", seed) +
                    "[constants]\narea = 'pi*r^2'\nr = 0.03\n[equation]\ndiffusion = 1\nsource = "
                    "'(hypot(x, y) < r)/area'\n" +
                    entry("dirichlet", "0") + "[output]\nprobes = [[0.3, 0.4], [0, 0]]");
    check_value(heated, heated.probes[0], std::log(2) / (2 * pi), 0.01);
    check_value(heated, heated.probes[1], (0.5 - std::log(0.03)) / (2 * pi), 0.03);
    CHECK_NEAR(heated.balance->fluxes.at("boundary"), -1, 1e-3);
  }
}

TEST_CASE("a flux acts on its group's edges, in either order of the entries") {
  const std::string chip = entry("neumann", "1", "on = 'chip'");
  const std::string wall = entry("neumann", "0", "on = 'wall'");
  const std::string start = on_part + "diffusion = 1\n" + entry("dirichlet", "0", "on = 'sink'");
  double peak = 0.1;
  for (int k = 1; k < 100000; ++k)
    peak += std::sin(0.1 * pi * k) * std::tanh(2 * pi * k) / (pi * pi * k * k);
  for (const std::string& entries : {chip + wall, wall + chip}) {
    const SteadySolution patch = solution_of(start + entries, chip_mesh(4));
    check_value(patch, patch.u.maxCoeff(), peak, 0.02);
    // Both ends of a single edge are points of the wall too.
    CHECK_NEAR(solution_of(start + entries, chip_mesh(1)).balance->fluxes.at("sink"), -0.025, 1e-9);
  }
}

TEST_CASE("a group's name gives its cells a material, or a source") {
  // The lid makes 2 x 0.5, which crosses the base: u = 1 x 0.5 / 4 + 2 x 0.5^2 / (2 x 0.1) on top.
  const SteadySolution layers =
      solution_of(on_part + "diffusion = 'base ? 4 : 0.1'\nsource = '2*lid'\n" +
                      entry("dirichlet", "0", "on = 'sink'") + entry("flux", "0"),
                  chip_mesh(4));
  CHECK_NEAR(layers.u.maxCoeff(), 2.625, 1e-4);
  CHECK_NEAR(layers.balance->sources, 1, 1e-12);
}

TEST_CASE("real meshes give the peaks of quadratic elements, at degrees 2 and 4") {
  const auto heater = corpus_file("formats/msh40_ascii_heater_groups.msh");
  const auto plate = corpus_file("clouds/part_notch_stress.vtk");
  if (!heater || !plate) return;
  const std::string rest =
      entry("neumann", "0") + fmt::format("[stencil]\ndegree = {}\n", GENERATE(2, 4));
  const auto on = [](const std::filesystem::path& file) {
    return fmt::format("[cloud]\nfile = '{}'\n[equation]\ndiffusion = 1\n", file.string());
  };
  const SteadySolution heated =
      solution_of(on(*heater) + "source = '1e5*(abs(x - 0.235) < 0.065 && abs(y - 0.1) < 0.01)'\n" +
                  entry("dirichlet", "0", "on = 'FRONT'") + rest);
  check_value(heated, heated.u.maxCoeff(), 77.84, 0.005, 0.02);
  const SteadySolution notched =
      solution_of(on(*plate) + "source = 1\n" +
                  entry("dirichlet", "0", "on = 'boundary'\nwhere = 'x < 4e-8'") + rest);
  check_value(notched, notched.u.maxCoeff(), 0.10155, 0.01, 1e-5);
}

TEST_CASE("a thin bent bar has the peak of quadratic elements") {
  const SteadySolution bar = solution_of(
      "[cloud]\nshape = 'polygon'\noutline = '0,0 0.1,0 0.1,0.9 2,0.9 2,1 0,1'\nspacing = "
      "0.05\n[stencil]\ndegree = 4\n"
      "[equation]\ndiffusion = 1\nsource = 1\n" +
      entry("dirichlet", "0", "on = 'boundary'\nwhere = 'y < 1e-9'") + entry("neumann", "0"));
  check_value(bar, bar.u.maxCoeff(), 4.1188, 0.02, 1e-4);
}

TEST_CASE("an oblique drain, whose tensor jumps, keeps a linear solution") {
  // Eigenvalues (100, 10) in the drain and (1, 0.1) around it, with the first along (1, 0.2).
  const auto part = [](double value) {
    return fmt::format("'{}*(abs(y - 0.2*x - 0.4) < 0.025 ? 100 : 1)'", value / 1.04);
  };
  const SteadySolution drain = solution_of(
      box_with(0.01) +
      fmt::format("diffusion = [[{0}, {1}], [{1}, {2}]]\n", part(1.004), part(0.18), part(0.14)) +
      "source = 0\nexact = '-x - 0.2*y'\n" + entry("dirichlet", "-x - 0.2*y"));
  check_value(drain, drain.error->max, 0, 0.02, 1e-8);
}

TEST_CASE("Smith and Hutton's flow has its profile at the outlet") {
  const std::array<double, 9> profile{2, 2, 1.992, 1.827, 0.967, 0.147, 0.006, 0, 0};
  std::string probes;
  for (int k = 1; k <= 9; ++k) probes += fmt::format("[0.{}, 0], ", k);
  const SteadySolution flow =
      solution_of(box_with(1.0 / 70, "min = [-1, 0]\nmax = [1, 1]") +
                  "diffusion = 0.001\nvelocity = ['2*y*(1 - x^2)', '-2*x*(1 - y^2)']\n" +
                  entry("dirichlet", "1 + tanh(20*x + 10)", "on = 'bottom'\nwhere = 'x <= 1e-9'") +
                  entry("dirichlet", "1 - tanh(10)", "on = ['left', 'right', 'top']") +
                  entry("neumann", "0") + "[output]\nprobes = [" + probes + "]");
  for (int k = 0; k < 9; ++k) check_value(flow, flow.probes[k] - profile[k], 0, 0.02, 1e-3);
}

TEST_CASE("a quenched slab is right in its early frames") {
  const std::string scheme = GENERATE("auto", "bdf2");
  int frames = 0;
  run_of(
      "[cloud]\nshape = 'interval'\nlayout = 'grid'\npoints = 201\n[equation]\ndiffusion = "
      "1\ninitial = 1\n" +
          entry("dirichlet", "0") + "[time]\nend = 10\nscheme = '" + scheme + "'",
      [&](const Frame& frame) {
        // From the first frame on, the second term of the series is below 1e-7 of the first.
        const double peak = 4 / pi * std::exp(-pi * pi * frame.time);
        if (frame.time > 0 && peak > 1e-3) {
          CHECK_NEAR(frame.u.maxCoeff(), peak, 0.005);
        }
        frames += peak > 1e-3 ? 1 : 0;
      });
  CHECK(frames == 4);
}

TEST_CASE("the insulated North Sea keeps its integral") {
  const auto path = corpus_file("clouds/coast_north_sea_utm.msh");
  if (!path) return;
  Case job = case_of(
      fmt::format("[cloud]\nfile = '{}'\n[stencil]\ndegree = {}\n", path->string(),
                  GENERATE(2, 4)) +
      "[equation]\ndiffusion = 1\ninitial = 'exp(-(hypot(x - 6e5, y - 5.85e6)/1e5)^2)'\n" +
      entry("neumann", "0") + "[time]\nend = 1e12\nframes = 5\n[output]\nerror_estimate = false");
  const Simulation sea(job.cloud, job.equation, *job.time, job.space);
  std::vector<double> integrals;
  const RunResult result = sea.run([&](const Frame& frame) {
    integrals.push_back(frame.u.dot(VectorXd::Map(sea.volumes().data(), frame.u.size())));
  });
  for (const double integral : integrals) CHECK_NEAR(integral, integrals[0], 1e-10);
  CHECK((result.last.u.minCoeff() > -1e-3 && result.last.u.maxCoeff() < 0.1));
}

TEST_CASE("decay on two scales runs, and warns of what it does not resolve") {
  const RunResult decay = run_of(
      box_with(0.01) +
      "diffusion = ['1/(500*pi)^2', '1/pi^2']\nexact = 'sin(20*pi*x)*sin(pi*y)*exp(-1.0016*t)'\n"
      "initial = 'sin(20*pi*x)*sin(pi*y)'\n" +
      entry("dirichlet", "0") + "[time]\nend = 5\nframes = 2");
  check_mentions(decay.warnings.at(0), {"the error is estimated at"});
  CHECK(5 * decay.estimate->norms.max >= decay.error->max);
}

TEST_CASE("flux conditions hold for a tensor, and across two materials") {
  const std::string tensor =
      box_with(0.02) + "diffusion = [[7.75, '2.25*sqrt(3)'], ['2.25*sqrt(3)', 3.25]]\n" +
      entry("dirichlet", "1", "on = 'left'") + entry("dirichlet", "0", "on = 'right'");
  const SteadySolution wall =
      solution_of(tensor + entry("flux", "0") + "[output]\nprobes = [[0.5, 0]]");
  check_value(wall, wall.probes[0], 0.1564, 0.01, 1e-4);
  // With du/dn = 0 instead, u = 1 - x.
  const Case slope = case_of(tensor + entry("neumann", "0") +
                             "[stencil]\nform = 'weak'\n[output]\nprobes = [[0.5, 0]]");
  const SteadyProblem problem(slope.cloud, slope.equation, slope.space);
  check_mentions(problem.space().notes.at(0), {"du/dn", "type = \"flux\""});
  CHECK_NEAR(problem.solve().probes[0], 0.5, 1e-9);

  const SteadySolution two =
      solution_of(box_with(0.02, "max = [1, 0.5]") + "diffusion = 'x < 0.4 ? 50 : 2'\n" +
                  entry("dirichlet", "0", "on = 'right'") + entry("flux", "1000", "on = 'top'") +
                  entry("flux", "0") + "[output]\nprobes = [[0, 0]]");
  check_value(two, two.probes[0], 421.25, 0.02, 0.01);
}

TEST_CASE("capacities give a contact's temperature, and a cylinder's cooling") {
  const double copper = std::sqrt(400 * 3.45e6);
  const RunResult contact = run_of(
      "[cloud]\nshape = 'interval'\nlayout = 'grid'\nmin = -0.2\nmax = 0.2\npoints = "
      "2000\n[equation]\n"
      "capacity = 'x < 0 ? 3.45e6 : 1200'\ndiffusion = 'x < 0 ? 400 : 0.026'\ninitial = '100*(x < "
      "0)'\n" +
      entry("flux", "0") + "[time]\nend = 10\n[output]\nprobes = [0]");
  check_value(contact, contact.last.probes[0], 100 * copper / (copper + std::sqrt(0.026 * 1200)),
              0.001);
  double axis = 0;
  for (const double root : {2.404825557695773, 5.520078110286311, 8.653727912911013})
    axis += 2 * std::exp(-0.2 * root * root) / (root * std::cyl_bessel_j(1, root));
  const RunResult cylinder =
      run_of(box_with(0.025) + "capacity = 'x'\ndiffusion = 'x'\ninitial = 1\n" +
             entry("dirichlet", "0", "on = 'right'") + entry("flux", "0") +
             "[time]\nend = 0.2\nframes = 4\n[output]\nprobes = [[0, 0.5]]");
  check_value(cylinder, cylinder.last.probes[0], axis, 0.005);
}

}  // namespace gmls::test
