// Where the domain is: from bare points, from marks and from cells, in 2D and in 3D.

#include <ranges>

#include "geometry/turned.hpp"
#include "io/meshes.hpp"
#include "support/clouds.hpp"
#include "support/problems.hpp"

namespace gmls::test {
namespace {

using namespace detail;
using Test = std::function<bool(const Point&)>;

constexpr double rounding_of_places = 1e-9;

std::vector<Index> points_where(const Cloud& cloud, const Test& holds) {
  std::vector<Index> points;
  for (Index k = 0; k < cloud.size(); ++k) {
    if (holds(CloudView(cloud).point(k))) points.push_back(k);
  }
  return points;
}

void add_where(Cloud& cloud, const Cloud& more, const Test& holds) {
  for (const Index k : points_where(more, holds)) add_point(cloud, CloudView(more).point(k));
}

Cloud box_grid(int dimension, int cells, double from = 0, double to = 1) {
  return tensor_grid(std::vector(dimension, evenly(cells, from, to)));
}

/// From the unit box's centre, along the farthest axis.
double off_center(const Point& x, int dimension) {
  return std::max(
      {std::abs(x[0] - 0.5), std::abs(x[1] - 0.5), dimension == 3 ? std::abs(x[2] - 0.5) : 0});
}

Test on_box(int dimension) {
  return [=](const Point& x) { return off_center(x, dimension) > 0.5 - rounding_of_places; };
}

/// The points alone, turned, scaled and far from the origin.
Cloud bare_and_moved(const Cloud& cloud) {
  return mapped({cloud.dimension, cloud.coordinates}, [&](const Point& x) {
    return 1e-3 * turned(x, cloud.dimension) + Point{40, -7, 0};
  });
}

double volume_of(const Cloud& cloud, const StencilOptions& options = {}) {
  const VectorXd ones = VectorXd::Ones(cloud.size());
  return ones.dot(assemble_weak_form(cloud, {.diffusion = {1.0}}, options).mass * ones);
}

double largest_error(const Cloud& cloud, const Equation& equation, Form form = Form::automatic) {
  return SteadyProblem(cloud, equation, {.form = form}).solve().error.value_or(ErrorNorms{1}).max;
}

/// The unit ball without one of this radius.
Cloud holed_ball(int dimension, double spacing, double radius, Layout layout, std::uint64_t seed) {
  return make_cloud(
      {.shape = Shape::sdf,
       .layout = layout,
       .spacing = spacing,
       .min = std::vector(dimension, -1.1),
       .max = std::vector(dimension, 1.1),
       .distance = [=](const Point& x) { return std::max(norm(x) - 1, radius - norm(x)); },
       .seed = seed});
}

Coefficient column(const Cloud& cloud, const Test& holds) {
  std::vector<double> values(cloud.size());
  for (const Index k : points_where(cloud, holds)) values[k] = 1;
  return Coefficient::at_points(values);
}

/// u = x, with heat coming in where `heated` says.
Equation heated_rod(const Coefficient& heated) {
  return {.diffusion = {1.0},
          .exact = formula("x"),
          .boundary = {{.where = formula("x < 1e-9"), .value = 0.0},
                       {.where = heated, .type = Type::flux, .value = 1.0},
                       {.type = Type::flux, .value = 0.0}}};
}

}  // namespace

TEST_CASE("a jump in the spacing is no wall") {
  const int dimension = GENERATE(2, 3);
  for (const int ratio : {3, 4, 8}) {
    Cloud patched{.dimension = dimension};
    add_where(patched, box_grid(dimension, 10),
              [&](const Point& x) { return off_center(x, dimension) > 0.11; });
    add_where(patched, box_grid(dimension, 2 * ratio, 0.4, 0.6), [](const Point&) { return true; });
    CHECK(find_boundary(bare_and_moved(patched)).points ==
          points_where(patched, on_box(dimension)));
  }
  const Cloud bands = tensor_grid(std::vector<std::vector<double>>(
      dimension, {0, 0.1, 0.2, 0.3, 0.4, 0.42, 0.44, 0.46, 0.48, 0.5, 0.6, 0.7, 0.8, 0.9, 1}));
  CHECK(find_boundary(bare_and_moved(bands)).points == points_where(bands, on_box(dimension)));
}

TEST_CASE("the gaps among random points and between clusters are no holes") {
  const int dimension = GENERATE(2, 3);
  for (const std::uint64_t seed : {1, 2, 3}) {
    const int cells = dimension == 2 ? 30 : 10;
    Cloud cloud{.dimension = dimension};
    add_where(cloud, box_grid(dimension, cells), on_box(dimension));
    const std::vector<Index> walls = points_where(cloud, on_box(dimension));
    add_where(cloud, clustered_box(dimension, cells, 100, seed),
              [&](const Point& x) { return off_center(x, dimension) < 0.5 - 0.3 / cells; });
    CHECK(find_boundary(bare_and_moved(cloud)).points == walls);
  }
}

TEST_CASE("a bare hole of 1.5 spacings is found, and one of 3 among random points") {
  const int dimension = GENERATE(2, 3);
  const double spacing = dimension == 2 ? 0.05 : 0.125;
  for (const auto& [layout, spacings] : {std::pair{Layout::jittered, 1.5}, {Layout::random, 3.0}}) {
    for (const std::uint64_t seed : {1, 2, 3}) {
      const Cloud cloud = holed_ball(dimension, spacing, spacings * spacing, layout, seed);
      const double radius = spacings * spacing;
      std::vector<Index> found = find_boundary(bare_and_moved(cloud)).points;
      std::erase_if(found, [&](Index k) { return norm(CloudView(cloud).point(k)) > 0.8; });
      CAPTURE(dimension, spacings, seed);
      CHECK(found == points_where(cloud, [&](const Point& x) { return norm(x) < radius + 1e-6; }));
    }
  }
}

TEST_CASE("a small round hole is found for any seed") {
  for (std::uint64_t seed = 20; seed < 40; ++seed) {
    const Cloud cloud = holed_ball(2, 0.05, 0.075, Layout::jittered, seed);
    CHECK(find_boundary(bare_and_moved(cloud)).points == find_boundary(cloud).points);
  }
}

TEST_CASE("a lone point at its centre hides no bare hole") {
  const int dimension = GENERATE(2, 3);
  const double radius = dimension == 2 ? 0.3 : 0.6;
  Cloud cloud{
      dimension,
      holed_ball(dimension, dimension == 2 ? 0.05 : 0.1, radius, Layout::jittered, 1).coordinates};
  add_point(cloud, {});
  std::vector<Index> found = find_boundary(bare_and_moved(cloud)).points;
  std::erase_if(found, [&](Index k) { return norm(CloudView(cloud).point(k)) > 0.8; });
  CHECK(found == points_where(cloud, [&](const Point& x) { return norm(x) < radius + 1e-6; }));
  CHECK_NEAR(volume_of(bare_and_moved(cloud)),
             (dimension == 2 ? pi * 1e-6 : 4 * pi / 3 * 1e-9) * (1 - std::pow(radius, dimension)),
             0.01);
}

TEST_CASE("the centres of a drilled hole's arcs hide no wall, and a polar grid has no hole") {
  const int dimension = GENERATE(2, 3);
  const double first_radius = GENERATE(0.05, 0.1, 0.3);
  CAPTURE(dimension, first_radius);
  const int levels = dimension == 2 ? 1 : 9;
  const bool is_solid = first_radius == 0.05;
  Cloud cloud{.dimension = dimension};
  for (int level = 0; level < levels; ++level) {
    if (is_solid || level == 0 || level == levels - 1) add_point(cloud, {0, 0, 0.05 * level});
    for (int ring = 0; ring < 8; ++ring) {
      const double radius = first_radius + 0.05 * ring;
      const int count = is_solid ? 24 : static_cast<int>(2 * pi * radius / 0.05);
      for (int k = 0; k < count; ++k) {
        const double angle = 2 * pi * k / count;
        add_point(cloud, {radius * std::cos(angle), radius * std::sin(angle), 0.05 * level});
      }
    }
  }
  const std::vector<Index> found = find_boundary(bare_and_moved(cloud)).points;
  const std::vector<Index> rim = points_where(cloud, [&](const Point& x) {
    return std::abs(std::hypot(x[0], x[1]) - first_radius) < 1e-6 &&
           (dimension == 2 || std::abs(x[2] - 0.2) < 0.19);
  });
  const auto is_found = [&](Index k) { return std::ranges::binary_search(found, k); };
  CHECK(std::ranges::count_if(rim, is_found) == (is_solid ? 0 : std::ssize(rim)));
}

TEST_CASE("known voids cast no doubt on a hole between them") {
  for (const std::uint64_t seed : {1, 2, 3, 4}) {
    Cloud cloud{.dimension = 2};
    add_where(cloud, box_grid(2, 100), on_box(2));
    add_where(cloud, random_cloud(2, 20000, seed),
              [](const Point& x) { return off_center(x, 2) < 0.497; });
    // An island in the neck between two bays.
    const Point center{0.5, 0.5, 0};
    Cloud cut{.dimension = 2};
    add_where(cut, cloud, [&](const Point& x) {
      return norm(x - center) > 0.07 && (std::abs(x[1] - 0.5) > 0.1 || std::abs(x[0] - 0.5) < 0.09);
    });
    CHECK(std::ranges::any_of(find_boundary(cut).points, [&](Index k) {
      return norm(CloudView(cut).point(k) - center) < 0.075;
    }));
  }
}

TEST_CASE("re-entrant corners of bare points are on the boundary, which encloses their volume") {
  const int dimension = GENERATE(2, 3);
  const int stretch = GENERATE(1, 4);
  std::vector axes(dimension, evenly(10));
  axes[0] = evenly(10 * stretch);
  Cloud cloud{.dimension = dimension};
  add_where(cloud, tensor_grid(axes), [](const Point& x) { return std::min(x[0], x[1]) < 0.501; });
  const Cloud moved = bare_and_moved(cloud);
  CHECK(find_boundary(moved).points == points_where(cloud, [&](const Point& x) {
          return on_box(dimension)(x) || std::min(x[0], x[1]) > 0.499;
        }));
  CHECK_NEAR(volume_of(moved), 0.75 * std::pow(1e-3, dimension), 1e-8);
}

TEST_CASE("a bare hole across a periodic seam is one hole") {
  const int dimension = GENERATE(2, 3);
  Cloud cloud{.dimension = dimension};
  // From the nearest corner of the period, along the farthest axis.
  const auto distance = [&](const Point& x) {
    return std::max({std::abs(std::remainder(x[0], 1)), std::abs(std::remainder(x[1], 1)),
                     std::abs(std::remainder(x[2], 1))});
  };
  add_where(cloud, box_grid(dimension, 11, 0, 11.0 / 12),
            [&](const Point& x) { return distance(x) > 0.24; });
  const StencilOptions options{.periodic = {1, 1, dimension == 3 ? 1.0 : 0.0}};
  CHECK(find_boundary(cloud, options).points ==
        points_where(cloud, [&](const Point& x) { return distance(x) < 0.26; }));
  CHECK_NEAR(volume_of(cloud, options), 1 - std::pow(0.5, dimension), 1e-12);
}

TEST_CASE("layers that are thinner than the bend of a coarse wall stay inside") {
  const int dimension = GENERATE(2, 3);
  std::vector<std::vector<double>> axes{{0.5}, evenly(21, 0, 4.7), {0, 0.02, 0.06, 0.14, 0.3, 0.6}};
  for (double step = 1e-4; step < 0.3; step *= 1.5) axes[0].push_back(axes[0].back() + step);
  axes.resize(dimension);
  const Cloud layers = tensor_grid(axes);
  const Cloud bent = mapped(layers, [](const Point& x) {
    return Point{x[0] * std::cos(x[1]), x[0] * std::sin(x[1]), x[2]};
  });
  CHECK(find_boundary(bent).points == points_where(layers, [&](const Point& x) {
          return std::ranges::any_of(std::views::iota(0, dimension), [&](int axis) {
            return x[axis] == axes[axis].front() || x[axis] == axes[axis].back();
          });
        }));
}

TEST_CASE("walls whose points are rounded to four digits keep them all") {
  const int dimension = GENERATE(2, 3);
  const Cloud cloud = box_grid(dimension, 11);
  Cloud rounded = mapped(cloud, [&](const Point& x) { return turned(x, dimension); });
  for (double& x : rounded.coordinates) x = std::round(1e4 * x) / 1e4;
  CHECK(find_boundary(rounded).points == points_where(cloud, on_box(dimension)));
}

TEST_CASE("marks that close the domain are final, and others are completed") {
  const int dimension = GENERATE(2, 3);
  Cloud cloud{.dimension = dimension};
  add_where(cloud, box_grid(dimension, 12),
            [&](const Point& x) { return off_center(x, dimension) > 0.24; });
  const std::vector<Index> outer = points_where(cloud, on_box(dimension));
  const std::vector<Index> all = points_where(cloud, [&](const Point& x) {
    return on_box(dimension)(x) || off_center(x, dimension) < 0.26;
  });
  const auto found_with = [&](const std::vector<Index>& marked) {
    cloud.groups = {{"wall", marked, true}};
    return find_boundary(cloud).points;
  };
  CHECK(found_with(points_where(cloud, [](const Point& x) { return x[0] == 0; })) == all);
  CHECK(found_with(outer) == outer);
  CHECK_NEAR(volume_of(cloud), 1, 1e-12);
  CHECK(found_with(all) == all);
  CHECK_NEAR(volume_of(cloud), 1 - std::pow(0.5, dimension), 1e-12);
}

TEST_CASE("marks on the hull alone do not close a bay") {
  const int dimension = GENERATE(2, 3);
  Cloud cloud{.dimension = dimension};
  add_where(cloud, box_grid(dimension, 12),
            [](const Point& x) { return x[0] < 0.51 || std::abs(x[1] - 0.5) > 0.24; });
  cloud.groups = {{"hull", points_where(cloud, on_box(dimension)), true}};
  CHECK_NEAR(volume_of(cloud), 0.75, 1e-12);
}

TEST_CASE("points just behind a coarse marked wall stay inside") {
  const int dimension = GENERATE(2, 3);
  Cloud cloud = box_grid(dimension, 5);
  cloud.groups = {{"wall", points_where(cloud, on_box(dimension)), true}};
  std::vector axes(dimension, evenly(dimension == 2 ? 1 : 3, 0.45, 0.55));
  axes[0] = evenly(3, 0.004, 0.04);
  add_where(cloud, tensor_grid(axes), [](const Point&) { return true; });
  CHECK(find_boundary(cloud).points == cloud.groups[0].points);
  CHECK_NEAR(volume_of(cloud), 1, 1e-12);
}

TEST_CASE("a hole of one missing point needs a group, or a condition that selects its rim") {
  Cloud cloud{.dimension = 2};
  add_where(cloud, box_grid(2, 10), [](const Point& x) { return off_center(x, 2) > 0.01; });
  const Test on_rim = [](const Point& x) { return std::hypot(x[0] - 0.5, x[1] - 0.5) < 0.11; };
  CHECK(find_boundary(cloud).points == points_where(cloud, on_box(2)));
  // The four points enclose a square of diagonal 0.2.
  const WeakForm form = assemble_weak_form(
      cloud, {.diffusion = {1.0},
              .boundary = {{.where = column(cloud, on_rim), .type = Type::flux, .value = 1.0}}});
  CHECK_NEAR(form.boundary_load.sum(), 0.4 * std::numbers::sqrt2, 1e-12);
  cloud.groups = {{"rim", points_where(cloud, on_rim), true}};
  CHECK_NEAR(volume_of(cloud), 0.98, 1e-12);
}

TEST_CASE("a gap among filaments is refused, until marks settle it") {
  Cloud cloud{.dimension = 2};
  add_where(cloud, box_grid(2, 10), [](const Point& x) { return off_center(x, 2) > 0.25; });
  Random random(3);
  // A lattice of ragged threads, whose meshes may or may not be holes.
  for (int k = 0; k < 4000; ++k) {
    Point x{random.uniform(0.25, 0.75), 0.25 + 0.1 * (k / 2 % 6) + 0.001 * gaussian(random), 0};
    if (k % 2 == 1) std::swap(x[0], x[1]);
    add_point(cloud, x);
  }
  const Equation equation{
      .diffusion = {1.0}, .source = formula("2*x*(1 - x) + 2*y*(1 - y)"), .boundary = {held(0.0)}};
  check_mentions(message_of<InputError>([&] { return SteadyProblem(cloud, equation); }),
                 {"hole", "group", "normals", "cells"});
  cloud.groups = {{"wall", points_where(cloud, on_box(2)), true}};
  const VectorXd exact =
      sample(cloud, [](const Point& x) { return x[0] * (1 - x[0]) * x[1] * (1 - x[1]); });
  CHECK((SteadyProblem(cloud, equation).solve().u - exact).cwiseAbs().maxCoeff() < 0.01 / 16);
}

TEST_CASE("a bare stretched grid has its corners, and a marker column only its own faces") {
  const int dimension = GENERATE(2, 3);
  std::vector axes(dimension, evenly(6));
  axes[1] = evenly(60);
  for (const bool is_graded : {false, true}) {
    for (int k = 0; k <= 60 && is_graded; ++k)
      axes[1][k] = (std::pow(1.1, k) - 1) / (std::pow(1.1, 60) - 1);
    const Cloud rod = tensor_grid(axes);
    for (const Form form : {Form::strong, Form::weak}) {
      CAPTURE(dimension, is_graded, form);
      CHECK(largest_error(rod, heated_rod(formula("x > 1 - 1e-9")), form) < 1e-7);
      CHECK(largest_error(rod, heated_rod(column(rod, [](const Point& x) { return x[0] == 1; })),
                          form) < 1e-7);
    }
  }
}

TEST_CASE("a marker on two sides of a cube takes no face of the top") {
  const Cloud cube = box_grid(3, 5);
  const Coefficient sides = column(cube, [](const Point& x) {
    return std::max(std::abs(x[0] - 0.5), std::abs(x[1] - 0.5)) == 0.5;
  });
  const WeakForm form =
      assemble_weak_form(cube, {.diffusion = {1.0},
                                .boundary = {{.where = sides, .type = Type::flux, .value = 1.0},
                                             {.type = Type::flux, .value = 0.0}}});
  CHECK_NEAR(form.boundary_load.sum(), 4, 1e-12);
}

TEST_CASE("bare points that are graded over nine decades all stay in the weak form") {
  const int dimension = GENERATE(2, 3);
  // Boxes within boxes, each half the size of the last, at a corner.
  Cloud cloud{.dimension = dimension};
  for (int level = 0; level <= 30; ++level) {
    const double side = std::ldexp(1.0, -level);
    add_where(cloud, box_grid(dimension, 4, 0, side),
              [&](const Point& x) { return level == 30 || std::ranges::max(x) > 0.6 * side; });
  }
  const Test on_walls = [&](const Point& x) {
    return std::ranges::max(x) == 1 || std::ranges::count(x, 0.0) > 3 - dimension;
  };
  CHECK(find_boundary(cloud).points == points_where(cloud, on_walls));
  const WeakForm form = assemble_weak_form(cloud, {.diffusion = {1.0}});
  CHECK(std::ssize(form.unknowns) == cloud.size());
  CHECK_NEAR(volume_of(cloud), 1, 1e-12);
}

TEST_CASE("a point that is joined to a whole column of thin layers keeps quadratics exact") {
  std::vector<double> heights;
  for (int k = -48; k <= 48; ++k)
    heights.push_back(std::copysign(1e-6 * (std::pow(1.3, std::abs(k)) - 1) / 0.3, k));
  // The tip of a slight bend in one column is nearest to many points of the last.
  const Cloud wake = mapped(tensor_grid({evenly(6), heights}), [](const Point& x) {
    return Point{x[0] - (std::abs(x[0] - 5.0 / 6) < 0.01 ? 1e-3 * std::abs(x[1]) : 0), x[1], 0};
  });
  const Coefficient exact = formula("x*x + y*y");
  CHECK(largest_error(
            wake, {.diffusion = {1.0}, .source = -4.0, .exact = exact, .boundary = {held(exact)}},
            Form::weak) < 1e-7);
}

TEST_CASE("blocks that do not match, and hanging nodes, conduct") {
  const int dimension = GENERATE(2, 3);
  const int finer = GENERATE(8, 12);
  Cloud mesh{.dimension = dimension};
  add_block(mesh, {}, {0.5, 1, 1}, 1.0 / 6);
  const auto coarse_cells = static_cast<Index>(mesh.cells.types.size());
  add_block(mesh, {0.5, 0, 0}, {0.5, 1, 1}, 1.0 / finer);
  for (const Index point : find_boundary(mesh).points)
    CHECK(on_box(dimension)(CloudView(mesh).point(point)));
  Equation rod = heated_rod(formula("x > 1 - 1e-9"));
  for (const Form form : {Form::strong, Form::weak}) CHECK(largest_error(mesh, rod, form) < 1e-8);

  // The finer block's cells conduct four times as well.
  rod.diffusion = {Coefficient::in_space([=](const Place& at) {
    return (at.cell >= 0 ? at.cell < coarse_cells : at.x < 0.5) ? 1 : 4;
  })};
  rod.exact = formula("x < 0.5 ? x : 0.375 + x/4");
  CHECK(largest_error(mesh, rod, Form::weak) < 1e-6);
}

TEST_CASE("blocks of tetrahedra that do not match have no wall between them") {
  Cloud cubes{.dimension = 3};
  add_block(cubes, {}, {0.5, 1, 1}, 1.0 / 8);
  add_block(cubes, {0.5, 0, 0}, {0.5, 1, 1}, 1.0 / GENERATE(10, 12, 16, 22));
  Cloud mesh{.dimension = 3, .coordinates = cubes.coordinates};
  constexpr std::array round_diagonal{1, 2, 3, 7, 4, 5, 1};
  for (std::size_t first = 0; first < cubes.cells.points.size(); first += 8) {
    const Index* nodes = &cubes.cells.points[first];
    for (int k = 0; k < 6; ++k)
      add_cell(mesh, VTK_TETRA,
               {nodes[0], nodes[round_diagonal[k]], nodes[round_diagonal[k + 1]], nodes[6]});
  }
  for (const Index point : find_boundary(mesh).points)
    REQUIRE(on_box(3)(CloudView(mesh).point(point)));
}

TEST_CASE("the sides of a sliver are walls, and a point outside the cells is boundary") {
  const Cloud fan = [] {
    Cloud mesh{.dimension = 2};
    add_block(mesh, {}, {1, 1, 0}, 0.125);
    const Index first = mesh.size();
    for (const Point& x :
         {Point{1.2, 0.06, 0}, {1.3, 0.075, 0}, {1.5, 0.1, 0}, {1.2, 0.062, 0}, {-0.3, 0.5, 0}})
      add_point(mesh, x);
    add_cell(mesh, VTK_QUAD, {8, first, first + 3, 17});
    add_cell(mesh, VTK_TRIANGLE, {first, first + 1, first + 3});
    add_cell(mesh, VTK_TRIANGLE, {first + 1, first + 2, first + 3});
    return mesh;
  }();
  CHECK(find_boundary(fan).points.size() == 4 * 8 + 5);
}

TEST_CASE("the centre of an arc changes neither the form nor the solution") {
  Cloud block{.dimension = 2};
  add_block(block, {0.5, 0, 0}, {0.5, 4, 0}, 1.0 / 32);
  Cloud ring = mapped(block, [](const Point& x) {
    return Point{x[0] * std::cos(pi / 2 * x[1]), x[0] * std::sin(pi / 2 * x[1]), 0};
  });
  ring.cells = GENERATE(true, false) ? block.cells : Cells{};
  ring.groups = {{"wall", find_boundary(ring).points, true}};
  Cloud with_center = ring;
  add_point(with_center, {});
  const Coefficient exact = formula("x*x + y*y");
  const BoundaryCondition cooled{
      .type = Type::robin, .value = formula("x*x + y*y + 2*(x*nx + y*ny)"), .a = 1.0};
  for (const BoundaryCondition& condition : {held(exact), held(exact, "wall"), cooled}) {
    const Equation equation{.diffusion = {1.0}, .source = -4.0, .boundary = {condition}};
    const SteadyProblem plain(ring, equation);
    const SteadyProblem problem(with_center, equation);
    CAPTURE(ring.cells.types.size(), condition.on, condition.type, problem.space().notes);
    CHECK(plain.space().form == Form::strong);
    CHECK(problem.space().form == Form::strong);
    const VectorXd u = problem.solve().u;
    CHECK(u.allFinite());
    const VectorXd error =
        u.head(ring.size()) - sample(ring, [](const Point& x) { return squared_norm(x); });
    CHECK(error.cwiseAbs().maxCoeff() < 1e-8);
  }
}

TEST_CASE("a slit stays open in a mesh that has hanging nodes elsewhere") {
  const int dimension = GENERATE(2, 3);
  const double width = GENERATE(0.01, 0.05);
  Cloud mesh{.dimension = dimension};
  add_block(mesh, {-width, 0, 0}, {0.5, 1, 1}, 1.0 / 6);
  add_block(mesh, {0.5, 0, 0}, {0.5, 1, 1}, 1.0 / 6);
  add_block(mesh, {1, 0, 0}, {0.5, 1, 1}, 1.0 / 12);
  const WeakForm form = assemble_weak_form(
      mesh, {.diffusion = {1.0}, .boundary = {{.type = Type::flux, .value = 1.0}}});
  CHECK_NEAR(form.boundary_load.sum(), dimension == 2 ? 7 : 10, 1e-12);
  CHECK_NEAR(volume_of(mesh), 1.5, 1e-12);
}

TEST_CASE("the faces of a closed crack stay walls where a group marks them") {
  const int dimension = GENERATE(2, 3);
  Cloud mesh{.dimension = dimension};
  add_block(mesh, {}, {0.5, 1, 1}, 1.0 / 8);
  const Index left = mesh.size();
  add_block(mesh, {0.5, 0, 0}, {0.5, 1, 1}, 1.0 / GENERATE(8, 12));
  mesh.groups = {{"crack", points_where(mesh, [](const Point& x) { return x[0] == 0.5; }), true}};
  const Equation equation{
      .diffusion = {1.0},
      .boundary = {{.where = formula("x < 1e-9 || x > 1 - 1e-9"), .value = formula("x")},
                   {.type = Type::flux, .value = 0.0}}};
  const VectorXd u = SteadyProblem(mesh, equation).solve().u;
  CHECK(u.head(left).cwiseAbs().maxCoeff() < 1e-8);
  CHECK((u.tail(u.size() - left).array() - 1).abs().maxCoeff() < 1e-8);
}

}  // namespace gmls::test
