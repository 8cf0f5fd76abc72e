// Stencils at walls, slits and gaps, in 2D and in 3D.

#include <numbers>
#include <random>

#include "geometry/turned.hpp"
#include "gmls/apply.hpp"
#include "gmls/io.hpp"

namespace gmls::test {
namespace {

using namespace detail;

/// How many entries join two points for which `is_apart` holds.
Index count_entries(const Operator& op, const std::function<bool(Index, Index)>& is_apart) {
  Index count = 0;
  for (Index row = 0; row < op.rows(); ++row) {
    for (Offset k = op.row_offsets()[row]; k < op.row_offsets()[row + 1]; ++k)
      count += is_apart(row, op.columns()[k]) ? 1 : 0;
  }
  return count;
}

/// Blocks of 16 x 8 cells above and below y = 0, the upper first, with nodes of their own. Left of
/// x = 0 they are this far apart.
Cloud split_block(int dimension, double gap) {
  Cloud mesh{.dimension = dimension};
  add_block(mesh, {-1, 0, 0}, {2, 1, 0.75}, 0.125);
  const Index upper = mesh.size();
  add_block(mesh, {-1, -1, 0}, {2, 1, 0.75}, 0.125);
  for (Offset k = 0; k < mesh.size(); ++k) {
    double* x = &mesh.coordinates[k * dimension];
    if (x[0] < 0 && x[1] == 0) x[1] = k < upper ? gap / 2 : -gap / 2;
  }
  return mesh;
}

/// Whether the straight way between two points of split_block() passes y = 0 left of its tip.
bool crosses_slit(const Cloud& mesh, Index from, Index to) {
  const Point a = CloudView(mesh).point(from);
  const Point b = CloudView(mesh).point(to);
  if ((from < mesh.size() / 2) == (to < mesh.size() / 2)) return false;
  const double share = a[1] == b[1] ? 0 : a[1] / (a[1] - b[1]);
  return std::max(a[1] == b[1] ? b[0] : -1, a[0] + share * (b[0] - a[0])) < -0.13;
}

/// Layers on an ellipse, or on a cylinder of that section, whose columns bend. Returns each point's
/// height over the wall. The wall's points come first.
std::vector<double> add_bent_layers(Cloud& mesh, bool has_cells, std::uint64_t seed,
                                    std::vector<Point>& normals) {
  constexpr Index columns = 56;
  constexpr Index layers = 13;
  const Index levels = mesh.dimension == 3 ? 6 : 1;
  Random random(seed);
  std::vector<double> angles;
  const double start = random.uniform();
  angles.reserve(columns);
  for (Index k = 0; k < columns; ++k)
    angles.push_back((k + start + random.uniform(-0.1, 0.1)) * 2 * std::numbers::pi / columns);
  std::vector<double> heights;
  double height = 0;
  for (Index layer = 0; layer < layers; height += 1e-5 * (0.9 + 0.1 * std::pow(2, layer++))) {
    for (Index k = 0; k < levels * columns; ++k) {
      const double angle = angles[k % columns];
      const Point normal = unit({0.025 * std::cos(angle), 0.09 * std::sin(angle), 0});
      const double aside = 0.02 * height * height / (height + 2e-4);
      const Index level = k / columns;
      add_point(mesh, Point{0.09 * std::cos(angle), 0.025 * std::sin(angle), 0.01 * level} +
                          height * normal + aside * Point{-normal[1], normal[0], 0});
      heights.push_back(height);
      if (layer == 0) normals.push_back(normal);
    }
  }
  const Index sheet = levels * columns;
  for (Index p = 0; p < (layers - 1) * sheet && has_cells; ++p) {
    const Index next = p - p % columns + (p + 1) % columns;
    std::vector<Index> nodes{p, p + sheet, next + sheet, next};
    for (int k = 0; k < 4 && levels > 1; ++k) nodes.push_back(nodes[k] + columns);
    if (levels == 1 || p % sheet < sheet - columns)
      add_cell(mesh, levels == 1 ? VTK_QUAD : VTK_HEXAHEDRON, nodes);
  }
  return heights;
}

}  // namespace

TEST_CASE("the slope at a curved wall is that of its boundary layer") {
  constexpr double thickness = 1e-4;
  const int dimension = GENERATE(2, 3);
  const auto [degree, has_cells] =
      GENERATE(std::pair(2, true), std::pair(3, true), std::pair(4, true), std::pair(2, false));
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    CAPTURE(dimension, degree, has_cells, seed);
    Cloud mesh{.dimension = dimension};
    std::vector<Point> normals;
    const std::vector<double> heights = add_bent_layers(mesh, has_cells, seed, normals);
    const Eigen::VectorXd u = (Eigen::ArrayXd::Map(heights.data(), mesh.size()) / thickness).tanh();
    const auto built = build_operators(mesh, gradient(dimension), {.degree = degree}).operators;
    const Eigen::VectorXd dx = built[0] * u;
    const Eigen::VectorXd dy = built[1] * u;
    double worst = 0;
    for (Index k = 0; k < std::ssize(normals); ++k)
      worst = std::max(worst, std::abs(thickness * dot(normals[k], {dx[k], dy[k], 0}) - 1));
    CHECK(worst < 0.05);
  }
}

TEST_CASE("coarse columns on a sector of a cylinder give an accurate row at every point") {
  Cloud mesh{.dimension = 3};
  add_block(mesh, {}, {21, 39, 5}, 1);
  mesh.coordinates = mapped(mesh, [](const Point& at) {
                       const double radius = 0.5 + 5e-5 * (std::pow(1.2, at[1]) - 1);
                       const double angle = -4.7 * at[0] / 21;
                       return Point{radius * std::cos(angle), radius * std::sin(angle), at[2] / 7};
                     }).coordinates;
  const Point wave{1, 0.8, 0.6};
  const Eigen::ArrayXd phase =
      (Eigen::Map<Eigen::Matrix3Xd>(mesh.coordinates.data(), 3, mesh.size()).transpose() *
       Eigen::Vector3d(wave.data()))
          .array() +
      0.3;
  const Eigen::VectorXd u = phase.sin();
  for (const bool has_cells : {true, false}) {
    CAPTURE(has_cells);
    if (!has_cells) mesh.cells = {};
    const auto built = build_operators(mesh, parse_functionals("gradient,laplacian", 3)).operators;
    // One-sided differences over two of these columns err by about 0.01, and 0.2.
    for (int axis = 0; axis < 3; ++axis)
      CHECK(((built[axis] * u).array() - wave[axis] * phase.cos()).abs().maxCoeff() < 0.04);
    CHECK((built[3] * u + squared_norm(wave) * u).cwiseAbs().maxCoeff() < 0.8);
    if (has_cells) CHECK(built[3].certificate().weak_rows.empty());
  }
}

TEST_CASE("rows on thin, skewed layers are those of an M-matrix") {
  const double slope = GENERATE(0.05, 0.25, 0.5);
  CAPTURE(slope);
  Cloud mesh{.dimension = 2};
  add_block(mesh, {}, {20, 59, 0}, 1);
  // The layers thin out towards the middle, so that each point has others straight across.
  mesh.coordinates = mapped(mesh, [&](const Point& at) {
                       const double height = 2e-3 * std::sinh(0.22 * (at[1] - 29.5));
                       return Point{at[0] / 8, height + slope * at[0] / 8, 0};
                     }).coordinates;
  const Operator op = build_operator(mesh, laplacian());
  Index negative = 0;
  for (Index row = 0; row < op.rows(); ++row) {
    const Point x = CloudView(mesh).point(row);
    const bool is_inner = std::abs(x[0] - 1.25) < 1.2 && std::abs(x[1] - slope * x[0]) < 0.1;
    for (Offset k = op.row_offsets()[row]; k < op.row_offsets()[row + 1]; ++k)
      negative += is_inner && op.columns()[k] != row && op.weights()[k] < 0 ? 1 : 0;
  }
  CHECK(negative == 0);
}

TEST_CASE("the points that make skewed layers stable do not spoil their slopes") {
  constexpr double slope = 0.5;
  constexpr double thickness = 2e-4;
  Cloud mesh{.dimension = 3};
  add_block(mesh, {}, {10, 35, 6}, 1);
  mesh.coordinates = mapped(mesh, [&](const Point& at) {
                       const double height = 1e-5 * (std::pow(1.3, at[1]) - 1) / 0.3;
                       return Point{at[0] / 10, height + slope * at[0] / 10, at[2] / 10};
                     }).coordinates;
  const Eigen::Map<Eigen::Matrix3Xd> points(mesh.coordinates.data(), 3, mesh.size());
  const Eigen::VectorXd u = ((points.row(1) - slope * points.row(0)) / thickness).array().tanh();
  const Eigen::ArrayXd across = 1 - u.array().square();
  const auto built = build_operators(mesh, parse_functionals("gradient,laplacian", 3)).operators;
  CHECK((thickness * (built[0] * u).array() + slope * across).abs().maxCoeff() < 0.05);
  CHECK((thickness * (built[1] * u).array() - across).abs().maxCoeff() < 0.05);
}

TEST_CASE("rows at the hanging nodes of an extruded mesh are built, and are stable") {
  const auto [degree, ratio] = GENERATE(std::pair(2, 8), std::pair(3, 2), std::pair(4, 4));
  const double height = GENERATE(0.125, 0.5);
  CAPTURE(degree, ratio, height);
  Cloud mesh{.dimension = 3};
  // Each block has six levels of cells, whatever its spacing.
  const auto add = [&](const Point& corner, const Point& size, double spacing) {
    const std::size_t first = mesh.coordinates.size();
    add_block(mesh, corner, size + Point{0, 0, 6 * spacing}, spacing);
    for (std::size_t k = first + 2; k < mesh.coordinates.size(); k += 3)
      mesh.coordinates[k] = height * std::round(mesh.coordinates[k] / spacing);
  };
  add({0, 0, 0}, {0.375, 1, 0}, 0.125);
  add({0.625, 0, 0}, {0.375, 1, 0}, 0.125);
  add({0.375, 0, 0}, {0.25, 0.375, 0}, 0.125);
  add({0.375, 0.625, 0}, {0.25, 0.375, 0}, 0.125);
  add({0.375, 0.375, 0}, {0.25, 0.25, 0}, 0.125 / ratio);
  CHECK(build_operator(mesh, laplacian(), {.degree = degree}).certificate().weak_rows.empty());
}

TEST_CASE("no stencil crosses a slit between cells") {
  const int dimension = GENERATE(2, 3);
  const int degree = GENERATE(2, 4);
  const double gap = GENERATE(1e-3, 0.06);
  CAPTURE(dimension, degree, gap);
  const Cloud mesh = split_block(dimension, gap);
  const auto crosses = [&](Index from, Index to) { return crosses_slit(mesh, from, to); };
  const Cloud moved = mapped(mesh, [&](const Point& x) {
    return 50 * turned(x, dimension) + Point{900, 0, 0};
  });
  Cloud with_cells = moved;
  with_cells.cells = mesh.cells;
  const Operator op = build_operator(with_cells, laplacian(), {.degree = degree});
  CHECK(count_entries(op, crosses) == 0);
  CHECK(op.certificate().weak_rows.empty());
  CHECK(count_entries(build_operator(Cloud{dimension, moved.coordinates}, laplacian()), crosses) >
        0);
}

TEST_CASE("a closed crack is a wall only where a group, normals or a field show it") {
  const int dimension = GENERATE(2, 3);
  const std::string sign = GENERATE("none", "ids", "group", "normals", "field");
  CAPTURE(dimension, sign);
  Cloud mesh = split_block(dimension, 0);
  Field field{"w"};
  Group faces{.name = "crack", .boundary = true};
  std::vector<double> normals(mesh.coordinates.size());
  for (Index k = 0; k < mesh.size(); ++k) {
    const Point x = CloudView(mesh).point(k);
    const double side = k < mesh.size() / 2 ? 1 : -1;
    field.values.push_back(sign == "ids" ? k : side * std::min(x[0], 0.0));
    if (x[1] != 0 || x[0] > 0) continue;
    faces.points.push_back(k);
    if (x[0] < 0) normals[Offset{k} * dimension + 1] = -side;
  }
  if (sign == "group") mesh.groups.push_back(faces);
  if (sign == "normals") mesh.normals = normals;
  if (sign == "field" || sign == "ids") mesh.fields.push_back(field);
  const Operator op = build_operator(mesh, laplacian());
  const Index crossings =
      count_entries(op, [&](Index from, Index to) { return crosses_slit(mesh, from, to); });
  CHECK((crossings > 0) == (sign == "none" || sign == "ids"));
  // Past the tip, the blocks are one body.
  CHECK(count_entries(op, [&](Index from, Index to) {
          return CloudView(mesh).point(from)[1] > 0 && CloudView(mesh).point(to)[1] < 0;
        }) > 0);
}

TEST_CASE("rows reach across blocks that do not match, and are stable there") {
  const int dimension = GENERATE(2, 3);
  const double finer = GENERATE(0.0625, 0.1);
  CAPTURE(dimension, finer);
  Cloud mesh{.dimension = dimension};
  add_block(mesh, {0, 0, 0}, {0.5, 1, 1}, 0.125);
  add_block(mesh, {0.5, 0, 0}, {0.5, 1, 1}, finer);
  const Operator op = build_operator(mesh, laplacian());
  CHECK(op.certificate().weak_rows.empty());
  for (Index row = 0; row < op.rows(); ++row) {
    const Point x = CloudView(mesh).point(row);
    if (x[0] != 0.5 || x[1] * (1 - x[1]) == 0 || (dimension == 3 && x[2] * (1 - x[2]) == 0))
      continue;
    std::vector<double> places;
    for (Offset k = op.row_offsets()[row]; k < op.row_offsets()[row + 1]; ++k) {
      if (op.weights()[k] > 0) places.push_back(CloudView(mesh).point(op.columns()[k])[0]);
    }
    REQUIRE(std::ranges::min(places) < 0.5);
    REQUIRE(std::ranges::max(places) > 0.5);
  }
}

TEST_CASE("no stencil reaches from one body to another whose sides are staggered") {
  const int dimension = GENERATE(2, 3);
  const int degree = GENERATE(2, 4);
  std::mt19937_64 random(GENERATE(1, 2, 3, 4));
  std::uniform_real_distribution shift(-0.15, 0.15);
  CAPTURE(dimension, degree);
  Cloud mesh{.dimension = dimension};
  add_block(mesh, {shift(random), 0.01, shift(random)}, {1, 1, 1}, 0.125);
  const Index upper = mesh.size();
  add_block(mesh, {0, -1, 0}, {1, 1, 1}, 0.1);
  CHECK(count_entries(build_operator(mesh, laplacian(), {.degree = degree}),
                      [&](Index from, Index to) { return (from < upper) != (to < upper); }) == 0);
}

TEST_CASE("missing values make no walls, and open none") {
  const int dimension = GENERATE(2, 3);
  const double share = GENERATE(0.0, 0.01, 0.2);
  std::mt19937_64 random(GENERATE(1, 2, 3));
  CAPTURE(dimension, share);
  Cloud mesh{.dimension = dimension};
  add_block(mesh, {0, 0.01, 0}, {2, 1, 0.75}, 0.125);
  const Index upper = mesh.size();
  add_block(mesh, {0, -1, 0}, {2, 1, 0.8}, 0.1);
  std::vector<double> values;
  for (Index k = 0; k < mesh.size(); ++k) {
    const Point x = CloudView(mesh).point(k);
    const bool is_missing = std::bernoulli_distribution(share)(random) || x[0] > 1.55;
    values.push_back(is_missing ? std::nan("") : x[0] + x[1] + x[2] + (k < upper ? 1 : 0));
  }
  const Applied applied = apply_operators(mesh, {{.name = "u", .values = values}}, "dy");
  for (Index k = 0; k < mesh.size(); ++k) {
    if (!std::isnan(values[k])) REQUIRE(std::abs(applied.results[0].values[k] - 1) < 1e-9);
  }
}

TEST_CASE("no stencil reaches from one bare body to another") {
  const int dimension = GENERATE(2, 3);
  const int degree = GENERATE(2, 4);
  const double spacing = dimension == 2 ? 0.05 : 0.14;
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    CAPTURE(dimension, degree, seed);
    const Cloud body = make_cloud({.shape = dimension == 2 ? Shape::disc : Shape::ball,
                                   .layout = Layout::poisson_disc,
                                   .spacing = spacing,
                                   .seed = seed});
    Cloud both{dimension, body.coordinates};
    for (Index k = 0; k < body.size(); ++k)
      add_point(both, CloudView(body).point(k) + Point{2 + 4 * spacing, 0, 0});
    CHECK(count_entries(build_operator(both, laplacian(), {.degree = degree}),
                        [&](Index from, Index to) {
                          return (from < body.size()) != (to < body.size());
                        }) == 0);
  }
}

TEST_CASE("a row's support holds its points, and a rebuild keeps the rows of a mesh") {
  Cloud mesh{.dimension = 2};
  std::vector<Point> normals;
  add_bent_layers(mesh, true, 1, normals);
  Operator op = build_operator(mesh, laplacian() + partial(1));
  CHECK(count_entries(op, [&](Index from, Index to) {
          return norm(CloudView(mesh).point(to) - CloudView(mesh).point(from)) >
                 op.certificate().row(from).support_radius;
        }) == 0);
  const Operator built = op;
  rebuild_weights(op, mesh, laplacian() + partial(1));
  CHECK(difference(built, op) < 1e-9);
}

TEST_CASE("the corpus's meshes in 3D stay on the SIMD path") {
  const auto [name, degree] = GENERATE(std::pair("clouds/flow_round_post.vtk", 4),
                                       std::pair("clouds/ventricle_shell.node", 2));
  const auto path = corpus_file(name);
  if (!path) return;
  const Cloud mesh = read_cloud(*path);
  const OperatorSet built =
      build_operators(mesh, parse_functionals("gradient,laplacian", 3), {.degree = degree});
  CHECK(built.report.simd_rows >= 0.99 * mesh.size());
}

}  // namespace gmls::test
