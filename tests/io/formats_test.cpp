#include <fmt/format.h>

#include <set>

#include "io/input_file.hpp"
#include "io/meshes.hpp"

namespace gmls::test {
namespace {

using namespace std::string_literals;

std::string sample(const std::string& name) { return detail::read_bytes(GMLS_SAMPLES "/" + name); }

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  REQUIRE(text.find(from) != std::string::npos);
  return text.replace(text.find(from), from.size(), to);
}

std::string npy(const std::string& header, const std::vector<double>& values) {
  return "\x93NUMPY\x01\0"s + static_cast<char>(header.size()) + '\0' + header +
         std::string(reinterpret_cast<const char*>(values.data()), 8 * values.size());
}

std::string vtp(std::string_view type, std::string_view points, int count,
                std::string_view arrays = "") {
  return fmt::format(
      R"(<VTKFile type="PolyData"><PolyData><Piece NumberOfPoints="{}"><PointData>{}</PointData>)"
      R"(<Points><DataArray type="{}" NumberOfComponents="3" format="ascii">{}</DataArray>)"
      "</Points></Piece></PolyData></VTKFile>",
      count, arrays, type, points);
}

template <class Number>
void put_at(std::string& bytes, std::size_t at, Number number) {
  bytes.replace(at, sizeof number, reinterpret_cast<const char*>(&number), sizeof number);
}

/// LAS 1.4 with three points of format 0, and two extra items: "depth", an int16 in halves that is
/// missing at -9, and "width", a float that is missing at 0.1. They are described before the points
/// or after them.
std::string las_file(bool is_described_after) {
  std::string items(2 * 192, '\0');
  items
      .replace(2, 7,
               "\x04\x09"
               "depth")
      .replace(192 + 2, 7, "\x09\x01width");
  put_at<std::int64_t>(items, 40, -9);
  put_at(items, 112, 0.5);
  put_at(items, 192 + 40, 0.1);
  std::string record(is_described_after ? 60 : 54, '\0');
  put_at<std::uint16_t>(record.replace(2, 9, "LASF_Spec"), 18, 4);
  put_at<std::uint16_t>(record, 20, 2 * 192);
  record += items;
  std::string points(3 * 26, '\0');
  for (std::size_t i = 0; i < 3; ++i) {
    put_at(points, 26 * i, static_cast<std::int32_t>(i));
    put_at(points, 26 * i + 20, std::array<std::int16_t, 3>{3, -9, -18}[i]);
    put_at(points, 26 * i + 22, std::array{0.1F, 2.0F, 3.0F}[i]);
  }
  std::string header(375, '\0');
  header.replace(0, 4, "LASF").replace(24, 2, "\x01\x04");
  put_at<std::uint16_t>(header, 94, 375);
  put_at<std::uint32_t>(header, 96, is_described_after ? 375 : 375 + 54 + 2 * 192);
  put_at<std::uint32_t>(header, is_described_after ? 243 : 100, 1);
  put_at<std::uint16_t>(header, 105, 26);
  for (const std::size_t at : {131, 139, 147}) put_at(header, at, 1.0);
  put_at<std::uint64_t>(header, 235, is_described_after ? 375 + points.size() : 0);
  put_at<std::uint64_t>(header, 247, 3);
  return is_described_after ? header + points + record : header + record + points;
}

/// Two unit squares side by side, without their elements.
const std::string abaqus_nodes = "*NODE\n1,0,0\n2,1,0\n3,2,0\n4,0,1\n5,1,1\n6,2,1\n";
const std::string abaqus_squares =
    abaqus_nodes + "*ELEMENT, TYPE=CPS4, ELSET=Left\n1,1,2,5,4\n*ELEMENT, TYPE=CPS4\n2,2,3,6,5\n";

}  // namespace

TEST_CASE("each format gives the grid and the field that another tool wrote") {
  const std::set<Point> grid{{0, 0, 0}, {.5, 0, 0}, {1, 0, 0}, {0, 2, 0}, {.5, 2, 0}, {1, 2, 0},
                             {0, 0, 3}, {.5, 0, 3}, {1, 0, 3}, {0, 2, 3}, {.5, 2, 3}, {1, 2, 3}};
  int files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(GMLS_SAMPLES)) {
    const std::string ending = entry.path().extension();
    if (ending.empty()) continue;
    CAPTURE(entry.path());
    ++files;
    const Cloud cloud = read_cloud(entry.path());
    REQUIRE(cloud.size() == 12);
    REQUIRE(cloud.fields.size() == (ending == ".stl" || ending == ".obj" ? 0 : 1));
    std::set<Point> points;
    for (Index i = 0; i < 12; ++i) {
      Point p = CloudView(cloud).point(i);
      for (const Field& u : cloud.fields) CHECK(u.values[i] == Approx(p[0] + 2 * p[1] + 3 * p[2]));
      if (ending == ".msh") p[0] = std::round(p[0] * 1e9) / 1e9;  // Gmsh's midpoints are inexact
      points.insert(p);
    }
    CHECK(points == grid);
    CHECK(cloud.cells.types.empty() == (ending == ".npy" || ending == ".node"));
    for (const Group& group : cloud.groups)
      CHECK(group.points.size() == (group.name == "body" ? 12 : 6));
  }
  CHECK(files == 31);
  CHECK(read_cloud(GMLS_SAMPLES "/blocks.vtm").group("high").points.front() == 6);
  CHECK(read_cloud(GMLS_SAMPLES "/tetgen.node").group("1").boundary);
}

TEST_CASE("a file that is cut short is refused") {
  const TemporaryFolder folder;
  for (const std::string name : {"text.ply", "binary.ply", "text.stl", "binary.stl", "rows.npy",
                                 "records.npy", "tetgen.node", "pieces_0.vtu", "pieces_0.vti"}) {
    const std::string bytes = sample(name);
    Random random(bytes.size());
    for (int trial = 0; trial < (name[0] == 'p' ? 10 : 100); ++trial) {
      // The last bytes of a text may be an optional marker, or tags that follow all data.
      const auto length = static_cast<std::size_t>(random.uniform(0, bytes.size() - 40.0));
      CAPTURE(name, length);
      CHECK_THROWS_AS(read_cloud(folder.write(name, bytes.substr(0, length))), InputError);
    }
  }
}

TEST_CASE("a count in a header is not trusted") {
  check_mentions(complaint(replaced(sample("text.ply"), "vertex 12", "vertex 2000000000"), "a.ply"),
                 {"2000000000"});
  check_mentions(complaint(replaced(sample("text.ply"), "face 20", "face 19"), "a.ply"), {"more"});
  check_mentions(complaint(sample("binary.stl").replace(80, 4, "\xFF\xFF\xFF\x7F"), "a.stl"),
                 {"2147483647"});
  check_mentions(complaint("2000000000 2 0 0\n1 0 0\n", "a.node"), {"2000000000"});
  check_mentions(complaint("1 2 0 0\n1 0 0\n2 1 1\n", "a.node"), {"line 3 of", "more"});
  check_mentions(complaint(npy("{'descr':'<f8','shape':(4,2000000000)}", {1, 2, 3, 4}), "a.npy"),
                 {"2000000000"});
  check_mentions(complaint(vtp("Float64", "0 0 0", 2000000000), "a.vtp"), {"a.vtp", "damaged"});
  check_mentions(complaint(replaced(sample("imagedata.vtk"), "3 2 2", "900 900 900"), "a.vtk"),
                 {"a.vtk", "damaged"});
}

TEST_CASE("damage that VTK would crash on, or pass over, is refused") {
  check_mentions(complaint(replaced(sample("structuredgrid.vtk"), "u 1 12 double\n", ""), "a.vtk"),
                 {"a.vtk", "damaged"});
  check_mentions(
      complaint(replaced(sample("pieces_0.vtr"), " Extent=\"0 2", " Extent=\"0 1"), "a.vtr"),
      {"8 of the grid's 12 points"});
  check_mentions(complaint(sample("pieces.pvtu"), "a.pvtu"), {"'pieces_0.vtu'", "no such file"});
  const TemporaryFolder folder;
  const auto refusal = [&](const std::string& name, const std::string& text) {
    return message_of<InputError>([&] { return read_cloud(folder.write(name, text)); });
  };
  folder.write("pieces_0.vti", sample("pieces_0.vti"));
  check_mentions(refusal("a.pvti", replaced(sample("pieces.pvti"), "Float64", "Float32")),
                 {"pieces_0.vti", "Float32"});
  check_mentions(
      refusal("a.vtm", replaced(sample("blocks.vtm"), "blocks/blocks_0.vts", "a.vtm").append("\n")),
      {"a.vtm"});
}

TEST_CASE("pieces are joined in order, and a series gives its last time") {
  const TemporaryFolder folder;
  folder.write("a.vtp", vtp("Float64", "0 0 0 1 0 0", 2));
  folder.write("b.vtp", vtp("Float32", "2 1 0", 1,
                            R"(<DataArray type="Int32" Name="u" format="ascii">7</DataArray>)"));
  folder.write("empty.vtp", vtp("Float32", "", 0));
  const Cloud joined = read_cloud(folder.write(
      "all.pvtp", R"(<VTKFile type="PPolyData"><PPolyData><Piece Source="a.vtp"/>)"
                  R"(<Piece Source="empty.vtp"/><Piece Source="b.vtp"/></PPolyData></VTKFile>)"));
  CHECK(joined.coordinates == std::vector<double>{0, 0, 1, 0, 2, 1});
  CHECK(std::isnan(joined.field("u").values[1]));
  CHECK(joined.field("u").values[2] == 7);
  const Cloud last = read_cloud(folder.write(
      "all.pvd",
      R"(<VTKFile type="Collection"><Collection><DataSet timestep="2.5" file="all.pvtp"/>)"
      R"(<DataSet timestep="1" file="a.vtp"/></Collection></VTKFile>)"));
  CHECK(last.size() == 3);
  CHECK(last.time == 2.5);
}

TEST_CASE("surface files keep every digit, and their vertices' order") {
  const std::vector<double> expected{5572094.155411, 0, 0, 0, 1, 0, 0, 0, 1};
  const Cloud ply = read_text(
      "ply\r\nformat ascii 1.0\r\nelement face 1\r\nproperty list uchar int vertex_index\r\n"
      "element vertex 3\r\nproperty float z\r\nproperty list uchar float more\r\n"
      "property float x\r\nproperty float y\r\nend_header\r\n3 2 1 0\r\n"
      "0 0 5572094.155411 0\r\n0 2 8 9 0 1\r\n1 1 8 0 0\r\n",
      "a.txt");
  const Cloud obj = read_text(
      "v 5572094.155411 0 0 1\nv 0 1 0 # top\nv 0 0 \\\n1\nvt 0 0\nvn 0 0 1\nvn 0 1 0\n"
      "f -1/1/2 2//1 1/1/-2\n",
      "a.obj");
  const Cloud stl = read_text(
      "SOLID a b\nFACET NORMAL nan nan nan\nOUTER LOOP\nVERTEX 5572094,155411 0 0\nVERTEX 0 1 0\n"
      "VERTEX 0 0 1\nENDLOOP\nENDFACET\nENDSOLID\n",
      "a.STL");
  for (const Cloud& cloud : {ply, obj, stl}) CHECK(cloud.coordinates == expected);
  for (const Cloud& cloud : {ply, obj}) CHECK(cloud.cells.points == std::vector{2, 1, 0});
  CHECK(obj.normals == std::vector<double>{0, 0, 1, 0, 0, 1, 0, 1, 0});
  CHECK(read_text(sample("binary.stl").replace(0, 6, "solid "), "a.stl").size() == 12);
  check_mentions(complaint("v 0 0 0\nv 1 1\nv 2 2 2\n", "a.obj"), {"line 2 of", "too few"});
  check_mentions(complaint("v 0 0 0\nf 1 2 3\n", "a.obj"), {"vertex 2"});
}

TEST_CASE("arrays are tables") {
  const std::string wide = npy("{'descr': '<f8', 'fortran_order': False, 'shape': (2, 7), }",
                               {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13});
  check_mentions(complaint(wide, "a.npy"), {"`transposed = true`"});
  CHECK(CloudView(read_text(wide, "a.npy", {.transposed = true})).point(1) == Point{1, 8, 0});
  CHECK(read_cloud(GMLS_SAMPLES "/rows.npy", {.columns = {"_", "_", "v", "x"}}).coordinates[11] ==
        14);
  check_mentions(complaint(npy("{'descr':'<c16','shape':(1,)}", {1, 2}), "a.npy"), {"complex"});
  check_mentions(complaint(npy("{'descr':'|O','shape':(1,)}", {1}), "a.npy"), {"'|O'"});
}

TEST_CASE("comments, continued lines and padding change nothing") {
  // The float 2.203125 holds the byte of a carriage return.
  const Cloud ply = read_text(
      "ply\nformat binary_little_endian 1.0\ncomment from format ascii\nelement vertex 1\n"
      "property float x\nend_header\n\0\0\r@"s,
      "a.ply");
  CHECK(ply.coordinates == std::vector{2.203125});
  const Cloud obj = read_text("v 0 0\\\n0\nv 1 0 0\nv 0 1 0\nf 1 2\\ \r\n 3\n", "a.obj");
  CHECK(obj.cells.points == std::vector{0, 1, 2});
  const std::string padded = "{'descr': [('x', '<f8'), ('', '|V16'), ('y', '<f8')], 'shape': (2,)}";
  CHECK(read_text(npy(padded, {1, 9, 9, 2, 3, 9, 9, 4}), "a.npy").coordinates ==
        std::vector<double>{1, 2, 3, 4});
}

TEST_CASE("LAS describes extra bytes before or after the points, with a value for none") {
  for (const bool is_after : {false, true}) {
    const Cloud cloud = read_text(las_file(is_after), "a.las");
    const std::vector<double>& depth = cloud.field("depth").values;
    CHECK((depth[0] == 1.5 && std::isnan(depth[1]) && depth[2] == -9));
    CHECK(std::isnan(cloud.field("width").values[0]));
    CHECK(cloud.field("width").values[1] == 2);
  }
  check_mentions(complaint(las_file(true).substr(0, 600), "a.las"), {"byte 513", "cut short"});
}

TEST_CASE("a LAS header that contradicts itself is read as the specification says") {
  std::string two_counts = las_file(false);
  put_at<std::uint32_t>(two_counts, 107, 2);
  CHECK(read_text(two_counts, "a.las").size() == 2);
  check_mentions(notes_of(read_text(two_counts, "a.las")), {"warning", "both 2 and 3"});
  // With a double for the float, more is described than is there, which voids the description.
  const Cloud cloud =
      read_text(replaced(las_file(false), "\x09\x01width", "\x0a\x01width"), "a.las");
  CHECK(cloud.fields.back().name == "point_source_id");
  check_mentions(notes_of(cloud), {"warning", "extra bytes"});
}

TEST_CASE("Tecplot's strings may hold quotes") {
  const Cloud cloud = read_text(R"(TITLE="a \"b\" c" VARIABLES="x" "\"p\" in a\\b" "q\\")"
                                "\nZONE I=2 F=POINT\n0 3 5\n1 4 6\n");
  CHECK(cloud.field(R"("p" in a\b)").values == std::vector<double>{3, 4});
  CHECK(cloud.field("q\\").values == std::vector<double>{5, 6});
}

TEST_CASE("Tecplot's static zones are part of every time") {
  const auto zone = [](int strand, int time, int x) {
    return fmt::format("ZONE I=1 F=POINT STRANDID={} SOLUTIONTIME={}\n{} {}\n", strand, time, x,
                       time);
  };
  const Cloud cloud = read_text("VARIABLES=x u\n" + zone(0, 0, 5) + zone(1, 1, 6) + zone(1, 2, 6));
  CHECK(cloud.coordinates == std::vector<double>{5, 6});
  CHECK(cloud.field("u").values == std::vector<double>{0, 2});
  CHECK(cloud.time == 2);
  CHECK(read_text("VARIABLES=x u\n" + zone(0, 1, 5) + zone(0, 2, 6)).size() == 1);
}

TEST_CASE("a column of Tecplot's values is not taken for points") {
  const std::string values = "\n0\n1\n2\n7\n8\n9\n";
  check_mentions(complaint("VARIABLES=x u\nZONE I=3" + values), {"line 4 of", "DATAPACKING"});
  CHECK(read_text("VARIABLES=x u\nZONE I=3 F=POINT" + values).coordinates[1] == 2);
  CHECK(read_text("VARIABLES=x u\nZONE I=3 F=BLOCK" + values).coordinates[1] == 1);
}

TEST_CASE("Abaqus' keyword lines may be shortened, spaced, quoted and continued") {
  for (const char* set :
       {"*NSET, NSET=a, GEN\n1, 3\n", "*NSE, N=a,\n** note\nINTERNAL, GENERATE\n1, 3\n",
        "*NSET, NSET=My Set\n1, 2, 3\n*N SET, NSET=a\nMYSET\n",
        "*NSET, NSET=\"b, c\"\n1, 2\n*NSET, NSET=\"b,c\"\n6\n*NSET, NSET=a\n\"b, c\", 3\n",
        "*NSET, NSET=Inf,\n1, 2, 3,\n*NSET, NSET=a\nInf\n"}) {
    CAPTURE(set);
    CHECK(read_text(abaqus_squares + set, "a.inp").group("a").points == std::vector{0, 1, 2});
  }
  const std::string spaced = replaced(abaqus_nodes, "*NODE", "* NODE");
  CHECK(cell_integral(read_text(spaced + "*ELEM, TY=CPS 4\n1,1,2,5,4\n", "a.inp")) == Approx(1));
  CHECK(read_text("*NODE, SYS=C\n1, 10., 60., 5.\n", "a.inp").coordinates[0] == Approx(5));
  check_mentions(complaint("*NODE, SYS=Q\n1, 10., 20., 5.\n", "a.inp"), {"SYSTEM='Q'"});
  check_mentions(complaint(abaqus_nodes + "*NFIL\n", "a.inp"), {"*nfill"});
  check_mentions(complaint(abaqus_nodes + "*IMPORT\n", "a.inp"), {"*import"});
}

TEST_CASE("an Abaqus element counts once, and takes no nodes from the next") {
  const auto with = [](const std::string& text) { return abaqus_nodes + "*ELEMENT, TYPE=" + text; };
  CHECK(cell_integral(read_text(with("CPS4\n1,1,2,5,4\n1,1,3,6,4\n"), "a.inp")) == Approx(2));
  check_mentions(complaint(with("COH2D4, OFFSET=3\n1,1,2\n2,2,3\n"), "a.inp"), {"OFFSET=3"});
  check_mentions(complaint(with("CPS4\n1,1,2,5\n2,2,3,6,5\n"), "a.inp"), {"element 1 has too few"});
  const std::string wedge = ",1,2,3,4,5,6,1,2,3,4,5,6,1,2,3,\n";
  CHECK(read_text(with(fmt::format("C3D15\n1{0}2{0}", wedge)), "a.inp").cells.types.size() == 2);
  CHECK(read_text(with("C3D15V\n1" + wedge + "4,5,6\n"), "a.inp").cells.types.size() == 1);
  check_mentions(complaint("*PART, NAME=p\n" + abaqus_nodes +
                               "*END PART\n*INSTANCE, NAME=i, PART=p\n\n0,0,0,0,0,1,90\n",
                           "a.inp"),
                 {"line 12 of", "translation"});
}

TEST_CASE("an Abaqus set of the nodes of elements is a set of nodes") {
  const Cloud cloud = read_text(abaqus_squares +
                                    "*NSET, NSET=a, ELSET=Left\n*ELSET, ELSET=Left\n2\n"
                                    "*NSET, NSET=a\n3\n*NSET, NSET=b\na\n",
                                "a.inp");
  CHECK(cloud.group("a").points == std::vector{0, 1, 2, 3, 4});
  CHECK(cloud.group("b").points == cloud.group("a").points);
}

TEST_CASE("other formats are named, and not read as tables") {
  check_mentions(complaint("(0 \"Nodes:\")\n(10 (1 1 2 1) (\n0.5 1\n2 3\n))\n", "a.msh"),
                 {"Fluent"});
  check_mentions(complaint("PK\x03\x04 1 2\n", "a.xlsx"), {"zip"});
  check_mentions(complaint("OFF\n3 1 0\n0 0 0\n", "a.off"), {".off"});
}

TEST_CASE("single precision earns a warning only if it is coarse for the spacing") {
  const auto notes = [](std::string_view type, double origin) {
    std::string points;
    for (int i = 0; i < 20; ++i) points += fmt::format("{} {} 0 ", origin + 1.7 * i, 0.3 * (i % 3));
    return notes_of(read_text(vtp(type, points, 20), "a.vtp"));
  };
  check_mentions(notes("Float32", 5572094.155411), {"single precision", "steps of 0.5"});
  CHECK(notes("Float32", 35).find("single") == std::string::npos);
  CHECK(notes("Float64", 5572094.155411).find("single") == std::string::npos);
}

}  // namespace gmls::test
