#include "gmls/case_file.hpp"
#include "gmls/io.hpp"
#include "support/problems.hpp"
#include "support/workspace.hpp"

namespace gmls::test {
namespace {

std::string wave_case(const std::string& time) {
  return "[cloud]\nshape = \"interval\"\nlayout = \"grid\"\npoints = 40\nperiodic = [1.0]\n"
         "[stencil]\nneighbors = 3\n"
         "[equation]\nvelocity = [1]\ninitial = \"x < 0.5\"\n[time]\n" +
         time;
}

std::size_t frames_listed(const Workspace& here) {
  const std::string list = here.read("out/solution.pvd");
  std::size_t count = 0;
  for (std::size_t at = 0; (at = list.find("file=\"", at)) != std::string::npos; ++count) {
    at += 6;
    CHECK(read_cloud(here / "out" / list.substr(at, list.find('"', at) - at))
              .field("u")
              .values.size() == 40);
  }
  return count;
}

}  // namespace

TEST_CASE("gmls run writes a series, and restarts from a frame") {
  const Workspace here;
  here.write("a.toml", wave_case("scheme = \"upwind\"\nend = 0.25\ndt = 0.025\nframes = 5\n"));
  REQUIRE(here.run("run a.toml -o out") == 0);
  CHECK(here.json("out/report.json")["steps"] == 10);
  CHECK(here.json("out/report.json")["dt"] == 0.025);
  CHECK(frames_listed(here) == 6);
  // At Courant number 1 the step moves by exactly one point.
  const Cloud last = read_cloud(here / "out/solution.vtu");
  CHECK(last.time == 0.25);
  for (int j = 0; j < 40; ++j)
    CHECK_NEAR(last.field("u").values[j], j >= 10 && j < 30 ? 1 : 0, 1e-12);

  here.write("b.toml", wave_case("scheme = \"bdf2\"\nend = 0.5\ndt = 0.01\nframes = 5\n"));
  REQUIRE(here.run("run b.toml -o out") == 0);
  const std::vector<double> whole = read_cloud(here / "out/solution.vtu").field("u").values;
  REQUIRE(here.run("run b.toml -o out --restart out/solution_0003.vtu") == 0);
  CHECK(here.json("out/report.json")["steps"] == 20);
  CHECK(frames_listed(here) == 6);
  const std::vector<double> again = read_cloud(here / "out/solution.vtu").field("u").values;
  for (int j = 0; j < 40; ++j) CHECK_NEAR(again[j] - whole[j], 0, 1e-13);
  CHECK(here.run("run b.toml -o out --restart channel.csv") == 1);
  here.write(
      "c.toml",
      "[cloud]\nfile = 'out/solution_0001.vtu'\n[equation]\ninitial = 'u'\n[time]\nend = 1\n");
  CHECK(here.run("run c.toml -o out") == 1);
  check_mentions(here.read("stderr"), {"overwrite"});
  CHECK(here.run("run c.toml -o elsewhere") == 0);
}

TEST_CASE("an unstable run is refused and, if forced, stops with its frames readable") {
  const Workspace here;
  here.write("a.toml", wave_case("scheme = \"rk4\"\nend = 20\ndt = 0.08\nframes = 250\n"));
  CHECK(here.run("run a.toml -o out") == 3);
  check_mentions(here.read("stderr"), {"error: ", "limit of 0.0707107", "dt = 0.069", "--force"});
  CHECK_FALSE(std::filesystem::exists(here / "out"));
  CHECK(here.run("run a.toml -o out --force") == 3);
  check_mentions(here.read("stderr"), {"blew up"});
  CHECK(frames_listed(here) > 10);
  CHECK(frames_listed(here) < 50);
  CHECK_FALSE(std::filesystem::exists(here / "out/solution.vtu"));

  REQUIRE(here.run("stability a.toml --json -o pictures") == 0);
  const nlohmann::json report = here.json("stdout");
  CHECK(report["stable"] == false);
  CHECK(report["evidence"] == "computed");
  CHECK_NEAR(report["max_dt"], 2 * std::sqrt(2) / 40, 1e-9);
  CHECK_NEAR(report["spectral_radius"], 40, 1e-9);
  CHECK_NEAR(report["rightmost_eigenvalue"][0], 0, 1e-9);
  for (const char* name : {"spectrum", "amplification", "growth"})
    check_mentions(here.read(fmt::format("pictures/{}.svg", name)), {"<svg", "</svg>"});
}

TEST_CASE("a mistake in a case file is named by its line, with the nearest right word") {
  const Workspace here;
  const std::string start = "[cloud]\nfile = \"channel.csv\"\n[equation]\ndiffusion = 1\n";
  const std::string held = "[[boundary]]\ntype = \"dirichlet\"\n";
  const std::vector<std::array<std::string, 3>> mistakes{
      {"sorce = 1\n", "line 5", "'source'"},
      {"end = 1\n", "line 5", "[time]"},
      {"source = \"sine(x)\"\n", "line 5", "'sin'"},
      {"source = \"2x\"\n", "line 5", "2*pi*x"},
      {"source = \"1,5\"\n", "line 5", "with a point"},
      {"source = 1,5\n", "line 5", "TOML"},
      {"velocity = [1]\n", "line 5", "each axis"},
      {held + "on = \"cilinder\"\n", "line 7", "'cylinder'"},
      {held + "where = \"x = 0\"\n", "line 7", "=="},
      {held + "where = \"x < -1\"\n", "line 5", "picks no point"},
      {held + "a = 2\n", "line 7", "Robin"},
      {"[[boundary]]\ntype = \"neuman\"\n", "line 6", "'neumann'"},
      {"[time]\nend = 1\nscheme = \"crank-nicholson\"\n", "line 7", "'crank-nicolson'"},
      {"[time]\nend = -1\n", "line 6", "positive"},
      {"[tiem]\n", "line 5", "'time'"},
      {held + "on = \"wall\"\n", "'inlet'", "no condition"}};
  for (const auto& [text, place, advice] : mistakes) {
    here.write("a.toml", start + text);
    CHECK(here.run("run a.toml -o out") == 1);
    check_mentions(here.read("stderr"), {"error: ", place, advice});
  }
  CHECK_FALSE(std::filesystem::exists(here / "out"));
}

TEST_CASE("a case takes coefficients from the cloud's fields") {
  const Workspace here;
  here.write("rod.csv", "x,k,heat [W]\n0,2,4\n1,2,4\n2,2,4\n3,2,4\n4,2,4\n");
  here.write("a.toml",
             "\xEF\xBB\xBF[cloud]\r\nfile = 'rod.csv'\r\n[equation]\r\ndiffusion = 'k/2'\r\nsource "
             "= 'heat [W]'\r\n[[boundary]]\r\ntype = 'dirichlet'\r\n");
  REQUIRE(here.run("run a.toml -o out") == 0);
  const std::vector<double> u = read_cloud(here / "out/solution.vtu").field("u").values;
  for (int x = 0; x <= 4; ++x) CHECK_NEAR(u[x], 2 * x * (4 - x), 1e-12);
  REQUIRE(here.run("stability a.toml --json") == 0);
  CHECK(here.json("stdout")["m_matrix"] == true);
  CHECK_NEAR(here.json("stdout")["inverse_norm"]["max"], 2, 1e-12);
}

TEST_CASE("gmls converge manufactures its data, for generated clouds and for files") {
  const Workspace here;
  const std::string equation =
      "[equation]\ndiffusion = \"1 + x^2\"\nexact = \"sin(3*x)*exp(y - t)\"\n";
  here.write("a.toml",
             "[cloud]\nshape = \"disc\"\nspacing = 0.15\n[stencil]\ndegree = 6\n" + equation);
  REQUIRE(here.run("converge a.toml --json -o out") == 0);
  CHECK(here.json("stdout")["expected_order"] == 6);
  CHECK(here.json("stdout")["observed_order"] > 5.7);
  check_mentions(here.read("out/convergence.svg"), {"order 6"});

  for (const int count : {21, 41, 81})
    REQUIRE(here.run(fmt::format("cloud interval --layout grid --points {0} -o {0}.csv", count)) ==
            0);
  const std::string files =
      "[converge]\nfiles = ['21.csv', '41.csv', '81.csv']\n" + equation + "[time]\nend = 1\n";
  for (const auto& [time, order] :
       {std::pair{"", 2}, {"scheme = 'implicit-euler'\ndt = 0.2\n", 1}}) {
    here.write("b.toml", files + time);
    REQUIRE(here.run("converge b.toml --json") == 0);
    CHECK_NEAR(here.json("stdout")["levels"][2]["h"], 1.0 / 80, 1e-12);
    CHECK(here.json("stdout")["expected_order"] == order);
    CHECK_NEAR(here.json("stdout")["observed_order"], order, 0.15);
  }
}

TEST_CASE("each example case runs without a warning") {
  const Workspace here;
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(GMLS_DATA "/../examples/cases")) {
    INFO(entry.path());
    CHECK(here.run(fmt::format("run '{}' -o out{}", entry.path().string(), ++count)) == 0);
    CHECK(here.read("stderr").find("warning") == std::string::npos);
  }
  CHECK(count > 0);
}

}  // namespace gmls::test
