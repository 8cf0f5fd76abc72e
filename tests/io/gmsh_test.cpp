#include "io/meshes.hpp"

namespace gmls::test {
namespace {

const std::string msh_square =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 "
    "0\n$EndNodes\n"
    "$Elements\n3\n1 2 2 5 1 1 2 3\n2 2 2 5 1 1 3 4\n3 1 2 7 1 1 2\n$EndElements\n";

std::string msh_view(std::string_view kind, std::string_view name, int step, std::string_view rows,
                     int partition = 0) {
  return fmt::format("${0}\n1\n\"{1}\"\n1\n0\n4\n{2}\n1\n{3}\n{4}\n{5}$End{0}\n", kind, name, step,
                     std::ranges::count(rows, '\n'), partition, rows);
}

std::string constant_view(std::string_view name, int step, int value) {
  return msh_view("NodeData", name, step, fmt::format("1 {0}\n2 {0}\n3 {0}\n4 {0}\n", value));
}

}  // namespace

TEST_CASE("Gmsh files may follow one another") {
  const Cloud cloud = read_text(
      msh_square + constant_view("p", 0, 1) + msh_square + constant_view("q", 0, 2), "a.msh");
  CHECK(cloud.size() == 4);
  CHECK(cell_integral(cloud) == Approx(1));
  CHECK(cloud.field("p").values[3] == 1);
  CHECK(cloud.field("q").values[3] == 2);
  check_mentions(complaint(msh_square + "$Nodes\n1\n2 5 0 0\n$EndNodes\n", "a.msh"),
                 {"line 19 of", "node 2", "different places"});
}

TEST_CASE("Gmsh 4.2 is read, with embedded entities, partitions and views") {
  for (const std::string form : {"text", "binary"}) {
    const Cloud cloud = read_cloud(GMLS_SAMPLES "/databases/gmsh42_" + form + ".msh");
    CHECK(cell_integral(cloud) == Approx(2));
    CHECK(std::ssize(cloud.group("plate").points) == cloud.size());
    CHECK(cloud.group("left").points.size() == 2);
    for (Index point = 0; point < cloud.size(); ++point) {
      CHECK(cloud.field("x").values[point] == Approx(CloudView(cloud).point(point)[0]));
      CHECK(cloud.field("y").values[point] == Approx(CloudView(cloud).point(point)[1]));
    }
    CHECK(cloud.cells.fields.at(0).values == std::vector<double>(cloud.cells.types.size(), 7));
    for (const Index point : cloud.group("left").points)
      CHECK(CloudView(cloud).point(point)[0] == 0);
  }
}

TEST_CASE("Gmsh's polygons and polyhedra are cells") {
  const Cloud cloud = read_text(
      "$MeshFormat\n4.2 0 8\n$EndMeshFormat\n$Entities\n0 0 1 1\n1 0 0 0 1 1 0 1 7 0 0\n"
      "1 0 0 0 1 1 3 1 8 0 0\n$EndEntities\n$Nodes\n1 5 1 5\n3 1 0 5\n1 2 3 4 5\n"
      "0 0 0\n1 0 0\n1 1 0\n0 1 0\n0 0 3\n$EndNodes\n$Polytopes\n2 3 1 3\n"
      "2 1 34 2\n0 9 15\n1 3 1 2 3\n1 1 2 3\n3 3 1 3 4\n0\n"
      "3 1 35 1\n0 24\n2 5\n4 1 4 3 2\n3 1 2 5\n3 2 3 5\n3 3 4 5\n3 4 1 5\n0\n$EndPolytopes\n",
      "a.msh");
  CHECK(cell_integral(cloud) == Approx(1));
  CHECK(cloud.group("7").points == std::vector{0, 1, 2, 3});
  CHECK(cloud.group("7").boundary);
  CHECK(cloud.group("8").cells.faces == cloud.cells.faces);
}

TEST_CASE("no Gmsh view replaces another") {
  const Cloud cloud = read_text(msh_square + constant_view("T", 0, 1) + constant_view("T", 1, 2) +
                                    constant_view("T_1", 0, 3) + constant_view("T", 0, 4),
                                "a.msh");
  REQUIRE(cloud.fields.size() == 4);
  for (int k = 0; k < 4; ++k) CHECK(cloud.fields[k].values == std::vector<double>(4, k + 1));
  CHECK(cloud.field("T_1").values[0] == 3);
  const Cloud parts = read_text(msh_square + msh_view("NodeData", "T", 0, "1 1\n2 2\n3 3\n", 1) +
                                    msh_view("NodeData", "T", 0, "1 1\n3 3\n4 4\n", 2),
                                "a.msh");
  REQUIRE(parts.fields.size() == 1);
  CHECK(parts.fields[0].values == std::vector<double>{1, 2, 3, 4});
}

TEST_CASE("a Gmsh element that a group holds reversed is one cell") {
  const Cloud cloud =
      read_text(msh_square + "$Elements\n2\n4 2 2 -6 1 1 3 2\n5 2 2 6 1 1 4 3\n$EndElements\n" +
                    msh_view("ElementData", "c", 0, "5 20\n1 10\n3 99\n") +
                    msh_view("ElementNodeData", "d", 0, "1 3 1 2 3\n2 3 3 5 7\n"),
                "a.msh");
  CHECK(cell_integral(cloud) == Approx(1));
  CHECK(cloud.group("6").points.size() == 4);
  CHECK(cloud.cells.fields.at(0).values == std::vector<double>{10, 20});
  CHECK(cloud.field("d").values == std::vector<double>{2, 2, 4, 7});
}

TEST_CASE("incomplete Gmsh elements are read") {
  std::string nodes = "1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n";
  std::string element = "1 137 0 1 2 3 4";
  for (int k = 5; k <= 16; ++k) {
    nodes += fmt::format("{} {} 0 0\n", k, 1.0 / k);
    element += fmt::format(" {}", k);
  }
  const Cloud cloud = read_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n16\n" + nodes +
                                    "$EndNodes\n$Elements\n1\n" + element + "\n$EndElements\n",
                                "a.msh");
  CHECK(cell_integral(cloud) == Approx(1.0 / 6));
}

}  // namespace gmls::test
