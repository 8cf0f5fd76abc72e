#include <fmt/format.h>

#include <locale>

#include "io/reading.hpp"

namespace gmls::test {
namespace {

using namespace std::string_view_literals;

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
  check_mentions(complaint("a,b\n0,0\n"), {"no column is named x", "`columns`"});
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

TEST_CASE("tables with preambles, units and broken lines give the same points") {
  for (const std::string_view text :
       {"x/mm,y in mm,note,u\n0.5,1,\"two\r\nlines, 7,8\",3\n2,-0.25,5\" pipe,4\n",
        "x,y,u,ditto\n0.5,1,3,\"\n2,-0.25,4,\"\n",
        "% Dimension: 2\n% Nodes: 2\n% r  z  u (1)\n0.5 1 3\n2 -0.25 4\n",
        "[Name]\nwall\n[Data]\nX [ m ], Y [ m ], u\n0.5, 1, 3\n2, -0.25, 4\n\n[Faces]\n0, 1, "
        "1\n"}) {
    CAPTURE(text);
    const Cloud cloud = read_text(text);
    CHECK(cloud.coordinates == std::vector{0.5, 1.0, 2.0, -0.25});
    CHECK(cloud.field("u").values == std::vector{3.0, 4.0});
  }
  CHECK(read_text("Survey,,\n0,1,2\n3,4,5\n").dimension == 3);
  check_mentions(complaint("x,y,note\n0,0,\"a\nb\"\n1,?,c\n"), {"line 4 of"});
}

TEST_CASE("decimals of any length are rounded as the C library rounds them") {
  Random random(3);
  std::string text = "x\n";
  std::vector<double> expected;
  for (int i = 0; i < 20000; ++i) {
    const std::string number =
        fmt::format("{:.{}f}", random.uniform(-1, 1) * std::pow(10, i % 9), i % 19);
    expected.push_back(std::strtod(number.c_str(), nullptr));
    text += number + "\n";
  }
  CHECK(read_text(text).coordinates == expected);
}

TEST_CASE("what a table cannot say is asked for or warned of") {
  const std::string rows = "Title\nx;0;1;2;3,5\ny;4;5;6;7\n";
  check_mentions(complaint(rows), {"line 2 of", "`transposed = true`"});
  CHECK(read_text(rows, "a.csv", {.transposed = true}).coordinates ==
        std::vector<double>{0, 4, 1, 5, 2, 6, 3.5, 7});
  check_mentions(complaint("0 1 2 3 4 5 6\n7 8 9 10 11 12 13\n"), {"`transposed = true`"});
  check_mentions(complaint("x,p,y\n0,1-2i,1\n"), {"complex", R"(`columns = "x,_,y"`)"});
  const Cloud legacy = read_text("x,T \xB0\x43\n0,1\n1,2\n");
  CHECK(legacy.fields[0].name == "T \uFFFDC");
  check_mentions(notes_of(legacy), {"warning", "not in UTF-8"});
  check_mentions(notes_of(read_text("x,boundary\n0,wall\n1,Wall\n")), {"letter case"});
  check_mentions(notes_of(read_text("% Dimension: 1\n% Nodes: 3\n0\n1\n")), {"states 3 nodes"});
  check_mentions(complaint("x\n0\n" + std::string(17 << 20, '1')), {"line 3 of", "16 MiB"});
}

TEST_CASE("the locale changes nothing that is read or written") {
  struct Commas : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  struct Restore {
    std::locale previous;
    ~Restore() { std::locale::global(previous); }
  };
  const Cloud cloud = random_cloud(2, 1500, 1);
  const Restore restore{std::locale::global(std::locale(std::locale(), new Commas))};
  const TemporaryFolder folder;
  for (const char* name : {"a.csv", "a.vtu", "a.vtk"}) {
    write_cloud(folder / name, cloud);
    CHECK(read_cloud(folder / name).coordinates == cloud.coordinates);
  }
  for (const char* name : {"/structuredgrid.vtk", "/pieces_0.vti", "/text.ply"})
    CHECK(survey(read_cloud(std::string(GMLS_SAMPLES) + name)).min_spacing == 0.5);
}

}  // namespace gmls::test
