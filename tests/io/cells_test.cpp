#include <vtkCellData.h>
#include <vtkCellSizeFilter.h>
#include <vtkDataSetReader.h>
#include <vtkPointData.h>
#include <vtkUnstructuredGrid.h>
#include <vtkXMLGenericDataObjectReader.h>

#include "gmls/case_file.hpp"
#include "io/meshes.hpp"
#include "support/workspace.hpp"

namespace gmls::test {
namespace {

vtkSmartPointer<vtkDataSet> as_vtk_reads(const std::filesystem::path& path) {
  vtkNew<vtkXMLGenericDataObjectReader> xml;
  vtkNew<vtkDataSetReader> legacy;
  xml->SetFileName(path.c_str());
  legacy->SetFileName(path.c_str());
  vtkAlgorithm* reader = path.extension() == ".vtk" ? static_cast<vtkAlgorithm*>(legacy) : xml;
  reader->Update();
  return vtkDataSet::SafeDownCast(reader->GetOutputDataObject(0));
}

double volume_in_vtk(const std::filesystem::path& path) {
  vtkNew<vtkCellSizeFilter> sizes;
  sizes->SetInputData(as_vtk_reads(path));
  sizes->ComputeSumOn();
  sizes->Update();
  return sizes->GetOutputDataObject(0)->GetFieldData()->GetArray("Volume")->GetTuple1(0);
}

/// Solves -laplacian u = 1 with u = 0 on the boundary that the cells show.
std::vector<double> poisson_on(const Cloud& mesh) {
  const Workspace here;
  write_cloud(here / "mesh.vtu", mesh);
  here.write("case.toml",
             "[cloud]\nfile = 'mesh.vtu'\n[equation]\ndiffusion = 1\nsource = 1\n"
             "[[boundary]]\ntype = 'dirichlet'\nvalue = 0\n");
  REQUIRE(here.run("run case.toml -o out") == 0);
  return read_cloud(here / "out/solution.vtu").field("u").values;
}

/// The peak of that solution in the unit square, from its Fourier series.
constexpr double peak_in_square = 0.0736713;

}  // namespace

TEST_CASE("a polyhedron among hexahedra is no wall") {
  Cloud mesh = hexahedra({8, 8, 8});
  for (const Index cell : {0, 219}) make_polyhedron(mesh, cell);
  CHECK(std::ranges::max(poisson_on(mesh)) == Approx(0.0562128).epsilon(0.03));  // Fourier series
  CHECK(quadrature_weights(mesh).dot(sample(mesh, [](const Point& x) { return x[0] * x[1]; })) ==
        Approx(0.25));
  const TemporaryFolder folder;
  for (const char* name : {"a.vtu", "a.vtk"}) {
    write_cloud(folder / name, mesh);
    CHECK(volume_in_vtk(folder / name) == Approx(1));
    CHECK(cell_integral(read_cloud(folder / name)) == Approx(1));
    CHECK(read_cloud(folder / name).cells.types == mesh.cells.types);
  }
  mesh.cells.faces.erase(0);
  CHECK_THROWS_AS(write_cloud(folder / "a.vtu", mesh), UsageError);
}

TEST_CASE("polyhedra are read from version 2.3 of the format") {
  const auto array = [](std::string_view name, std::string_view values) {
    return fmt::format(R"(<DataArray type="Int64" Name="{}" format="ascii">{}</DataArray>)", name,
                       values);
  };
  const auto two_tetrahedra = [&](std::string_view used) {
    return R"(<VTKFile type="UnstructuredGrid" version="2.3"><UnstructuredGrid>)"
           R"(<Piece NumberOfPoints="5" NumberOfCells="2"><Points><DataArray type="Float64" )"
           R"(NumberOfComponents="3" format="ascii">0 0 0 1 0 0 0 1 0 0 0 1 0 0 -2</DataArray>)"
           "</Points><Cells>" +
           array("connectivity", "0 1 2 3 0 1 2 4") + array("offsets", "4 8") +
           R"(<DataArray type="UInt8" Name="types" format="ascii">42 42</DataArray>)" +
           array("face_connectivity", "0 1 2 0 1 3 1 2 3 2 0 3 0 1 4 1 2 4 2 0 4") +
           array("face_offsets", "3 6 9 12 15 18 21") + array("polyhedron_to_faces", used) +
           array("polyhedron_offsets", "4 8") + "</Cells></Piece></UnstructuredGrid></VTKFile>";
  };
  CHECK(cell_integral(read_text(two_tetrahedra("0 1 2 3 0 4 5 6"), "a.vtu")) == Approx(0.5));
  check_mentions(complaint(two_tetrahedra("0 1 2 6 0 4 5 6"), "a.vtu"), {"faces of cell 0"});
}

TEST_CASE("prisms, polygons and chains of any shape are integrated") {
  // A U of area 7 whose middle lies outside it.
  const std::vector<Point> outline{{0, 0}, {3, 0}, {3, 3}, {2, 3}, {2, 1}, {1, 1}, {1, 3}, {0, 3}};
  Cloud flat{.dimension = 2};
  for (const Point& corner : outline) add_point(flat, corner);
  add_cell(flat, VTK_POLYGON, {0, 1, 2, 3, 4, 5, 6, 7});
  const Function height = [](const Point& x) { return x[1]; };
  CHECK(cell_integral(flat) == Approx(7));
  CHECK(cell_integral(flat, height) == Approx(13.5 - 4));
  flat.thickness = {0, 0, 2};
  const TemporaryFolder folder;
  write_cloud(folder / "a.vtu", flat);
  Cloud solid = read_cloud(folder / "a.vtu", {.dimension = 3});
  CHECK(cell_integral(solid, height) == Approx(19));

  solid.cells = {};
  add_cell(solid, VTK_PENTAGONAL_PRISM, {0, 1, 2, 3, 7, 8, 9, 10, 11, 15});
  CHECK(cell_integral(solid) == Approx(18));
  solid.cells = {};
  add_cell(solid, VTK_HEXAGONAL_PRISM, {0, 1, 2, 3, 6, 7, 8, 9, 10, 11, 14, 15});
  CHECK(cell_integral(solid) == Approx(18));
  flat.cells = {};
  add_cell(flat, VTK_POLY_LINE, {0, 1, 2, 3});
  CHECK(cell_integral(flat) == Approx(7));
}

TEST_CASE("strips have a boundary and an area") {
  constexpr Index count = 13;
  Cloud mesh{.dimension = 2};
  for (Index j = 0; j < count; ++j) {
    std::vector<Index> strip;
    for (Index i = 0; i < count; ++i) {
      add_point(mesh, {i / (count - 1.0), j / (count - 1.0)});
      strip.insert(strip.end(), {j * count + i, (j - 1) * count + i});
    }
    if (j > 0) add_cell(mesh, VTK_TRIANGLE_STRIP, strip);
  }
  CHECK(quadrature_weights(mesh).sum() == Approx(1));
  CHECK(std::ranges::max(poisson_on(mesh)) == Approx(peak_in_square).epsilon(0.02));
}

TEST_CASE("ghost cells count once, and hidden points not at all") {
  const TemporaryFolder folder;
  for (const int piece : {0, 1}) {
    Cloud mesh = hexahedra({4, 3, 3});
    Field& flags = mesh.cells.fields.emplace_back(Field{"vtkGhostType"});
    for (int cell = 0; cell < 36; ++cell) flags.values.push_back(cell % 4 / 2 != piece ? 1 : 0);
    write_cloud(folder / fmt::format("{}.vtu", piece), mesh);
  }
  const Cloud whole = read_cloud(folder.write(
      "all.pvtu", R"(<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid><Piece Source="0.vtu"/>)"
                  R"(<Piece Source="1.vtu"/></PUnstructuredGrid></VTKFile>)"));
  CHECK(whole.size() == 2 * 3 * 4 * 4);
  CHECK(quadrature_weights(whole).sum() == Approx(1));

  const Cloud grid = read_text(
      R"(<VTKFile type="ImageData"><ImageData WholeExtent="0 3 0 1 0 0" Origin="0 0 0" Spacing="1 1 1">)"
      R"(<Piece Extent="0 3 0 1 0 0"><PointData><DataArray type="UInt8" Name="vtkGhostType" )"
      R"(format="ascii">2 0 0 0 0 0 0 0</DataArray></PointData><CellData><DataArray type="UInt8" )"
      R"(Name="vtkGhostType" format="ascii">0 0 32</DataArray></CellData></Piece></ImageData></VTKFile>)",
      "a.vti");
  CHECK(grid.field("vtkOriginalPointIds").values == std::vector<double>{1, 2, 4, 5, 6});
  CHECK(cell_integral(grid, [](const Point& x) { return x[0]; }) == Approx(1.5));
  for (const char* name : {"a.vtu", "a.vtk"}) {
    write_cloud(folder / name, grid);
    const auto back = as_vtk_reads(folder / name);
    CHECK(back->GetPointData()->GetArray("vtkGhostType")->GetDataType() == VTK_UNSIGNED_CHAR);
    CHECK(back->GetCellData()->GetArray("vtkGhostType")->GetDataType() == VTK_UNSIGNED_CHAR);
  }
}

TEST_CASE("VTK finds the nodes of a Lagrange hexahedron in their order") {
  Cloud mesh = hexahedra({2, 2, 2});
  mesh.cells = {};
  add_cell(mesh, VTK_LAGRANGE_HEXAHEDRON, {0,  2,  8, 6,  18, 20, 26, 24, 1,  5,  7, 3,  19, 23,
                                           25, 21, 9, 11, 17, 15, 12, 14, 10, 16, 4, 22, 13});
  const TemporaryFolder folder;
  for (const char* name : {"a.vtu", "a.vtk"}) {
    write_cloud(folder / name, mesh);
    CHECK(volume_in_vtk(folder / name) == Approx(1));
    CHECK(read_cloud(folder / name).cells.points == mesh.cells.points);
  }
  mesh.cells.fields.push_back({"HigherOrderDegrees", 3, {2, 2, 2}});
  write_cloud(folder / "a.vtu", mesh);
  CHECK(as_vtk_reads(folder / "a.vtu")->GetCellData()->GetHigherOrderDegrees() != nullptr);
}

TEST_CASE("a mesh one cell thick is a 2D problem, and is written back solid") {
  const int axis = GENERATE(0, 1, 2);
  const int a = (axis + 1) % 3;
  const int b = (axis + 2) % 3;
  std::array counts{12, 12, 12};
  counts[axis] = 1;
  Cloud mesh = hexahedra(counts);
  const auto centroid = [&](Offset cell) {
    const auto corner = [&](int k) {
      return CloudView(mesh).point(mesh.cells.points[8 * cell + k]);
    };
    return detail::operator*(0.5, detail::operator+(corner(0), corner(6)));
  };
  Field& p = mesh.cells.fields.emplace_back(Field{"p"});
  for (Offset cell = 0; cell < 144; ++cell)
    p.values.push_back((centroid(cell)[a] + 3) * (centroid(cell)[b] + 2));
  const Workspace here;
  write_cloud(here / "thin.vtu", mesh);
  REQUIRE(here.run("apply thin.vtu --field p --op gradient -o out.vtu") == 0);
  const Cloud out = read_cloud(here / "out.vtu", {.dimension = 3});
  REQUIRE(out.size() == mesh.size());
  CHECK(volume_in_vtk(here / "out.vtu") == Approx(1));
  for (Index i = 0; i < out.size(); ++i) {
    const Point x = CloudView(out).point(i);
    CHECK(out.field(fmt::format("p_d{}", "xyz"[a])).values[i] == Approx(x[b] + 2));
    CHECK(out.field(fmt::format("p_d{}", "xyz"[b])).values[i] == Approx(x[a] + 3));
  }
  CHECK(std::ranges::max(poisson_on(mesh)) == Approx(peak_in_square).epsilon(0.02));
  CHECK(here.run("apply thin.vtu --field p --op gradient --dim 3 -o out.vtu") == 3);
  check_mentions(here.read("stderr"), {"one layer", "leave out --dim 3"});

  mesh.fields.push_back(field_of("u", mesh, [&](const Point& x) { return 1e9 + x[axis]; }));
  write_cloud(here / "thin.vtu", mesh);
  CHECK(read_cloud(here / "thin.vtu", {.thin_as_surface = true}).size() == mesh.size());
}

TEST_CASE("wedges one cell thick keep the way that they turn") {
  for (const std::vector<Index>& nodes : std::vector<std::vector<Index>>{
           {0, 1, 2, 3, 4, 5}, {0, 2, 1, 3, 5, 4}, {3, 4, 5, 0, 1, 2}, {3, 5, 4, 0, 2, 1}}) {
    Cloud mesh{.dimension = 3,
               .coordinates = {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 2, 1, 0, 2, 0, 1, 2}};
    add_cell(mesh, VTK_WEDGE, nodes);
    const TemporaryFolder folder;
    write_cloud(folder / "in.vtu", mesh);
    const Cloud section = read_cloud(folder / "in.vtu");
    CHECK(section.dimension == 2);
    write_cloud(folder / "out.vtu", section);
    CHECK(volume_in_vtk(folder / "out.vtu") == Approx(volume_in_vtk(folder / "in.vtu")));
  }
}

TEST_CASE("a period survives being saved, and the program uses it") {
  const Workspace here;
  const std::string name = GENERATE("a.vtu", "a.vtp", "a.vtk");
  REQUIRE(here.run("cloud box --layout grid --spacing 0.05 --periodic 1,0 -o " + name) == 0);
  Cloud cloud = read_cloud(here / name);
  CHECK(cloud.periodic == Point{1, 0, 0});
  cloud.fields = {field_of("x1", cloud, [](const Point& x) { return x[0]; })};
  write_cloud(here / name, cloud);
  // Across the period x falls back by 1.
  const auto least_slope = [&](const std::string& flags) {
    REQUIRE(here.run(fmt::format("apply {} --field x1 --op dx -o out.vtu {}", name, flags)) == 0);
    return std::ranges::min(read_cloud(here / "out.vtu").field("x1_dx").values);
  };
  CHECK(least_slope("") < 0);
  CHECK(least_slope("--periodic 0") == Approx(1));
  here.write("case.toml", "[cloud]\nfile = '" + name + "'\n[equation]\ndiffusion = 1\n");
  CHECK(read_case(here / "case.toml").space.stencil.periodic == Point{1, 0, 0});
}

}  // namespace gmls::test
