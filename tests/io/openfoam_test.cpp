#include "io/meshes.hpp"

namespace gmls::test {
namespace {

/// Its meshes have two cells in a row, from x = 0 to 1 and from 1 to 3.
struct FoamFolder {
  FoamFolder() { write("system/controlDict", "dictionary", "deltaT 1;"); }

  void write(const std::string& name, std::string_view type, std::string_view body,
             std::string_view format = "ascii") const {
    std::filesystem::create_directories((folder / name).parent_path());
    folder.write(name, fmt::format("/* a\n b */\nFoamFile\n{{ format {}; class {}; }} // c\n{}\n",
                                   format, type, body));
  }

  void write_points(const std::string& place, double shift) const {
    std::string points;
    for (int k = 0; k < 12; ++k)
      points += fmt::format("({} {} {})", shift + std::array{0, 1, 3}[k % 3], k / 3 % 2, k / 6);
    write(place + "/polyMesh/points", "vectorField", "12(" + points + ")");
  }

  void write_mesh(const std::string& place = "constant", double shift = 0) const {
    write_points(place, shift);
    const std::string mesh = place + "/polyMesh/";
    write(mesh + "faces", "faceList",
          "11(4(1 4 10 7) 4(0 6 9 3) 4(2 5 11 8) 4(0 1 7 6) 4(1 2 8 7) 4(3 9 10 4) 4(4 10 11 5)"
          " 4(0 3 4 1) 4(1 4 5 2) 4(6 7 10 9) 4(7 8 11 10))");
    write(mesh + "owner", "labelList", "11(0 0 1 0 1 0 1 0 1 0 1)");
    write(mesh + "neighbour", "labelList", "1{1}");
    write(mesh + "boundary", "polyBoundaryMesh",
          "3(inlet { type patch; nFaces 1; startFace 1; }"
          " walls { type wall; inGroups 1(wall); nFaces 5; startFace 2; }"
          " sides { type empty; nFaces 4; startFace 7; })");
  }

  void write_scalar(const std::string& name, std::string_view values) const {
    write(name, "volScalarField",
          fmt::format("dimensions [0 0 0 0 0 0 0]; internalField {};\n"
                      "boundaryField {{ #includeEtc \"caseDicts/setConstraintTypes\" }}",
                      values));
  }

  TemporaryFolder folder;
};

}  // namespace

TEST_CASE("an OpenFOAM case gives its last time, with patches as groups") {
  const FoamFolder foam;
  foam.write_mesh();
  for (const int time : {2, 10})
    foam.write_scalar(fmt::format("{}/p", time),
                      fmt::format("nonuniform List<scalar> 2({} 5)", time));
  for (const auto& path : {foam.folder / "", foam.folder.write("case.foam", "")}) {
    const Cloud cloud = read_cloud(path);
    CHECK(cloud.dimension == 2);
    CHECK(cloud.time == 10);
    CHECK(cell_integral(cloud) == Approx(3));
    CHECK(cloud.cells.fields.at(0).values == std::vector<double>{10, 5});
    CHECK(cloud.group("inlet").points == std::vector{0, 3});
  }
  const auto refusal = [&](const char* name) {
    return message_of<InputError>([&] { return read_cloud(foam.folder / name); });
  };
  check_mentions(refusal("2/p"), {"case's folder"});
  foam.write("10/p", "volScalarField", "internalField nonuniform List<scalar> 2(1");
  check_mentions(refusal(""), {"line 6 of", "10/p", "cut short"});
}

TEST_CASE("OpenFOAM's values keep their digits, in text and binary, on a mesh that moves") {
  const FoamFolder foam;
  foam.write_mesh();
  const std::vector pressure{101325.000001, 101325.000002};
  foam.write_scalar("1/p",
                    fmt::format("nonuniform List<scalar> 2({} {})", pressure[0], pressure[1]));
  const std::string bytes(reinterpret_cast<const char*>(pressure.data()), 2 * sizeof(double));
  foam.write("2/p", "volScalarField", "internalField nonuniform List<scalar> 2(" + bytes + ");",
             "binary");
  foam.write_points("2", 1e6 + 0.001);
  const std::vector<Cloud> frames = frames_of(foam.folder / "");
  REQUIRE(frames.size() == 2);
  for (const Cloud& frame : frames) CHECK(frame.cells.fields.at(0).values == pressure);
  CHECK(frames[0].coordinates[0] == 0);
  CHECK(frames[1].coordinates[0] == 1e6 + 0.001);
}

TEST_CASE("an OpenFOAM case that has not run may use macros") {
  const FoamFolder foam;
  foam.write_mesh();
  foam.write("0/include/start", "dictionary", "speed 20; flow ($speed 0 1);");
  foam.write("0/U", "volVectorField", "#include \"include/start\"\ninternalField uniform $flow;");
  foam.write("0/R", "volSymmTensorField", "internalField uniform (1 2 3 4 5 6);");
  foam.write_scalar("0/k", "uniform #eval{ 1.5 * sqr(2) }");
  const Cloud cloud = read_cloud(foam.folder / "");
  REQUIRE(cloud.cells.fields.size() == 2);
  CHECK(cloud.cells.fields[0].values == std::vector<double>{1, 4, 6, 2, 5, 3, 1, 4, 6, 2, 5, 3});
  CHECK(cloud.cells.fields[1].values == std::vector<double>{20, 0, 1, 20, 0, 1});
  check_mentions(notes_of(cloud), {"warning", "'k'", "formula"});
}

TEST_CASE("OpenFOAM's regions are joined") {
  const FoamFolder foam;
  foam.write_mesh("constant/fluid");
  foam.write_mesh("constant/solid", 3);
  foam.write_scalar("1/fluid/T", "uniform 1");
  foam.write_scalar("1/solid/T", "uniform 2");
  const Cloud cloud = read_cloud(foam.folder / "");
  CHECK(cell_integral(cloud) == Approx(6));
  CHECK(cloud.cells.fields.at(0).values == std::vector<double>{1, 1, 2, 2});
  CHECK(cloud.group("solid").points.size() == 6);
}

}  // namespace gmls::test
