#include "gmls/io.hpp"
#include "io/meshes.hpp"
#include "support/problems.hpp"
#include "support/workspace.hpp"

namespace gmls::test {
namespace {

struct Job : Workspace {
  explicit Job(const std::string& text) { write("case.toml", text); }

  [[nodiscard]] int on_ranks(int ranks, const std::string& more = "") const {
    return run_program(fmt::format("{} {} '{}-mpi'", GMLS_MPIEXEC, ranks, GMLS_PROGRAM),
                       "run case.toml -o ranks " + more);
  }

  /// The ranks' u, in the order of the input.
  [[nodiscard]] Eigen::VectorXd solution() const {
    const Cloud pieces = read_cloud(*this / "ranks/solution.pvtu");
    Eigen::VectorXd u = Eigen::VectorXd::Constant(pieces.size(), std::nan(""));
    for (Index i = 0; i < pieces.size(); ++i) {
      const auto id = static_cast<Index>(pieces.field("point_id").values[i]);
      REQUIRE((id >= 0 && id < u.size()));
      u[id] = pieces.field("u").values[i];
    }
    REQUIRE(u.allFinite());
    return u;
  }

  /// The ranks must agree with one process, and with the exact solution.
  void check(std::initializer_list<int> counts, double error, double difference = 1e-8) const {
    REQUIRE(run("run case.toml -o whole") == 0);
    const std::vector<double> whole = read_cloud(*this / "whole/solution.vtu").field("u").values;
    for (const int ranks : counts) {
      const int status = on_ranks(ranks);
      CAPTURE(ranks, read("stderr"));
      REQUIRE(status == 0);
      const Eigen::VectorXd u = solution();
      REQUIRE(u.size() == std::ssize(whole));
      CHECK((u - Eigen::VectorXd::Map(whole.data(), u.size())).cwiseAbs().maxCoeff() < difference);
      CHECK(json("ranks/report.json")["error"]["max"] < error);
    }
  }

  void check_fails(int status, std::initializer_list<std::string_view> words,
                   const std::string& more = "") const {
    CHECK(on_ranks(4, more) == status);
    const std::string text = read("stderr");
    CAPTURE(text);
    CHECK(text.find("error: ") == text.rfind("error: "));
    check_mentions(text, words);
    CHECK_FALSE(std::filesystem::exists(*this / "ranks/solution.pvtu"));
  }
};

const std::string on_channel = "[cloud]\nfile = 'channel.csv'\n";
const std::string on_square = "[cloud]\nshape = 'box'\nspacing = 0.02\n";
const std::string poisson = "[equation]\ndiffusion = 1\nexact = 'sin(2*x + y)'\n";
const std::string heat = "[equation]\ndiffusion = 0.1\nexact = 'sin(3*x + y)*exp(-t)'\n";

}  // namespace

TEST_CASE("ranks solve a steady problem from a table that they read in pieces") {
  const Job job(on_channel + "[stencil]\ndegree = 4\n" + poisson +
                "[[boundary]]\non = 'cylinder'\ntype = 'neumann'\n"
                "[[boundary]]\ntype = 'dirichlet'\n");
  job.check({1, 2, 4}, 1e-5);
  const Cloud input = read_cloud(job / "channel.csv");
  CHECK((job.solution() - sample(input, [](const Point& x) { return std::sin(2 * x[0] + x[1]); }))
            .cwiseAbs()
            .maxCoeff() < 1e-5);
  const nlohmann::json report = job.json("ranks/report.json");
  CHECK(report["solver"]["name"] == "multigrid");
  CHECK(report["ranks"]["max_points"] < 0.3 * input.size());
}

TEST_CASE("ranks share a file's polyhedra and periods") {
  Cloud mesh = hexahedra({8, 8, 8});
  for (Index cell = 0; cell < 512; cell += 7) make_polyhedron(mesh, cell);
  const Job job(
      "[cloud]\nfile = 'a.vtu'\n[equation]\ndiffusion = 1\nsource = -2\nexact = 'y^2'\n"
      "[[boundary]]\ntype = 'dirichlet'\nvalue = 'y^2 + (abs(y - 0.5) < 0.4 && "
      "abs(x - 0.5) < 0.4 && abs(z - 0.5) < 0.4)'\n");
  // A wall inside would get the value that is off by 1.
  write_cloud(job / "a.vtu", mesh);
  job.check({2}, 1e-8);
  write_cloud(job / "a.vtu", make_cloud({.spacing = 0.05, .periodic = {1, 0, 0}}));
  job.write("case.toml",
            "[cloud]\nfile = 'a.vtu'\n[equation]\ndiffusion = 1\nsource = -2\nexact = 'y^2'\n"
            "[[boundary]]\ntype = 'dirichlet'\nvalue = 'y'\n");
  job.check({2}, 1e-8);
}

TEST_CASE("ranks solve problems with a free level, a jump, three dimensions or a surface") {
  const std::string text =
      GENERATE(on_square + poisson + "[[boundary]]\ntype = 'neumann'\n",
               on_square +
                   "[equation]\ndiffusion = 'x + y > 0.83 ? 1000 : 1'\nsource = 0\n"
                   "exact = '(x + y - 0.83)*(x + y > 0.83 ? 0.001 : 1)'\n"
                   "[[boundary]]\ntype = 'dirichlet'\n",
               "[cloud]\nshape = 'ball'\nspacing = 0.12\n" + poisson,
               "[cloud]\nshape = 'torus'\nspacing = 0.06\n" + poisson + "reaction = 1\n");
  CAPTURE(text);
  Job(text).check({4}, 0.02, 1e-6);
}

TEST_CASE("ranks take the steps of each scheme") {
  const std::string scheme = GENERATE("ssprk3", "crank-nicolson", "bdf2", "adaptive");
  CAPTURE(scheme);
  Job(on_square + heat + "[time]\nend = 0.05\ndt = 0.0005\nframes = 2\nscheme = '" + scheme + "'\n")
      .check({2}, 1e-3, scheme == "adaptive" ? 1e-5 : 1e-8);
}

TEST_CASE("ranks carry a wave across periods, and restart on another count of ranks") {
  const Job job(on_square +
                "periodic = [1, 1]\n[stencil]\ndegree = 4\n[equation]\nvelocity = [1, 0.5]\n"
                "exact = 'sin(2*pi*(x - t))*cos(2*pi*y - pi*t)'\n"
                "[time]\nend = 0.2\ndt = 0.005\nframes = 2\nscheme = 'rk4'\n");
  job.check({1, 4}, 1e-3);
  const Eigen::VectorXd straight = job.solution();
  REQUIRE(job.on_ranks(2, "--restart ranks/solution_0001.pvtu") == 0);
  CHECK(job.json("ranks/report.json")["steps"] == 20);
  CHECK((job.solution() - straight).cwiseAbs().maxCoeff() < 1e-12);
  REQUIRE(job.run("run case.toml -o ranks --restart ranks/solution_0001.pvtu") == 0);
  CHECK(job.json("ranks/report.json")["frames"] == 3);
  CHECK_NEAR(read_cloud(job / "ranks/solution.vtu").field("u").values[77], straight[77], 1e-12);
  CHECK_FALSE(std::filesystem::exists(job / "ranks/solution.pvtu"));
  CHECK_FALSE(std::filesystem::exists(job / "ranks/pieces/solution_0.vtu"));
  CHECK_FALSE(std::filesystem::exists(job / "ranks/pieces/solution_0001_0.vtu"));
  CHECK(std::filesystem::exists(job / "ranks/pieces/solution_0000_3.vtu"));

  REQUIRE(job.on_ranks(2, "--restart ranks/solution_0001.vtu") == 0);
  std::filesystem::remove(job / "ranks/solution.pvtu");
  job.write("case.toml", "[cloud]\nfile = 'ranks/pieces/solution_0.vtu'\n" + poisson);
  job.check_fails(1, {"overwrite"});
}

TEST_CASE("ranks run the weak form, with its probes, and restart it") {
  const Job job(on_square + "[stencil]\nform = 'weak'\n" + heat +
                "[time]\nend = 0.1\nframes = 2\n[output]\nprobes = [[0.3, 0.4]]\n");
  job.check({3}, 1e-4);
  CHECK(job.json("ranks/report.json")["form"] == "weak");
  CHECK_NEAR(read_cloud(job / "ranks/probes.csv").field("u").values.at(2),
             std::sin(1.3) * std::exp(-0.1), 1e-4);
  const Eigen::VectorXd straight = job.solution();
  REQUIRE(job.on_ranks(2, "--restart ranks/solution_0001.pvtu") == 0);
  CHECK((job.solution() - straight).cwiseAbs().maxCoeff() < 1e-5);
}

TEST_CASE("ranks that part two rods at their gap find all four ends") {
  const Job job(
      "[cloud]\nfile = 'rods.csv'\n[equation]\ndiffusion = 1\nsource = 2\n"
      "exact = 'x < 1.5 ? x*(1 - x) : (x - 2)*(3 - x)'\n[[boundary]]\ntype = 'dirichlet'\nvalue = "
      "0\n");
  std::string table = "x,boundary\n";
  for (int k = 0; k < 202; ++k)
    table +=
        fmt::format("{},{}\n", k % 101 / 100.0 + (k > 100 ? 2 : 0), k % 101 % 100 == 0 ? 1 : 0);
  job.write("rods.csv", table);
  job.check({2, 4}, 1e-9);
}

TEST_CASE("ranks do not take the gap between their layers for a wall") {
  const Job job(
      "[cloud]\nfile = 'layers.csv'\n[equation]\ndiffusion = 1\nexact = 'x*x + x*y'\n"
      "[[boundary]]\ntype = 'dirichlet'\n");
  std::string table = "x,y\n";
  for (int k = 0; k < 16 * 401; ++k)
    table += fmt::format("{},{}\n", k % 16 / 15.0, std::floor(k / 16.0) / 2000);
  job.write("layers.csv", table);
  job.check({2, 4}, 1e-8);
  CHECK(job.json("ranks/report.json")["unknowns"] == 14 * 399);
}

TEST_CASE("ranks find the same bare hole, and take no refined patch for one") {
  const Job job("[cloud]\nfile = 'bare.csv'\n[stencil]\nform = 'strong'\n" + poisson +
                "[[boundary]]\ntype = 'dirichlet'\n");
  // The hole lies across the ranks' cuts.
  const Cloud cloud = make_cloud(
      {.shape = Shape::sdf,
       .local_spacing =
           [](const Point& x) { return std::hypot(x[0] - 0.5, x[1]) < 0.2 ? 0.005 : 0.02; },
       .min = {-1.1, -1.1},
       .max = {1.1, 1.1},
       .distance =
           [](const Point& x) {
             return std::max(std::hypot(x[0], x[1]) - 1, 0.2 - std::hypot(x[0], x[1]));
           }});
  write_cloud(job / "bare.csv", {2, cloud.coordinates});
  job.check({2, 4}, 1e-3);
  Index inner = 0;
  for (Index k = 0; k < cloud.size(); ++k)
    inner += CloudView(cloud.normals, 2).point(k) == Point{} ? 1 : 0;
  CHECK(job.json("ranks/report.json")["unknowns"] == inner);
}

TEST_CASE("more ranks than points") {
  Job("[cloud]\nshape = 'interval'\npoints = 3\n[equation]\ndiffusion = 1\nexact = 'x^2'\n")
      .check({4}, 1e-9);
}

TEST_CASE("multigrid converges on random points in a few iterations") {
  const Job job("[cloud]\nshape = 'box'\nlayout = 'random'\npoints = 20000\n" + poisson +
                "[solver]\nmethod = 'iterative'\nmax_iterations = 25\n" +
                GENERATE(as<std::string>(), "", "[stencil]\nform = 'strong'\n"));
  REQUIRE(job.on_ranks(2) == 0);

  CHECK(job.json("ranks/report.json")["error"]["max"] < 1e-3);
}

TEST_CASE("PETSc's own options reach it") {
  const Job job(on_square + poisson);
  REQUIRE(job.on_ranks(2, "-ksp_type bcgs -pc_type jacobi -ksp_converged_reason -no_such") == 0);
  CHECK(job.json("ranks/report.json")["solver"]["name"] == "bcgs with jacobi");
  CHECK(job.json("ranks/report.json")["error"]["max"] < 1e-3);
  check_mentions(job.read("stdout"), {"Linear solve converged"});
  check_mentions(job.read("stderr"), {"no use for the option -no_such"});
}

TEST_CASE("a failure on one rank ends all, with one message") {
  const Job bad_row(on_channel + poisson);
  const std::string table = bad_row.read("channel.csv");
  bad_row.write(
      "channel.csv",
      table + "0.3,oops" + table.substr(table.find(',', table.rfind('\n', table.size() - 2) + 1)));
  bad_row.check_fails(1, {fmt::format("line {}", std::ranges::count(table, '\n') + 1)});

  Job(on_square +
      "[equation]\ndiffusion = 1\nsource = 'sqrt(1.9 - x - y)'\n"
      "[[boundary]]\ntype = 'dirichlet'\n")
      .check_fails(1, {"the source is", "nan"});
  Job(on_square + heat + "[time]\nend = 1\ndt = 0.1\nscheme = 'euler'\n")
      .check_fails(3, {"unstable"});
  Job(on_square + poisson).check_fails(1, {"PETSc", "nonesuch"}, "-pc_type nonesuch");
  Job(on_square + heat +
      "reaction = 0\nsource = 'x + y > 1.9 ? sqrt(0.031 - t) : 0'\n"
      "[[boundary]]\ntype = 'dirichlet'\n[time]\nend = 0.1\n")
      .check_fails(1, {"the source is", "at t = "});
}

TEST_CASE("gmls solves a large problem by multigrid") {
  const Job job("[cloud]\nshape = 'box'\npoints = 90000\n" + poisson +
                "source = '5*sin(2*x + y)'\n" + "[[boundary]]\ntype = 'dirichlet'\n");
  REQUIRE(job.run("run case.toml -o out") == 0);
  const nlohmann::json report = job.json("out/report.json");
  CHECK(report["solver"]["name"] == "multigrid");
  CHECK(report["solver"]["iterations"] < 20);
  CHECK(report["error"]["max"] < 1e-5);
}

TEST_CASE("ranks solve coupled and nonlinear cases by SNES and TS") {
  const std::string cloud =
      "[cloud]\nshape = 'box'\nspacing = 0.1\n[output]\nerror_estimate = false\n";
  const Job steady(
      cloud +
      "[equation.u]\ndiffusion = '1 + u^2'\nreaction = 'v'\ninitial = 0\nexact = 'sin(2*x + y)'\n"
      "[equation.v]\ndiffusion = 1\nreaction = 'u^2'\ninitial = 0\nexact = 'cos(x*y)'\n");
  steady.check({2}, 1e-3);
  check_mentions(steady.json("ranks/report.json")["solver"]["name"], {"SNES"});
  const Job front(
      cloud +
      "[equation.u]\ndiffusion = 1\nsource = 'u*w'\nexact = '(1 + exp(x/sqrt(6) - 5*t/6))^(-2)'\n"
      "[equation.w]\ncapacity = 0\nreaction = 1\nsource = '1 - u'\n[time]\nend = 0.5\nframes = "
      "2\n");
  front.check({2}, 1e-4, 1e-4);
  REQUIRE(front.on_ranks(2, "-ts_view") == 0);
  check_mentions(front.read("stdout"), {"bdf"});
  const Job past_limit(
      "[cloud]\nshape = 'interval'\npoints = 20\n[equation]\ndiffusion = 1\nsource = "
      "'8*exp(u)'\n[[boundary]]\ntype = 'dirichlet'\n");
  CHECK(past_limit.on_ranks(2) == 3);
  check_mentions(past_limit.read("stderr"), {"did not converge", "SNES"});
}

}  // namespace gmls::test
