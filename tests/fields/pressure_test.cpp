#include "gmls/io.hpp"
#include "support/workspace.hpp"

namespace gmls::test {
namespace {

// Taylor and Green's vortex, whose pressure is (cos 2x + cos 2y) / 4.
TEST_CASE("pressure from noisy velocity is refused as a source, and right as a flux") {
  const Workspace here;
  Random random(1);
  const auto noise = [&] { return 0.1 * (random.uniform() - 0.5); };
  std::string table = "x,y,u,v\n";
  for (int row = 0; row <= 40; ++row) {
    for (int column = 0; column <= 40; ++column) {
      const double x = column / 20.0;
      const double y = row / 20.0;
      const double u = std::sin(x) * std::cos(y) + noise();
      const double v = -std::cos(x) * std::sin(y) + noise();
      table += fmt::format("{},{},{},{}\n", x, y, u, v);
    }
  }
  here.write("piv.csv", table);
  REQUIRE(here.run("apply piv.csv --field u --op gradient --noise none -o half.csv") == 0);
  REQUIRE(here.run("apply half.csv --field v --op gradient --noise none -o slopes.csv") == 0);
  const auto solve = [&](const std::string& term, const std::string& inflow) {
    here.write("case.toml",
               fmt::format("[cloud]\nfile = 'slopes.csv'\n[equation.p]\ndiffusion = 1\n{}\n"
                           "[[boundary]]\ntype = 'flux'\nvalue = '{}'\n",
                           term, inflow));
    return here.run("run case.toml -o out");
  };
  const std::string inflow = "-(u*u_dx + v*u_dy)*nx - (u*v_dx + v*v_dy)*ny";

  // Taking div u for 0 leaves out (u_dx + v_dy)^2, which noise makes positive.
  CHECK(solve("source = 'u_dx^2 + 2*u_dy*v_dx + v_dy^2'", inflow) == 3);
  check_mentions(here.read("stderr"), {"do not balance", "flux = F", "type = \"flux\"", "n . F"});

  REQUIRE(solve("flux = ['-(u*u_dx + v*u_dy)', '-(u*v_dx + v*v_dy)']", inflow) == 0);
  const Cloud result = read_cloud(here / "out/solution.vtu");
  const Eigen::VectorXd error =
      Eigen::VectorXd::Map(result.field("p").values.data(), result.size()) -
      sample(result, [](const Point& x) {
        return (std::cos(2 * x[0]) + std::cos(2 * x[1])) / 4 - std::sin(4.0) / 8;
      });
  // An error e in the velocity, here 0.029 in the mean, makes one of about |u| e, and |u| <= 1.
  CHECK(error.norm() / std::sqrt(result.size()) < 0.02);
}

}  // namespace
}  // namespace gmls::test
