#include <numbers>
#include <set>

#include "io/input_file.hpp"
#include "io/meshes.hpp"

namespace gmls::test {
namespace {

using Values = std::vector<double>;

const std::string tecplot_names = "TITLE = \"a\"\nVARIABLES = \"X\", \"Y\"\n\"P\"\n";

}  // namespace

TEST_CASE("each solver's format gives the grid that another tool wrote, and is refused if cut") {
  int files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(GMLS_SAMPLES "/solvers")) {
    const std::string name = entry.path().filename();
    CAPTURE(name);
    ++files;
    const std::string bytes = detail::read_bytes(entry.path());
    const Cloud cloud = read_text(bytes, "no_ending", {.dimension = 3});
    std::set<std::array<long, 3>> points;
    for (Index i = 0; i < cloud.size(); ++i) {
      const auto [x, y, z] = CloudView(cloud).point(i);
      points.insert({std::lround(1e6 * x), std::lround(1e6 * y), std::lround(1e6 * z)});
      if (name.starts_with("gmsh")) continue;  // it exports no fields
      const double u = cloud.field(name == "tilted.dump" ? "v_u" : "u").values[i];
      // meshio stores the field where the Exodus library does not look. It must not be made up.
      if (name != "meshio.exo" || !std::isnan(u))
        CHECK(u == Approx(x + 2 * y + 3 * z).margin(1e-12));
    }
    std::set<std::array<long, 3>> grid;
    for (long k = 0; k < 12; ++k)
      grid.insert({k % 3 * 500000, k / 3 % 2 * 2000000, k / 6 * 3000000});
    CHECK(points == grid);
    const bool is_mesh = name.starts_with("gmsh") || name.starts_with("meshio") ||
                         name == "ioss.exo" || name == "vtk.vtkhdf";
    CHECK(cell_integral(cloud) == Approx(is_mesh ? 6 : 0));
    if (name == "gmsh.inp") continue;  // it states no counts
    for (const double share : {0.3, 0.6, 0.9}) {
      CAPTURE(share);
      CHECK_THROWS_AS(
          read_text(bytes.substr(0, static_cast<std::size_t>(share * bytes.size())), name),
          InputError);
    }
  }
  CHECK(files == 14);
  CHECK(read_cloud(GMLS_SAMPLES "/solvers/meshio.exo").groups.back().points.size() == 6);
  CHECK(read_cloud(GMLS_SAMPLES "/solvers/ase.xyz").periodic == Point{1.5, 0, 6});
  CHECK(read_cloud(GMLS_SAMPLES "/solvers/tilted.dump").periodic == Point{5, 6, 0});
  CHECK(
      read_cloud(GMLS_SAMPLES "/solvers/gmsh.inp", {.dimension = 3}).group("floor").points.size() ==
      6);
}

TEST_CASE("Tecplot's packings and headers give one cloud") {
  const std::string points = "0 0 0\n1 0 2\n0 1 3\n1 1 5\n";
  const std::vector<std::string> texts{
      tecplot_names + "ZONE I=2, J=2, F=POINT\n" + points,
      tecplot_names +
          "zone t=\"b, c\"\n i = 2 j = 2 DATAPACKING=BLOCK\nDT=(SINGLE\nSINGLE SINGLE)\n"
          "0 1 0 1\n# y\n2*0 2*1.0D0 0,2,3,5\nTEXT X=1, Y=2, T=\"ZONE\"\n",
      tecplot_names + "ZONE N=4, E=2, F=FEPOINT, ET=QUADRILATERAL\n" + points +
          "1 2 4 4\n1 4 3 3\n",
      tecplot_names +
          "ZONE NODES=4 FACES=4 ELEMENTS=1 ZONETYPE=FEPOLYGON DATAPACKING=BLOCK\n"
          "0 1 0 1 0 0 1 1 0 2 3 5\n1 2 4 3 4 2 3 1\n1 1 0 1\n0 0 1 0\n",
      R"(TITLE="C:\run\" VARIABLES="X pixel", "Y pixel", "P", DATASETAUXDATA Application="PIV" )"
      "ZONE I=2, J=2, F=POINT\r\n" +
          points};
  for (const std::string& text : texts) {
    CAPTURE(text);
    const Cloud cloud = read_text(text, "a.dat");
    CHECK(cloud.coordinates == Values{0, 0, 1, 0, 0, 1, 1, 1});
    CHECK(cloud.field("P").values == Values{0, 2, 3, 5});
    CHECK(cell_integral(cloud) == Approx(1));
    CHECK(read_text(text, "a.dat", {.columns = {"y", "x", "q"}}).coordinates[3] == 1);
  }
  check_mentions(complaint(tecplot_names + "ZONE I=2 J=3 F=POINT\n" + points),
                 {"line 9 of", "cut short"});
  check_mentions(complaint(tecplot_names + "ZONE I=3 F=POINT\n" + points), {"line 8 of", "counts"});
  check_mentions(complaint(tecplot_names + "ZONE I=4\n0 1 0 1\n0 0 1 1\n0 2 3 5\n"),
                 {"DATAPACKING"});
  check_mentions(complaint(tecplot_names + "ZONE I=2000000000 F=BLOCK\n2000000000*0"), {"unfold"});
  CHECK(read_text("Title = my points\nx,u\n0,1\n1,2\n").size() == 2);
}

TEST_CASE("Tecplot's zones are joined, unless they are frames") {
  const std::string zone = "ZONE I=2 J=2 DATAPACKING=BLOCK VARLOCATION=([3]=CELLCENTERED) ";
  const std::string first = "\n0 1 0 1 0 0 1 1 7\n";
  const Cloud two =
      read_text(tecplot_names + zone + first + zone + "T=right VARSHARELIST=([2]=1)\n1 3 1 3 8\n" +
                "ZONE T=floor N=2 E=1 F=FEPOINT ET=LINESEG\n0 0 0\n1 0 0\n1 2\n");
  CHECK(cell_integral(two) == Approx(3));
  CHECK(two.cells.fields.at(0).values == Values{7, 8});
  CHECK(two.group("right").points == std::vector{4, 5, 6, 7});
  CHECK(two.group("floor").points == std::vector{0, 1, 4});
  CHECK(two.group("floor").boundary);
  const Cloud timed = read_text(tecplot_names + zone + "SOLUTIONTIME=2" + first + zone +
                                "SOLUTIONTIME=1 VARSHARELIST=([1-2])\n8\n");
  CHECK(timed.time == 2);
  CHECK(timed.cells.fields.at(0).values == Values{7});
  const Cloud frames = read_text(tecplot_names + zone + first + zone + "D=(1,2)\n8\n");
  CHECK(frames.cells.fields.at(0).values == Values{8});
  check_mentions(notes_of(frames), {"warning", "frames"});
  const Cloud solid = read_text(
      "VARIABLES=x y z\nZONE NODES=4 FACES=4 ELEMENTS=1 ZONETYPE=FEPOLYHEDRON DATAPACKING=BLOCK\n"
      "0 1 0 0 0 0 1 0 0 0 0 1\n4*3\n1 3 2 1 2 4 2 3 4 1 4 3\n4*1\n4*0\n");
  CHECK(cell_integral(solid) == Approx(1.0 / 6));
}

TEST_CASE("Tecplot's strands keep their last zone, unless they follow one another") {
  const auto zone = [](int strand, int time, int x) {
    return fmt::format("ZONE I=2 F=POINT STRANDID={} SOLUTIONTIME={}\n{} 0 {}\n{} 1 {}\n", strand,
                       time, x, time, x, time);
  };
  const auto frames = frames_of(TemporaryFolder().write(
      "a.dat", tecplot_names + zone(1, 0, 0) + zone(1, 1, 0) + zone(1, 2, 0) + zone(1, 3, 0) +
                   zone(2, 0, 1) + zone(2, 2, 1)));
  REQUIRE(frames.size() == 4);
  CHECK(frames[1].field("P").values == Values{1, 1, 0, 0});
  CHECK(frames[3].field("P").values == Values{3, 3, 2, 2});
  CHECK(read_text(tecplot_names + zone(1, 0, 0) + zone(2, 1, 1)).field("P").values == Values{1, 1});
}

TEST_CASE("a Tecplot file may start with a caption, and have Fortran's longest exponents") {
  for (const char* start : {"TEXT X=1, Y=2, T=\"a\"\n", "GEOMETRY\nT=LINE\n1\n2\n0 0\n1 1\n"}) {
    const Cloud cloud =
        read_text(start + tecplot_names + "ZONE I=2 F=POINT\n0 0 0.1250-100\n1 1 -0.2500+101\n");
    CHECK(cloud.field("P").values == Values{0.125e-100, -0.25e101});
  }
}

TEST_CASE("species may be numbers, and frames without atoms are left out") {
  const std::string empty = "0\nAtoms. Timestep: 0\n";
  const std::string atoms = "2\nAtoms. Timestep: 5\n1 0 0 0\n2 3 4 5\n";
  for (const std::string& text : {atoms, empty + atoms, atoms + empty}) {
    const Cloud cloud = read_text(text, "a.xyz");
    CHECK(cloud.coordinates == Values{0, 0, 0, 3, 4, 5});
    CHECK(cloud.field("species").values == Values{1, 2});
  }
  const auto frame = [](int step, std::string_view rows) {
    return fmt::format(
        "ITEM: TIMESTEP\n{}\nITEM: NUMBER OF ATOMS\n{}\nITEM: BOX BOUNDS ff ff ff\n0 1\n0 1\n0 1\n"
        "ITEM: ATOMS x y z\n{}",
        step, std::ranges::count(rows, '\n'), rows);
  };
  const auto frames = frames_of(TemporaryFolder().write(
      "a.dump", frame(0, "") + frame(1, "0 0 0\n") + frame(2, "1 1 1\n") + frame(3, "")));
  REQUIRE(frames.size() == 2);
  CHECK(frames[0].time == 1);
  CHECK(frames[1].time == 2);
  check_mentions(notes_of(frames[1]), {"without atoms, 2"});
}

TEST_CASE("the times of a scan's points make no frames") {
  const Cloud cloud = read_text(
      "VERSION .7\nFIELDS x y z t\nSIZE 4 4 4 4\nTYPE F F F U\nWIDTH 2\nDATA ascii\n0 0 0 7\n1 1 1 "
      "8\n");
  CHECK(cloud.field("point_t").values == Values{7, 8});
  const Cloud ply = read_text(
      "ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty float "
      "time\nend_header\n0 7\n1 8\n");
  CHECK(ply.field("point_time").values == Values{7, 8});
}

TEST_CASE("an Abaqus assembly's set keeps its name beside a part's") {
  const Cloud cloud = read_text(
      "*Part, name=P\n*Node\n1, 0\n2, 1\n3, 2\n*Nset, nset=Set-1\n1\n*End Part\n*Assembly\n"
      "*Instance, name=P-1, part=P\n*End Instance\n*Nset, nset=SET-1, instance=P-1\n3\n"
      "*Nset, nset=Outer\nSet-1\n*Nset, nset=Inner\nP-1.Set-1\n*End Assembly\n",
      "a.inp");
  CHECK(cloud.group("SET-1").points == std::vector{2});
  CHECK(cloud.group("P-1.Set-1").points == std::vector{0});
  CHECK(cloud.group("Outer").points == std::vector{2});
  CHECK(cloud.group("Inner").points == std::vector{0});
}

TEST_CASE("Abaqus nodes are in the system that is in force") {
  const Cloud cloud = read_text(
      "*System\n1, 1, 1\n*Node\n1, 1, 2, 3\n"
      "*System\n1, 0, 0, 1, 5, 9\n*Node\n2, 1, 2, 3\n"
      "*System\n0, 0, 0, 0, 2, 0\n0, 7, 3\n*Node\n3, 1, 2, 3\n*Node, system=C\n4, 2, 90, 5\n"
      "*System\n*Node\n5, 1, 2, 3\n*Node, system=S\n6, 2, 90, 30\n",
      "a.inp");
  const Values right{2, 3, 4, -1, 1, 3, 3, 1, 2, 5, 0, 2, 1, 2, 3, 0, std::numbers::sqrt3, 1};
  REQUIRE(cloud.coordinates.size() == right.size());
  for (std::size_t k = 0; k < right.size(); ++k)
    CHECK(cloud.coordinates[k] == Approx(right[k]).margin(1e-14));
  check_mentions(complaint("*Node\n1, 0\n*System\n0, 0, 0, 0, 0, 1\n", "a.inp"),
                 {"*SYSTEM", "no axes"});
}

TEST_CASE("unwrapped atoms return to the box, in the last frame") {
  const std::string header =
      "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp ff pp\n-1 3\n0 5\n0 "
      "1\nITEM: ATOMS ";
  const std::string first = header + "id x y z\n1 0 0 0\n2 1 1 0\n";
  for (const char* atoms :
       {"element xu yu zu\nCu 0.5 1 0\nFe 10 7 0\n", "xsu ysu zsu\n0.375 0.2 0\n2.75 1.4 0\n"}) {
    const Cloud cloud = read_text(first + header + atoms);
    CHECK(cloud.coordinates == Values{0.5, 1, 2, 7});
    CHECK(cloud.periodic == Point{4, 0, 0});
    CHECK(cloud.field("unwrapped").values[3] == 10);
  }
  check_mentions(complaint(first + header + "id x y z\n1 0 0 0\n2 1\n"),
                 {"line 22 of", "cut short"});
  const Cloud xyz = read_text(
      "2\nwater\nO 0 0 0\nH 1 0 0\n2\nTime=0.5 Lattice=[[2,0,0], [0,3,0], [0,0,4]] "
      "Properties=species:S:1:pos:R:3:v:R:2:fixed:L:1\nO 0 0 0 1 2 T\nH 1 1 1 3 4 F\n");
  CHECK(xyz.periodic == Point{2, 3, 4});
  CHECK(xyz.time == 0.5);
  CHECK(xyz.field("v").values == Values{1, 2, 3, 4});
  CHECK(xyz.field("fixed").values == Values{1, 0});
}

TEST_CASE("a scanner's empty pixels are left out") {
  const Cloud cloud = read_text(
      "VERSION .7\nFIELDS x y z rgb\nSIZE 4 4 4 4\nTYPE F F F U\nWIDTH 3\nHEIGHT 1\nDATA ascii\n"
      "0 0 0 66051\nnan nan nan 0\n1 1 1 255\n");
  CHECK(cloud.coordinates == Values{0, 0, 0, 1, 1, 1});
  CHECK(cloud.field("color").values == Values{1, 2, 3, 0, 0, 255});
  std::string laz = detail::read_bytes(GMLS_SAMPLES "/solvers/format3.las");
  laz[104] = '\x83';
  check_mentions(complaint(laz, "a.laz"), {"compressed"});
}

TEST_CASE("Abaqus instances are placed, and sets are groups") {
  const TemporaryFolder folder;
  folder.write("nodes.txt", "1, 0., 0.\n2, 2., 0.\n** top\n3, 2., 1.\n4, , 1.\n");
  const std::string part =
      "*Heading\n a, b\n*Part, name=Plate\n*Node\n*Include, input=nodes.txt\n"
      "*Element, type=CPS4R, elset=All\n1, 1, 2,\n3, 4\n*Nset, nset=Low, generate\n1, 2, 1\n*End "
      "Part\n";
  const std::string assembly =
      "*Assembly, name=A\n*Instance, name=One, part=Plate\n*End Instance\n"
      "*Instance, name=Two, part=PLATE\n5, 0, 0\n5, 0, 0, 5, 0, 1, 90\n*End Instance\n"
      "*Nset, nset=Tip, instance=Two\n3,\n*NSET, NSET=Both\nTip, One.4\n";
  const Cloud cloud = read_cloud(folder.write("a.inp", part + assembly + "*End Assembly\n"));
  CHECK(cell_integral(cloud, [](const Point& x) { return x[0]; }) == Approx(2 * 1 + 2 * 4.5));
  CHECK(CloudView(cloud).point(6)[1] == Approx(2));
  CHECK(cloud.group("Low").points == std::vector{0, 1, 4, 5});
  CHECK(cloud.group("Both").points == std::vector{3, 6});
  CHECK(cloud.group("All").points.size() == 8);
  const auto refusal = [&](const std::string& text) {
    return message_of<InputError>([&] { return read_cloud(folder.write("a.inp", text)); });
  };
  check_mentions(refusal(part + assembly), {"cut short"});
  check_mentions(refusal("*NODE\n1, 0\n9, 1\n*NGEN\n1, 9\n"), {"line 4 of", "*ngen"});
  check_mentions(refusal("*INCLUDE, INPUT=a.inp\n"), {"deep"});
}

TEST_CASE("an EnSight case gives its parts and variables") {
  const TemporaryFolder folder;
  const std::string geometry =
      "a\nb\nnode id off\nelement id "
      "off\npart\n1\nplate\ncoordinates\n3\n0\n2\n0\n0\n0\n1\n0\n0\n0\n"
      "tria3\n1\n1 2 3\n";
  folder.write("a.geo", geometry);
  folder.write("a.u", "u\npart\n1\ncoordinates\n4\n5\n6\n");
  const auto path = folder.write(
      "a.case",
      "FORMAT\ntype: ensight gold\nGEOMETRY\nmodel: a.geo\nVARIABLE\nscalar per node: u a.u\n");
  const Cloud cloud = read_cloud(path);
  CHECK(cell_integral(cloud) == Approx(1));
  CHECK(cloud.field("u").values == Values{4, 5, 6});
  folder.write("a.geo", geometry + "part\n2\nspray\ncoordinates\n1\n0.5\n0.2\n0\npoint\n1\n1\n");
  const Cloud sprayed = read_cloud(path);
  CHECK(sprayed.field("u").values == Values{4, 5, 6});
  check_mentions(notes_of(sprayed), {"left out the particles of 'spray'"});
  folder.write("a.geo", geometry);
  folder.write("a.u", "u\npart\n1\ncoordinates\n4\n5");
  std::string said;
  const std::string refusal =
      message_of<InputError>([&] { return said = notes_of(read_cloud(path)); });
  check_mentions(said + refusal, {"cut short"});
}

}  // namespace gmls::test
