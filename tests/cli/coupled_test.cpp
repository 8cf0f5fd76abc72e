#include "coupled/cases.hpp"
#include "gmls/io.hpp"
#include "support/workspace.hpp"

namespace gmls::test {

TEST_CASE("gmls run writes each unknown, and restarts waves and reactions from a frame") {
  const Workspace here;
  for (const char* first : {"inertia = 1; capacity = 0", "capacity = 1"}) {
    here.write("a.toml",
               lines_of(fmt::format(
                   "[cloud]; shape = 'interval'; points = 40; [equation.q]; {}; diffusion = 1; "
                   "source = '-p'; initial = 'sin(pi*x)'; "
                   "[equation.p]; diffusion = 0.1; source = 'q^2'; [time]; end = 0.5; frames = 2; "
                   "scheme = 'esdirk4'; tolerance = 1e-9; [output]; probes = [0.5]{}",
                   first, zero_wall)));
    REQUIRE(here.run("run a.toml -o out") == 0);
    const Cloud whole = read_cloud(here / "out/solution.vtu");
    CHECK(here.read("out/probes.csv").starts_with("t,x,q,p\n"));
    const nlohmann::json report = here.json("out/report.json");
    CHECK(report["fields"]["p"]["balance"]["sources"] > 0);
    CHECK(report["error_estimate"]["max"] >= report["fields"]["p"]["error_estimate"]["max"]);
    CHECK(whole.field("p_error_estimate").values.size() == 40);
    REQUIRE(here.run("run a.toml -o out --restart out/solution_0001.vtu") == 0);
    const Cloud again = read_cloud(here / "out/solution.vtu");
    for (const char* name : {"q", "p"}) {
      for (int k = 0; k < 40; ++k)
        CHECK_NEAR(again.field(name).values[k] - whole.field(name).values[k], 0, 1e-7);
    }
    REQUIRE(here.run("stability a.toml --json -o verdict") == 0);
    check_mentions(here.json("stdout")["reason"], {"linearization"});
  }
}

TEST_CASE("a steady problem that does not converge has status 3, and leaves no result") {
  const Workspace here;
  const auto run = [&](int factor) {
    here.write("a.toml", lines_of(fmt::format("[cloud]; shape = 'interval'; points = 40; "
                                              "[equation]; diffusion = 1; source = '{}*exp(u)'{}",
                                              factor, zero_wall)));
    return here.run("run a.toml -o out");
  };
  REQUIRE(run(1) == 0);
  CHECK(here.json("out/report.json")["solver"]["residuals"].size() > 2);
  CHECK(run(4) == 3);
  check_mentions(here.read("stderr"), {"residuals"});
  CHECK(std::filesystem::is_empty(here / "out"));
}

TEST_CASE("gmls modes prints the drum's tones, and writes its modes") {
  const Workspace here;
  REQUIRE(here.run("modes '" GMLS_DATA "/../examples/cases/drum.toml' --count 3 --json -o out") ==
          0);
  CHECK_NEAR(here.json("stdout")["eigenvalues"][2].get<double>(), 14.681971, 1e-3);
  CHECK(read_cloud(here / "out/modes.vtu").field("mode_3").values.size() ==
        here.json("out/modes.json")["points"]);
}

}  // namespace gmls::test
