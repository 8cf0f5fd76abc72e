#include "geometry/delaunay.hpp"

#include <set>

#include "geometry/predicates.hpp"
#include "geometry/turned.hpp"
#include "search/tree.hpp"
#include "support/clouds.hpp"

namespace gmls::test {
namespace {

using namespace detail;

Delaunay triangulated(const Cloud& cloud, bool breaks_ties = true) {
  const Tree tree(cloud, Team(1));
  std::vector<Point> points;
  std::vector<double> weights;
  for (Index k = 0; k < cloud.size(); ++k) {
    const Point& x = points.emplace_back(CloudView(cloud).point(k));
    weights.push_back(breaks_ties ? tie_breaking_weight(x, tree.kth_distance(x, 2)) : 0);
  }
  return {points, weights, cloud.dimension};
}

double volume_of(const Delaunay& mesh, Index simplex) {
  const auto edge = [&](int k) {
    return mesh.points[mesh.simplices[simplex][k]] - mesh.points[mesh.simplices[simplex][0]];
  };
  const Point normal = cross(edge(1), edge(2));
  return mesh.dimension == 2 ? normal[2] / 2 : dot(normal, edge(3)) / 6;
}

/// Of the simplices without a far corner, ascending.
std::vector<double> volumes_of(const Delaunay& mesh) {
  std::vector<double> volumes;
  for (Index simplex = 0; simplex < mesh.size(); ++simplex) {
    if (!mesh.is_far(simplex)) volumes.push_back(volume_of(mesh, simplex));
  }
  std::ranges::sort(volumes);
  return volumes;
}

double total_volume(const Delaunay& mesh) {
  double sum = 0;
  for (const double volume : volumes_of(mesh)) sum += volume;
  return sum;
}

/// Checks that neighbours share a face, and that only the far corners' own faces have none.
Index count_vertices(const Delaunay& mesh) {
  std::set<Index> used;
  int open = 0;
  int wrong = 0;
  for (Index simplex = 0; simplex < mesh.size(); ++simplex) {
    for (int k = 0; k <= mesh.dimension; ++k) {
      used.insert(mesh.simplices[simplex][k]);
      const Index other = mesh.neighbors[simplex][k];
      open += other < 0 ? 1 : 0;
      if (other < 0) continue;
      const Vertices& back = mesh.neighbors[other];
      const auto corner = static_cast<int>(std::ranges::find(back, simplex) - back.begin());
      if (corner > mesh.dimension || facet_vertices(mesh.simplices[other], corner) !=
                                         facet_vertices(mesh.simplices[simplex], k))
        ++wrong;
    }
  }
  CHECK(wrong == 0);
  CHECK(open == mesh.dimension + 1);
  return static_cast<Index>(used.size()) - mesh.dimension - 1;
}

/// By comparing each ball with every point.
int count_points_in_balls(const Delaunay& mesh) {
  int count = 0;
  for (Index simplex = 0; simplex < mesh.size(); ++simplex) {
    const Point center = mesh.center(simplex);
    const Index first = mesh.simplices[simplex][0];
    const double power = squared_norm(center) - mesh.weights[first];
    for (Index k = 0; k < mesh.point_count && !mesh.is_far(simplex); ++k) {
      const Point offset = mesh.points[k] - mesh.points[first];
      count += squared_norm(offset - center) - mesh.weights[k] < power * (1 - 1e-8) ? 1 : 0;
    }
  }
  return count;
}

/// The unit box's corners, and random points well inside it.
Cloud scattered_box(int dimension, Index size) {
  Cloud cloud = tensor_grid(std::vector(dimension, evenly(1)));
  Random random(7);
  for (Index k = 0; k < size * dimension; ++k)
    cloud.coordinates.push_back(random.uniform(0.01, 0.99));
  return cloud;
}

}  // namespace

TEST_CASE("the predicates see a change in the last digit") {
  // 0.5 + k ulp against the diagonal through (12, 12) and (24, 24), where rounding gives noise.
  const WeightedPoint<2> near{12, 12, 0};
  const WeightedPoint<2> far{24, 24, 0};
  for (int i = 0; i < 16; ++i) {
    for (int j = 0; j < 16; ++j) {
      const WeightedPoint<2> x{0.5 + i * 0x1p-53, 0.5 + j * 0x1p-53, 0};
      CHECK(exact_orientation<2>({&x, &near, &far}) == (j > i) - (j < i));
    }
  }
  // Whole points of a sphere of radius 9, scaled so that their products need over 106 bits.
  constexpr double s = 123456789012345;
  const std::array<WeightedPoint<3>, 4> on{{{s, 4 * s, 8 * s, 0},
                                            {-4 * s, 4 * s, 7 * s, 0},
                                            {3 * s, -6 * s, 6 * s, 0},
                                            {8 * s, s, -4 * s, 0}}};
  WeightedSimplex<3> corners{on.data(), &on[1], &on[2], &on[3]};
  if (exact_orientation<3>(corners) < 0) std::swap(corners[0], corners[1]);
  CHECK(exact_power_test<3>(corners, {0, 0, 9 * s, 0}) == 0);
  CHECK(exact_power_test<3>(corners, {0, 0, 9 * s - 0.125, 0}) == 1);
  CHECK(exact_power_test<3>(corners, {1e-10, 0, 9 * s, 0}) == -1);
  CHECK(exact_power_test<3>(corners, {0, 0, 9 * s, 1e-20}) == 1);
}

TEST_CASE("a triangulation has every point, empty balls and the hull's volume") {
  const int dimension = GENERATE(2, 3);
  const double scale = GENERATE(1.0, 1e-70, 1e70);
  const Cloud cloud = mapped(scattered_box(dimension, 250),
                             [&](const Point& x) { return scale * turned(x, dimension); });
  const Delaunay mesh = triangulated(cloud);
  CHECK(count_vertices(mesh) == cloud.size());
  CHECK(count_points_in_balls(mesh) == 0);
  CHECK(volumes_of(mesh).front() > 0);
  CHECK(std::abs(total_volume(mesh) / std::pow(scale, dimension) - 1) < 1e-12);
}

TEST_CASE("a triangulation keeps points that are 1e-12 of the cloud apart") {
  const int dimension = GENERATE(2, 3);
  Cloud cloud = scattered_box(dimension, 20);
  const Cloud block = tensor_grid(std::vector(dimension, evenly(3, -1.5, 1.5)));
  for (double spacing = 1e-12; spacing < 0.1; spacing *= 10) {
    for (const double x : block.coordinates) cloud.coordinates.push_back(0.37 + spacing * x);
  }
  const Delaunay mesh = triangulated(cloud);
  CHECK(count_vertices(mesh) == cloud.size());
  CHECK(volumes_of(mesh).front() > 0.1 * std::pow(1e-12, dimension));
  CHECK(std::abs(total_volume(mesh) - 1) < 1e-12);
}

TEST_CASE("grids give no flat simplex, stretched, turned or far from the origin") {
  const int dimension = GENERATE(2, 3);
  const double thickness = GENERATE(1.0, 1e-3);
  const int cells = dimension == 2 ? 20 : 7;
  std::vector axes(dimension, evenly(cells));
  axes[0] = evenly(cells, 0, thickness);
  const Cloud plain = tensor_grid(axes);
  const Cloud moved = mapped(plain, [&](const Point& x) {
    return turned(x, dimension) + Point{300, -70, 0};
  });
  // Without weights, a plain grid's ties are exact.
  for (const Delaunay& mesh :
       {triangulated(plain), triangulated(plain, false), triangulated(moved)}) {
    CHECK(count_vertices(mesh) == plain.size());
    // A simplex on a lattice has at least 1 / dimension! of a cell.
    const double least = thickness / std::pow(cells, dimension) / (dimension == 2 ? 2 : 6);
    int flat = 0;
    for (Index simplex = 0; simplex < mesh.size(); ++simplex) {
      // Rounding bends the hull, and fills its dents with simplices whose balls lie outside.
      if (norm(mesh.center(simplex)) < 1 && volume_of(mesh, simplex) < 0.999 * least) ++flat;
    }
    CHECK(flat == 0);
    CHECK(std::abs(total_volume(mesh) / thickness - 1) < 1e-8);
  }
}

TEST_CASE("removing vertices gives the triangulation of the rest") {
  const int dimension = GENERATE(2, 3);
  Delaunay mesh = triangulated(scattered_box(dimension, 300));
  const auto sorted = [](const Delaunay& own) {
    std::set<Vertices> simplices;
    for (Index simplex = 0; simplex < own.size(); ++simplex) {
      Vertices corners = own.simplices[simplex];
      std::ranges::sort(corners);
      if (!own.is_far(simplex)) simplices.insert(corners);
    }
    return simplices;
  };
  constexpr Index kept = 240;
  const Delaunay rest({mesh.points.begin(), mesh.points.begin() + kept},
                      {mesh.weights.begin(), mesh.weights.begin() + kept}, dimension);
  std::vector<Index> removed;
  for (Index k = kept; k < mesh.point_count; ++k) removed.push_back(k);
  mesh.remove(removed);
  CHECK(count_vertices(mesh) == kept);
  CHECK(sorted(mesh) == sorted(rest));
}

TEST_CASE("a recovered segment is an edge of a whole triangulation") {
  const Cloud cloud = scattered_box(2, 200);
  Delaunay mesh = triangulated(cloud);
  CHECK(mesh.recover_edges(std::vector<std::array<Index, 2>>{{0, 3}}).size() > 10);
  CHECK(count_vertices(mesh) == cloud.size());
  CHECK(volumes_of(mesh).front() > 0);
  CHECK(std::abs(total_volume(mesh) - 1) < 1e-12);
  CHECK(std::ranges::count_if(mesh.simplices, [](const Vertices& corners) {
          return std::ranges::count(corners, 0) + std::ranges::count(corners, 3) == 2;
        }) == 2);
}

}  // namespace gmls::test
