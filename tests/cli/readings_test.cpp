// What `gmls run` reports besides u, and the keys that ask for it.

#include "gmls/io.hpp"
#include "support/problems.hpp"
#include "support/workspace.hpp"

namespace gmls::test {
namespace {

/// u = 1 + 2 t + x^2 stores 2 c in unit time, which all comes in through the right side.
std::string warmed_wall(const std::string& form, const std::string& output) {
  return "[constants]\nside = 'c/3'\nc = 3\n"
         "[cloud]\nshape = 'box'\nspacing = 'side/12'\n[stencil]\nform = '" +
         form +
         "'\n"
         "[equation]\ncapacity = 'c'\ndiffusion = 'c'\ninitial = '1 + x^2'\n"
         "[[boundary]]\non = 'right'\ntype = 'flux'\na = 4\nvalue = '2*c + 4*(2 + 2*t)'\n"
         "[[boundary]]\ntype = 'flux'\n[time]\nend = 0.5\n[output]\n" +
         output;
}

}  // namespace

TEST_CASE("gmls run writes probes at the times asked for, a balance and an estimate") {
  const std::string form = GENERATE("strong", "weak");
  CAPTURE(form);
  const Workspace here;
  here.write("a.toml", warmed_wall(form, "probes = [[0.3, 0.4], [1, 0.5]]\ntimes = [0.001, 0.2]"));
  REQUIRE(here.run("run a.toml -o out") == 0);
  const nlohmann::json report = here.json("out/report.json");
  CHECK(report["form"] == form);
  CHECK(report["frames"] == 4);
  CHECK(report["error_estimate"]["max"] < 1e-4);
  CHECK_NEAR(report["balance"]["stored"].get<double>(), 3, 1e-4);
  CHECK_NEAR(report["balance"]["fluxes"]["right"].get<double>(), 3, 1e-3);
  CHECK(read_cloud(here / "out/solution.vtu").field("error_estimate").values.size() ==
        report["points"]);
  CHECK(read_cloud(here / "out/solution_0001.vtu").time == 0.001);
  const Cloud probes = read_cloud(here / "out/probes.csv");
  REQUIRE(probes.size() == 8);
  for (Index row = 0; row < probes.size(); ++row) {
    const double t = std::array{0.0, 0.001, 0.2, 0.5}[row / 2];
    CHECK(probes.field("t").values[row] == t);
    CHECK_NEAR(probes.field("u").values[row], 1 + 2 * t + (row % 2 == 0 ? 0.09 : 1), 1e-4);
  }
}

TEST_CASE("wrong constants, probes, times and forms are refused with their place") {
  const Workspace here;
  const auto refusal = [&](const std::string& text) {
    here.write("a.toml", text);
    CHECK(here.run("run a.toml -o out") == 1);
    CHECK_FALSE(std::filesystem::exists(here / "out/probes.csv"));
    return here.read("stderr");
  };
  for (const char* form : {"strong", "weak"})
    check_mentions(refusal(warmed_wall(form, "probes = [[1.5, 0.5]]")),
                   {"probe", "1.5", "outside"});
  check_mentions(refusal(warmed_wall("weak", "probes = [0.3, 0.4]")), {"line 23", "[[0.5, 0.2]]"});
  check_mentions(refusal(warmed_wall("weak", "times = [0.2, 0.1]")), {"line 23", "ascend"});
  check_mentions(refusal(warmed_wall("week", "")), {"line 8", "weak"});
  const std::string rest = "[cloud]\nshape = 'interval'\npoints = 9\n[equation]\nreaction = 1\n";
  check_mentions(refusal("[constants]\na = 'b'\nb = '2*a'\n" + rest), {"line 2", "circle"});
  check_mentions(refusal("[constants]\nx = 1\n" + rest), {"line 2", "name"});
}

}  // namespace gmls::test
