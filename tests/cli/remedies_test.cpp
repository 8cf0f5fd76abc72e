// Each test follows the advice of a refusal.

#include "io/formula.hpp"
#include "io/meshes.hpp"
#include "support/workspace.hpp"

namespace gmls::test {
namespace {

/// Of u = 2x + 3y + 4z. Returns the exit status.
int apply_to(const Workspace& here, Cloud cloud, const std::string& flags) {
  cloud.fields = {
      field_of("u", cloud, [](const Point& x) { return 2 * x[0] + 3 * x[1] + 4 * x[2]; })};
  write_cloud(here / "a.csv", cloud);
  return here.run("apply a.csv --field u -o out.csv " + flags);
}

bool advises(const Workspace& here, std::string_view words) {
  return here.read("stderr").find(words) != std::string::npos;
}

void check_result(const Workspace& here, const std::string& name, double expected) {
  const auto [least, most] = std::ranges::minmax(read_cloud(here / "out.csv").field(name).values);
  CHECK(least == Approx(expected).margin(1e-7));
  CHECK(most == Approx(expected).margin(1e-7));
}

}  // namespace

TEST_CASE("a lower degree is advised only where it serves") {
  const Workspace here;
  REQUIRE(apply_to(here, hexahedra({11, 11, 1}), "--op gradient") == 3);
  CHECK(advises(here, "lower the degree to 1"));
  CHECK_FALSE(advises(here, "--surface"));
  REQUIRE(apply_to(here, hexahedra({11, 11, 1}), "--op gradient --degree 1") == 0);
  check_result(here, "u_dz", 4);

  REQUIRE(apply_to(here, hexahedra({11, 11, 1}), "--op laplacian") == 3);
  CHECK_FALSE(advises(here, "lower the degree"));
  CHECK(advises(here, "at least 3 layers"));
  REQUIRE(apply_to(here, hexahedra({11, 11, 2}), "--op laplacian") == 0);
  check_result(here, "u_laplacian", 0);

  REQUIRE(apply_to(here, random_cloud(2, 5, 1), "--op gradient --degree 4") == 3);
  CHECK(advises(here, "lower the degree to 1"));
  REQUIRE(apply_to(here, random_cloud(2, 5, 1), "--op gradient --degree 1") == 0);
  check_result(here, "u_dy", 3);
}

TEST_CASE("only a surface is advised to use --surface") {
  const Workspace here;
  const Cloud square = random_cloud(2, 2000, 1);
  REQUIRE(apply_to(here,
                   mapped(square,
                          [](const Point& x) {
                            return Point{10 * x[0], 3e6 * x[1]};
                          }),
                   "--op gradient") == 3);
  CHECK_FALSE(advises(here, "--surface"));
  CHECK(advises(here, "scale them to like lengths"));
  REQUIRE(apply_to(here, square, "--op gradient") == 0);
  check_result(here, "u_dx", 2);

  const Cloud plane = mapped(random_cloud(3, 500, 1), [](const Point& x) {
    return Point{x[0], 0, x[2]};
  });
  REQUIRE(apply_to(here, plane, "--op gradient") == 3);
  CHECK(advises(here, "--surface"));
  REQUIRE(apply_to(here, plane, "--op gradient --surface") == 0);
  check_result(here, "u_dz", 4);
}

TEST_CASE("a function's bracket may follow a space, and inverse functions keep their digits") {
  const auto at = [](const std::string& text, double x) {
    return detail::Formula(text, {"x"})(std::array{x});
  };
  CHECK(at("sin (x) + 2 * (max  (x, 1))", 0.5) == std::sin(0.5) + 2);
  CHECK(at("asinh(x)", 1e-20) == 1e-20);
  CHECK(at("atanh(x)", 1e-20) == 1e-20);
  CHECK(at("asinh(x)", -1e200) == Approx(-std::log(2e200)).epsilon(1e-14));
  CHECK(at("acosh(x)", 1e200) == Approx(std::log(2e200)).epsilon(1e-14));
}

}  // namespace gmls::test
