#include "gmls/io.hpp"
#include "support/helpers.hpp"

namespace gmls::test {
namespace {

using namespace std::string_view_literals;

Cloud read_text(std::string_view text, const std::string& name = "cloud.csv",
                const ReadOptions& options = {}) {
  return read_cloud(TemporaryFolder().write(name, text), options);
}

std::string complaint(std::string_view text, const std::string& name = "cloud.csv") {
  return message_of<InputError>([&] { return read_text(text, name); });
}

constexpr std::string_view gmsh_names =
    "$PhysicalNames\n2\n1 7 \"low edge\"\n2 8 \"inside\"\n$EndPhysicalNames\n";

std::string gmsh22() {
  return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + std::string(gmsh_names) +
         "$Nodes\n3\n30 0 0 0\n10 2 0 0\n20 0 1 0\n$EndNodes\n"
         "$Elements\n2\n1 1 2 7 1 30 10\n2 2 2 8 1 30 10 20\n$EndElements\n";
}

std::string gmsh41() {
  return "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n" + std::string(gmsh_names) +
         "$Entities\n0 1 1 0\n1 0 0 0 2 0 0 1 7 0\n1 0 0 0 2 1 0 1 8 1 1\n$EndEntities\n"
         "$Nodes\n2 3 10 30\n1 1 1 2\n30\n10\n0 0 0 0\n2 0 0 1\n2 1 0 1\n20\n0 1 0\n$EndNodes\n"
         "$Elements\n2 2 1 2\n1 1 1 1\n1 30 10\n2 1 2 1\n2 30 10 20\n$EndElements\n";
}

}  // namespace

TEST_CASE("tables are read as people and programs save them") {
  std::string utf16 = "\xFF\xFE";
  for (const char c : "x,y,u\n0.5,1,3\n2,-0.25,4\n"sv) utf16.append({c, '\0'});
  for (const std::string_view text : std::initializer_list<std::string_view>{
           "x,y,u\n0.5,1,3\n2,-0.25,4\n",
           "\xEF\xBB\xBFX , Y , U\r\n0.5 , 1 , 3\r\n\r\n2 , -0.25 , 4",
           "x;y;u\r0,5;1;3\r2;-0,25;4\r",
           "Run 3 of May\n\nx [m]\ty [m]\tu [K]\n.5\t+1\t3\n2\t-2.5D-1\t4\n",
           "# x y u\n0.5   1 3 # first\n  2 -0.25 4\n",
           "x,y,z,name,u\n0.5,1,0,a,3\n2,-0.25,0,b,4\n,,,,\n",
           "\"u\",\"Points:0\",\"Points:1\",\"Points:2\"\n3,0.5,1,0\n4,2,-0.25,0\n", utf16}) {
    CAPTURE(text);
    const Cloud cloud = read_text(text);
    CHECK(cloud.coordinates == std::vector{0.5, 1.0, 2.0, -0.25});
    CHECK(cloud.field("u").values == std::vector{3.0, 4.0});
  }
  CHECK(read_text("0 1 2\n3 4 5\n").dimension == 3);
  CHECK(read_text("0 1 2\n3 4 5\n", "a.dat", {.dimension = 2}).field("column3").values[1] == 5);
  CHECK(read_text("0 1 2\n3 4 5\n", "a.dat", {.columns = {"_", "y", "x"}}).coordinates ==
        std::vector<double>{2, 1, 5, 4});
  const Cloud marked =
      read_text("x,y,nx,ny,boundary\n0,0,0,-1,wall\n1,2,,,\n2,1,0,0,0\n3,0,1,0,2\n");
  CHECK(marked.group("wall").points == std::vector{0});
  CHECK(marked.group("2").points == std::vector{3});
  CHECK(marked.normals == std::vector<double>{0, -1, 0, 0, 0, 0, 1, 0});
}

TEST_CASE("a bad table names the file, the line and the cause") {
  check_mentions(complaint(""), {"cloud.csv", "empty"});
  check_mentions(complaint("x,y\n"), {"no points"});
  check_mentions(complaint("x,y\n0,0\n1,nan\n"), {"line 3 of", "finite"});
  check_mentions(complaint("x,y\n0,0\n1e999,1\n"), {"line 3 of", "finite"});
  check_mentions(complaint("x,y\n0,0\n1,2,3\n4,5\n"), {"line 3 of", "3 values", "2 columns"});
  check_mentions(complaint("x,y\n0,0\n1"), {"line 3 of", "cut short"});
  check_mentions(complaint("x,y\n0,0\n1,two\n"), {"line 3 of", "'two'"});
  check_mentions(complaint("x,y\nO.1,0\n1,2\n3,4\n"), {"line 2 of"});
  check_mentions(complaint("x,y\noops,oops\n1,2\n3,4\n"), {"line 2 of"});
  check_mentions(complaint("x,y\n0,0\n#DIV/0!,2\n3,4\n"), {"line 3 of", "#DIV/0!"});
  check_mentions(complaint("x,y\n#N/A,2\n0,0\n3,4\n"), {"line 2 of"});
  check_mentions(complaint("a,b\n0,0\n"), {"no column is named x", "--columns"});
  check_mentions(complaint("x,x\n0,0\n"), {"columns 1 and 2"});
}

TEST_CASE("Gmsh 2.2 and 4.1 give points in file order, groups and cells") {
  for (const std::string& text : {gmsh22(), gmsh41()}) {
    const Cloud cloud = read_text(text, "mesh.msh");
    CHECK(cloud.coordinates == std::vector<double>{0, 0, 2, 0, 0, 1});
    CHECK(cloud.group("low edge").points == std::vector{0, 1});
    CHECK(cloud.group("low edge").boundary);
    CHECK_FALSE(cloud.group("inside").boundary);
    CHECK(cloud.cells.points == std::vector{0, 1, 2});
    const TemporaryFolder folder;
    for (std::size_t length = 0; length + 1 < text.size(); ++length) {
      CAPTURE(length);
      CHECK_THROWS_AS(read_cloud(folder.write("cut.msh", text.substr(0, length))), InputError);
    }
  }
  check_mentions(complaint("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n99999999999\n", "a.msh"),
                 {"line 5 of", "99999999999"});
}

TEST_CASE("the corpus's files have the sizes that other readers find") {
  for (const auto& [name, points, dimension] :
       std::initializer_list<std::tuple<const char*, int, int>>{
           {"clouds/cylinder_wake.msh", 10839, 2},
           {"clouds/coast_north_sea_utm.msh", 6565, 2},
           {"clouds/part_notch_stress.vtk", 3537, 3},
           {"formats/msh22_binary_nodedata.msh", 6, 2},
           {"formats/msh40_ascii_heater_groups.msh", 3302, 2},
           {"formats/msh41_binary_ex28.msh", 642, 2},
           {"formats/vtu_appended_raw_disc.vtu", 1569, 2},
           {"formats/vtp_base64_semidisk.vtp", 611, 2},
           {"formats/csv_cfx_data_preamble_blade.csv", 840, 3},
           {"formats/dat_comsol_1d_burgers.dat", 101, 1}}) {
    const auto path = corpus_file(name);
    if (!path) return;
    const Cloud cloud = read_cloud(*path);
    CHECK(cloud.size() == points);
    CHECK(cloud.dimension == dimension);
  }
}

}  // namespace gmls::test
