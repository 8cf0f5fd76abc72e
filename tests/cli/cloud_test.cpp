#include "gmls/io.hpp"
#include "io/approx.hpp"
#include "support/workspace.hpp"

namespace gmls::test {

TEST_CASE("gmls cloud makes what its flags say, and gmls info measures it") {
  const Workspace here;
  REQUIRE(here.run("cloud square --min -1,0 --max 'max(1,0),2*0.5' --spacing 1/8 --layout grid "
                   "-o a.vtu") == 0);
  REQUIRE(here.run("info a.vtu --json") == 0);
  const nlohmann::json info = here.json("stdout");
  CHECK(info["points"] == 17 * 9);
  CHECK(info["groups"]["left"] == 9);
  CHECK(info["separation"] == 0.0625);
  CHECK(info["fill_distance"].get<double>() == Approx(std::sqrt(2) / 16));
  CHECK(info["stretching"]["max"].get<double>() == Approx(1));

  const auto made = [&](const std::string& flags) {
    REQUIRE(here.run("cloud " + flags + " -o made.csv") == 0);
    return read_cloud(here / "made.csv");
  };
  CHECK(made("cube --spacing 0.25").size() == 125);
  CHECK(made("disk --spacing '0.1 + 0*x' --radius 2 --layout poisson")
            .group("boundary")
            .points.size() == 125);
  here.write("hole.csv", "x,y\n1,1\n2,1\n2,2\n1,2\n");
  CHECK(made("polygon --outline '0,0 3,0, 3 3, 0,3; hole.csv' --spacing 0.25")
            .group("hole1")
            .points.size() == 16);
  CHECK(here.run("cloud polygon --outline hole.csv --points 100 -o hole.csv") != 0);
  CHECK(read_cloud(here / "hole.csv").size() == 4);
  CHECK(made("sdf --distance 'hypot(x,y)-1' --min -2,-2 --max 2,2 --spacing 0.1")
            .group("boundary")
            .points.size() == 63);
  CHECK(survey(made("solid --surface " GMLS_SAMPLES "/text.stl --points 500")).max ==
        Point{1, 2, 3});
}

TEST_CASE("gmls cloud refuses wrong usage, and writes nothing") {
  const Workspace here;
  CHECK(here.run("cloud anulus --points 100 -o a.csv") == 2);
  check_mentions(here.read("stderr"), {"did you mean 'annulus'?"});
  for (const std::string flags :
       {"", "--points 0", "--points 10.5", "--spacing -1", "--points 9 --seed x",
        "--points 100 --spacing 0.1", "--points 100 --min 0,0"}) {
    CAPTURE(flags);
    CHECK(here.run("cloud disc -o a.csv " + flags) == 2);
  }
  CHECK_FALSE(std::filesystem::exists(here / "a.csv"));
}

}  // namespace gmls::test
