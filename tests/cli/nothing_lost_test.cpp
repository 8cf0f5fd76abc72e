#include <set>

#include "gmls/io.hpp"
#include "io/approx.hpp"
#include "io/listed_files.hpp"
#include "support/workspace.hpp"

namespace gmls::test {
namespace {

using FileNames = std::set<std::string>;

FileNames files_in(const std::filesystem::path& folder) {
  FileNames names;
  for (const auto& entry : std::filesystem::directory_iterator(folder))
    names.insert(entry.path().filename().string());
  return names;
}

std::string rod_case(std::string_view rest,
                     std::string_view cloud = "shape = 'interval'\npoints = 21") {
  return fmt::format(
      "[cloud]\n{}\n[equation]\ndiffusion = 1\ninitial = 'sin(pi*x)'\n[[boundary]]\ntype = "
      "'dirichlet'\nvalue = 0\n{}",
      cloud, rest);
}

constexpr std::string_view one_probe = "[output]\nprobes = [0.5]\n";

std::string rod_frames(int count) {
  return fmt::format("[time]\nend = 0.1\ndt = 0.005\nframes = {}\n", count);
}

/// At the k-th of `times`, u has the slope k + 1.
std::string timed_table(std::string_view header, const std::vector<std::string>& times) {
  std::string text = fmt::format("{},x,u\n", header);
  for (std::size_t k = 0; k < times.size(); ++k) {
    for (std::size_t x = 0; x < 12; ++x)
      text += fmt::format("{},{},{}\n", times[k], x, (k + 1) * x);
  }
  return text;
}

}  // namespace

TEST_CASE("nothing is lost: dates and clock times make a series") {
  const Workspace here;
  for (const auto& [header, cells, times] :
       std::vector<std::tuple<std::string, std::vector<std::string>, std::vector<double>>>{
           {"date", {"2024-02-28", "2024-03-01"}, {0, 172800}},
           {"taken", {"12/31/2023 11:00 PM", "1/1/2024 1:00 AM"}, {0, 7200}},
           {"time", {"9:59:30", "10:00:00"}, {0, 30}},
           {"date,time",
            {"30.1.2024,12:00", "30.1.2024,18:00", "31.1.2024,12:00"},
            {0, 21600, 86400}},
           {"year,month", {"2023,11", "2023,12", "2024,1"}, {0, 1, 2}},
           {"date", {"01/02/2024", "01/03/2024"}, {0, 1}}}) {
    CAPTURE(cells);
    here.write("a.csv", timed_table(header, cells));
    REQUIRE(here.run("apply a.csv --field u --op dx -o s.pvd") == 0);
    const std::vector<detail::ListedFile> frames = detail::listed_in(here / "s.pvd");
    REQUIRE(frames.size() == times.size());
    CHECK(files_in(here / "s").size() == times.size());
    for (std::size_t k = 0; k < times.size(); ++k) {
      CHECK(frames[k].time == times[k]);
      CHECK_NEAR(read_cloud(here / frames[k].name).field("u_dx").values[5], k + 1.0, 1e-10);
    }
  }
  check_mentions(here.read("stderr"), {"the day or the month"});
  CHECK(here.run("apply a.csv --field date --op dx -o b.csv") == 1);
  check_mentions(here.read("stderr"), {"text", "line 2 of a.csv"});
}

TEST_CASE("nothing is lost: a restart keeps the earlier probes") {
  const Workspace here;
  here.write("a.toml", rod_case(rod_frames(4).append(one_probe)));
  REQUIRE(here.run("run a.toml -o out") == 0);
  const Cloud whole = read_cloud(here / "out/probes.csv");
  std::filesystem::remove(here / "out/report.json");  // as after Ctrl-C
  REQUIRE(here.run("run a.toml -o out --restart out/solution_0002.vtu") == 0);
  const Cloud again = read_cloud(here / "out/probes.csv");
  REQUIRE(again.field("t").values == whole.field("t").values);
  for (int k = 0; k < 5; ++k)
    CHECK_NEAR(again.field("u").values[k], whole.field("u").values[k], 1e-6);

  here.write("a.toml", rod_case(rod_frames(4)));
  REQUIRE(here.run("run a.toml -o out --restart out/solution_0003.vtu") == 0);
  CHECK(read_cloud(here / "out/probes.csv").size() == 3);
  std::filesystem::remove(here / "out/solution.pvd");
  CHECK(here.run("run a.toml -o out --restart out/solution_0003.vtu") == 1);
}

TEST_CASE("nothing is lost: a rerun removes its own stale results, and no other file") {
  const Workspace here;
  here.write("long.toml", rod_case(rod_frames(4).append(one_probe)));
  here.write("short.toml", rod_case(rod_frames(1)));
  here.write("steady.toml", rod_case(""));
  REQUIRE(here.run("run long.toml -o out") == 0);
  here.write("out/solution_0099.vtu", "mine");
  REQUIRE(here.run("run short.toml -o out") == 0);
  CHECK(files_in(here / "out") == FileNames{"report.json", "solution.pvd", "solution.vtu",
                                            "solution_0000.vtu", "solution_0001.vtu",
                                            "solution_0099.vtu"});
  here.write("out/probes.csv", "t,x,u\n0,0,0\n");
  REQUIRE(here.run("run short.toml -o out") == 0);
  REQUIRE(here.run("run steady.toml -o out") == 0);
  CHECK(files_in(here / "out") ==
        FileNames{"probes.csv", "report.json", "solution.vtu", "solution_0099.vtu"});

  REQUIRE(here.run("stencil channel.csv --op gradient -o all") == 0);
  REQUIRE(here.run("stencil channel.csv --op gradient --format npz -o all") == 0);
  CHECK(files_in(here / "all").contains("dy.mtx"));
  REQUIRE(here.run("stability short.toml -o all") == 0);
  REQUIRE(here.run("stencil channel.csv --op dx --format npz -o all") == 0);
  REQUIRE(here.run("stability steady.toml -o all") == 0);
  CHECK(files_in(here / "all") ==
        FileNames{"dx.npz", "report.json", "spectrum.svg", "stability.json", "stencils.vtu"});
}

TEST_CASE("nothing is lost: no file that was read is overwritten without the flag") {
  const Workspace here;
  here.write("a.toml", rod_case(rod_frames(2)));
  REQUIRE(here.run("run a.toml -o out") == 0);
  const std::string frame = here.read("out/solution_0001.vtu");
  here.write("list.pvd",
             "<VTKFile type='Collection'><Collection><DataSet timestep='0' file = "
             "'out/solution_0001.vtu'/></Collection></VTKFile>");
  here.write("b.toml", rod_case(rod_frames(1), "file = 'list.pvd'"));
  here.write("c.toml", rod_case("", "file = 'list.pvd'"));
  for (const char* arguments :
       {"run b.toml -o out", "apply list.pvd --field u --op dx -o out/solution_0001.vtu"}) {
    CHECK(here.run(arguments) != 0);
    check_mentions(here.read("stderr"), {"--overwrite-input"});
  }
  REQUIRE(here.run("run c.toml -o out") == 0);
  CHECK(here.read("out/solution_0001.vtu") == frame);
  CHECK(here.run("run b.toml -o out --overwrite-input") == 0);

  here.write("out/probes.csv", "x,y\n0,0\n1,0\n1,1\n0,1\n");
  here.write("d.toml", rod_case("[output]\nprobes = [[0.5, 0.5]]\n",
                                "shape = 'polygon'\noutline = 'out/probes.csv'\nspacing = 0.1"));
  CHECK(here.run("run d.toml -o out") == 1);
  check_mentions(here.read("stderr"), {"overwrite"});
}

TEST_CASE("nothing is lost: a case that nests too deeply is an error") {
  const Workspace here;
  const auto many = [](std::string_view part) {
    std::string text;
    for (int k = 0; k < 50000; ++k) text += part;
    return text;
  };
  for (const std::string& line :
       {many("a.") + "a = 1", many("'#'.") + "a = 1", "[" + many("a.") + "a]", "a = " + many("["),
        "a = " + many("{a.a = "), R"(a = {b = """\""""", )" + many("a.") + "a = 1}"}) {
    here.write("a.toml", "[constants]\n" + line + "\n");
    CHECK(here.run("run a.toml -o out") == 1);
    check_mentions(here.read("stderr"), {"line 2 of", "deeper than 32"});
  }
  here.write("a.toml", rod_case("# 20 \xB0" + many(".[") + "\n[output]\nprobes = [" +
                                many("0.5,").substr(0, 400) + "]\n"));
  CHECK(here.run("run a.toml -o out") == 0);
}

}  // namespace gmls::test
