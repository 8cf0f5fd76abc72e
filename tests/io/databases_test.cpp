#include <vtkGenericCell.h>
#include <vtkNew.h>

#include "cloud/cell_shapes.hpp"
#include "io/meshes.hpp"

namespace gmls::test {
namespace {

const std::filesystem::path database_samples = GMLS_SAMPLES "/databases";

void check_point(const Cloud& cloud, Index point, const Point& right) {
  for (int axis = 0; axis < 3; ++axis)
    CHECK(CloudView(cloud).point(point)[axis] == Approx(right[axis]).margin(1e-14));
}

}  // namespace

TEST_CASE("Exodus keeps its doubles, its nodes' order, and the last step of each time") {
  const std::vector<Cloud> frames = frames_of(database_samples / "far.exo");
  REQUIRE(frames.size() == 2);
  const Cloud& cloud = frames[1];
  REQUIRE(cloud.size() == 6);
  for (Index k = 0; k < 6; ++k) CHECK(CloudView(cloud).point(k)[0] == 1e6 + 0.001 + k % 3);
  CHECK(cloud.time == 1);
  CHECK(cloud.cells.fields.at(0).values == std::vector<double>{3, 6});
  CHECK(cloud.group("two").points == std::vector{1, 2, 4, 5});
  CHECK(cloud.group("left").points == std::vector{0, 3});
}

TEST_CASE("Exodus spheres have their values at their points") {
  const Cloud cloud = read_cloud(database_samples / "spheres.exo");
  CHECK(cloud.field("damage").values == std::vector<double>{18, 15, 12, 9, 6, 3});
  CHECK(cloud.group("left").points == std::vector{0, 3});
}

TEST_CASE("CGNS gives its latest solution, and its conditions across zones") {
  const Cloud cloud = read_cloud(database_samples / "two_zones.cgns", {.dimension = 3});
  REQUIRE(cloud.size() == 16);
  for (Index k = 0; k < cloud.size(); ++k) {
    const auto [x, y, z] = CloudView(cloud).point(k);
    CHECK(cloud.field("u").values[k] == 3 * x);
    CHECK(cloud.field("v").values[k] == y);
    CHECK(cloud.field("W").values[3 * k + 2] == z);
    CHECK(std::ranges::binary_search(cloud.group("wall").points, k) == (y == 0));
    CHECK(std::ranges::binary_search(cloud.group("lid").points, k) == (z == 1));
  }
  CHECK(cloud.group("wall").boundary);
  CHECK(cloud.cells.fields.at(0).values == std::vector<double>{5, 6});
  CHECK(cell_integral(cloud) == Approx(2));
}

TEST_CASE("CGNS may have cylindrical coordinates, and a solution for each time") {
  const std::vector<Cloud> frames = frames_of(database_samples / "cylinder.cgns");
  REQUIRE(frames.size() == 2);
  check_point(frames[1], 7, {0, 2, 1});
  CHECK(frames[0].field("u").values[0] == 1);
  CHECK(frames[1].field("u").values[0] == 2);
  CHECK(frames[1].time == 1.5);
}

TEST_CASE("CGNS elements may be quadratic, or made of faces") {
  const Cloud curved = read_cloud(database_samples / "quadratic.cgns", {.dimension = 3});
  CHECK(cell_integral(curved) == Approx(1.5));
  CHECK(cell_integral(curved, [](const Point& x) { return x[0] * x[2]; }) == Approx(7.0 / 12));
  REQUIRE(curved.cells.types.size() == 2);
  // Both cells are affine images of VTK's own.
  for (std::size_t cell = 0; cell < 2; ++cell) {
    const std::span<const Index> nodes = detail::nodes_of(curved.cells, cell);
    vtkNew<vtkGenericCell> model;
    model->SetCellType(curved.cells.types[cell]);
    REQUIRE(std::ssize(nodes) == (model->GetNumberOfFaces() == 6 ? 27 : 18));
    const std::array ends = nodes.size() == 27 ? std::array{1, 3, 4} : std::array{1, 2, 3};
    const auto at = [&](std::size_t k) { return CloudView(curved).point(nodes[k]); };
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      for (int axis = 0; axis < 3; ++axis) {
        double right = at(0)[axis];
        for (int edge = 0; edge < 3; ++edge)
          right +=
              model->GetParametricCoords()[3 * k + edge] * (at(ends[edge])[axis] - at(0)[axis]);
        CHECK(at(k)[axis] == Approx(right).margin(1e-9));
      }
    }
  }
  const Cloud pyramid = read_cloud(database_samples / "polyhedra.cgns");
  CHECK(pyramid.cells.types == std::vector<std::uint8_t>{VTK_PYRAMID});
  CHECK(cell_integral(pyramid) == Approx(1));
  CHECK(pyramid.group("inlet").points == std::vector{0, 1, 4});
}

TEST_CASE("a VTKHDF image is turned by its Direction") {
  const Cloud cloud = read_cloud(database_samples / "turned.vtkhdf");
  check_point(cloud, 1, {5, 2, 0});
  check_point(cloud, 2, {4, 0, 0});
}

}  // namespace gmls::test
