#include "gmls/io.hpp"
#include "support/surfaces.hpp"
#include "support/workspace.hpp"

namespace gmls::test {
namespace {

/// The unit box in VTK's pixels or voxels, graded along each axis; or each cut into simplices.
Cloud box_mesh(int dimension, int cells, bool simplices = false) {
  Cloud mesh = mapped(jittered_grid(dimension, cells + 1, 0), [](Point x) {
    for (double& c : x) c = c * (2 + c) / 3;
    return x;
  });
  const auto add = [&](int type, Index base, const std::vector<int>& corners) {
    for (const int corner : corners)
      mesh.cells.points.push_back(base + (corner & 1) +
                                  (cells + 1) * ((corner >> 1 & 1) + (cells + 1) * (corner >> 2)));
    mesh.cells.types.push_back(type);
    mesh.cells.offsets.push_back(std::ssize(mesh.cells.points));
  };
  for (Index base = 0; base < mesh.size(); ++base) {
    if (std::ranges::max(CloudView(mesh).point(base)) > 1 - 1e-9) continue;
    if (!simplices) {
      dimension == 2 ? add(8, base, {0, 1, 2, 3}) : add(11, base, {0, 1, 2, 3, 4, 5, 6, 7});
      continue;
    }
    std::vector<int> axes{1, 2, 4};
    axes.resize(dimension);
    do {
      dimension == 2 ? add(5, base, {0, axes[0], 3})
                     : add(10, base, {0, axes[0], axes[0] + axes[1], 7});
    } while (std::ranges::next_permutation(axes).found);
  }
  return mesh;
}

double monomial(const Point& x) { return x[0] * x[0] * x[1] + x[2] * x[2] * x[2]; }

/// Of monomial(), over each pixel or voxel.
VectorXd box_averages(const Cloud& mesh, bool as_integrals = false) {
  VectorXd values(mesh.cells.types.size());
  for (Index cell = 0; cell < values.size(); ++cell) {
    const Point a = CloudView(mesh).point(mesh.cells.points[mesh.cells.offsets[cell]]);
    const Point b = CloudView(mesh).point(mesh.cells.points[mesh.cells.offsets[cell + 1] - 1]);
    values[cell] = (a[0] * a[0] + a[0] * b[0] + b[0] * b[0]) / 3 * (a[1] + b[1]) / 2 +
                   (a[2] + b[2]) * (a[2] * a[2] + b[2] * b[2]) / 4;
    for (int axis = 0; axis < mesh.dimension && as_integrals; ++axis)
      values[cell] *= b[axis] - a[axis];
  }
  return values;
}

}  // namespace

TEST_CASE("a transfer has order degree + 1, and bounding keeps it for a monotone field") {
  const int degree = GENERATE(1, 2, 3);
  const Cloud targets = random_cloud(2, 2000, 4);
  const auto field = [](const Point& x) { return std::exp(x[0] + 2 * x[1]); };
  const auto error = [&](int cells) {
    const Cloud source = square(cells);
    const StencilOptions options{.degree = degree, .targets = targets};
    const Operator op = build_operator(source, value(), options);
    CHECK(extrapolated_rows(op, source, options).empty());
    return (apply_bounded(op, sample(source, field)) - sample(targets, field)).norm();
  };
  CHECK(std::log2(error(20) / error(40)) > degree + 0.7);
}

TEST_CASE("a bounded transfer of a step makes no new extrema") {
  const Cloud source = square(20);
  const Cloud targets = random_cloud(2, 2000, 4);
  const Operator op = build_operator(source, value(), {.degree = 4, .targets = targets});
  const VectorXd step = sample(source, [](const Point& x) { return x[0] > 0.4 ? 1 : 0; });
  CHECK((op * step).maxCoeff() > 1.02);
  CHECK(apply_bounded(op, step).maxCoeff() == 1);
  CHECK(apply_bounded(op, step).minCoeff() == 0);
}

TEST_CASE("targets outside a ring, or in its hole, are flagged") {
  const Layout layout = GENERATE(Layout::jittered, Layout::random);
  const Cloud ring = make_cloud({.shape = Shape::annulus, .layout = layout, .spacing = 0.04});
  const Cloud targets = mapped(random_cloud(2, 4000, 9), [](const Point& x) {
    return Point{2.2 * x[0] - 1.1, 2.2 * x[1] - 1.1, 0};
  });
  const StencilOptions options{.degree = 1, .targets = targets, .on_failure = OnFailure::list};
  const std::vector<Index> flagged =
      extrapolated_rows(build_operator(ring, value(), options), ring, options);
  for (Index i = 0; i < targets.size(); ++i) {
    const double radius = detail::norm(CloudView(targets).point(i));
    CAPTURE(radius);
    if (radius > 0.5 && radius < 1) CHECK_FALSE(std::ranges::binary_search(flagged, i));
    if (radius < 0.44 || radius > 1.015) CHECK(std::ranges::binary_search(flagged, i));
  }
}

TEST_CASE("cell averages and integrals are exact sources and targets for polynomials") {
  const int dimension = GENERATE(2, 3);
  const Cloud mesh = box_mesh(dimension, dimension == 2 ? 12 : 7);
  const Cloud coarse = box_mesh(dimension, 2);
  const auto miss = [&](const Functional& functional, Samples from, Samples to,
                        const Cloud& targets, const VectorXd& expected) {
    const Operator op =
        build_operator(mesh, functional, {.degree = 3, .from = from, .to = to, .targets = targets});
    CHECK(op.certificate().rows() == expected.size());
    const VectorXd given = from == Samples::points
                               ? sample(mesh, monomial)
                               : box_averages(mesh, from == Samples::cell_integrals);
    return (op * given - expected).cwiseAbs().maxCoeff();
  };
  using enum Samples;
  CHECK(miss(value(), points, cell_averages, mesh, box_averages(mesh)) < 1e-11);
  CHECK(miss(value(), cell_averages, points, mesh, sample(mesh, monomial)) < 1e-10);
  CHECK(miss(value(), cell_integrals, cell_integrals, coarse, box_averages(coarse, true)) < 1e-11);
  CHECK(miss(partial(1), cell_averages, points, mesh,
             sample(mesh, [](const Point& x) { return 2 * x[0] * x[1]; })) < 1e-9);
  CHECK(miss(partial(2, 1), points, cell_averages, coarse, VectorXd::Constant(1 << dimension, 2)) <
        1e-8);
  check_mentions(message_of<InputError>(
                     [] { return build_operator(square(8), value(), {.to = cell_averages}); }),
                 {"cells", "has none"});
}

TEST_CASE("quadrature is exact for polynomials in a box, with or without cells") {
  const int dimension = GENERATE(1, 2, 3);
  std::vector<Cloud> clouds;
  for (const Layout layout : {Layout::grid, Layout::jittered, Layout::random}) {
    clouds.push_back(make_cloud({.shape = dimension == 1 ? Shape::interval : Shape::box,
                                 .layout = layout,
                                 .spacing = 0.125,
                                 .min = std::vector<double>(dimension, 0),
                                 .max = std::vector<double>(dimension, 1)}));
  }
  if (dimension > 1) clouds.push_back(box_mesh(dimension, 6, true));
  for (const Cloud& cloud : clouds) {
    CAPTURE(dimension, &cloud - clouds.data());
    const VectorXd weights = quadrature_weights(cloud, {.degree = 3});
    CHECK_NEAR(weights.sum(), 1, 1e-10);
    CHECK_NEAR(weights.dot(sample(cloud, [](const Point& x) { return x[0] * x[0] * (1 + x[1]); })),
               dimension == 1 ? 1.0 / 3 : 0.5, 1e-10);
  }
}

TEST_CASE("quadrature is of second order on curved domains and surfaces") {
  const auto integral = [](const Cloud& cloud, bool surface) {
    return quadrature_weights(cloud, {.surface = surface}).dot(sample(cloud, [](const Point& x) {
      return 1 + x[0] * x[0];
    }));
  };
  for (const double spacing : {0.1, 0.03}) {
    CHECK_NEAR(integral(make_cloud({.shape = Shape::annulus, .spacing = spacing}), false),
               pi * (0.75 + 15.0 / 64), 0.3 * spacing * spacing);
    CHECK_NEAR(integral(sphere(spacing), true), 16 * pi / 3, spacing * spacing);
  }
  CHECK_NEAR(quadrature_weights(cap(0.05), {.surface = true}).sum(), 2 * pi * (1 - std::cos(1.0)),
             0.0025);
}

TEST_CASE("quadrature stays tame on stretched cells and on a CAD model") {
  for (const std::string name :
       {"clouds/cylinder_wake.msh", "formats/stl_binary_solid_header.stl"}) {
    const auto path = corpus_file(name);
    if (!path) return;
    const Cloud mesh = read_cloud(*path);
    const VectorXd weights = quadrature_weights(mesh, {.surface = mesh.dimension == 3});
    CHECK(weights.cwiseAbs().sum() < 1.1 * weights.sum());
  }
}

TEST_CASE("the program transfers between cells and points, and integrates") {
  const Workspace here;
  const std::string ending = GENERATE("vtu", "vtk");
  Cloud mesh = box_mesh(2, 10);
  const VectorXd averages = box_averages(mesh);
  mesh.cells.fields.push_back({"q", 1, {averages.begin(), averages.end()}});
  write_cloud(here / ("mesh." + ending), mesh);
  here.write("probes.csv", "x,y\n0.5,0.4\n1.05,0.5\n");
  REQUIRE(here.run("apply mesh." + ending +
                   " --field q --op value --degree 3 --targets probes.csv -o probed.csv") == 0);
  check_mentions(here.read("stderr"), {"on cells", "warning: 1 of 2 targets"});
  const Cloud probed = read_cloud(here / "probed.csv");
  CHECK_NEAR(probed.field("q_value").values[0], 0.1, 1e-10);
  CHECK(probed.field("extrapolated").values == std::vector<double>{0, 1});

  REQUIRE(here.run("apply mesh." + ending + " --field q --op value --degree 3 -o points.vtu") == 0);
  REQUIRE(here.run(
              "apply points.vtu --field q_value --op value --degree 3 --to cell-averages -o back." +
              ending) == 0);
  CHECK_NEAR(read_cloud(here / ("back." + ending)).cells.fields.at(1).values.at(57), averages[57],
             1e-9);
  REQUIRE(here.run("apply points.vtu --field q_value --op integral --degree 3 -o sum.vtu") == 0);
  check_mentions(here.read("stdout"), {"the integral of q_value is 0.166666666"});
  CHECK(here.run("apply points.vtu --field q_value --op dx --bounded -o no.vtu") == 2);
  CHECK(here.run("apply points.vtu --field q_value --op value --to cell-averages -o no.csv") == 2);
}

TEST_CASE("the program has vector operators, diffusion and surfaces") {
  const Workspace here;
  Cloud cloud = square(12);
  const VectorXd u = sample(cloud, [](const Point& x) { return -x[1] * x[1]; });
  const VectorXd v = sample(cloud, [](const Point& x) { return 3 * x[0]; });
  cloud.fields = {{"u", 1, {u.begin(), u.end()}}, {"v", 1, {v.begin(), v.end()}}};
  write_cloud(here / "flow.csv", cloud);
  const double y = cloud.coordinates[2 * 70 + 1];
  REQUIRE(here.run(
              "apply flow.csv --field u,v --op curl,curl-curl --divergence-free -o curl.vtu") == 0);
  CHECK_NEAR(read_cloud(here / "curl.vtu").field("u_v_curl").values[70], 3 + 2 * y, 1e-10);
  CHECK_NEAR(read_cloud(here / "curl.vtu").field("u_v_curl_curl").values[140], 2, 1e-9);
  REQUIRE(here.run("apply flow.csv --field v --op diffusion --coefficient '1 + 2*x' -o flux.vtu") ==
          0);
  CHECK_NEAR(read_cloud(here / "flux.vtu").field("v_diffusion").values[70], 6, 1e-9);
  CHECK(here.run("apply flow.csv --field u --op curl -o no.vtu") == 1);
  CHECK(here.run("stencil flow.csv --op diffusion -o no") == 2);
  REQUIRE(here.run("stencil flow.csv --op divergence,dx,integral -o out") == 0);
  check_mentions(here.read("out/divergence.mtx"),
                 {fmt::format("\n{} {} ", cloud.size(), 2 * cloud.size())});

  write_cloud(here / "ball.csv", sphere(0.2, 2));
  CHECK(here.run("stencil ball.csv --op laplacian -o ball") == 3);
  check_mentions(here.read("stderr"), {"--surface"});
  REQUIRE(here.run("stencil ball.csv --op laplacian --surface --degree 4 -o ball") == 0);
  CHECK_NEAR(read_cloud(here / "ball/stencils.vtu").field("gaussian_curvature").values[5], 0.25,
             0.01);
  here.write("heat.toml",
             "[cloud]\nfile = 'ball.csv'\nsurface = true\n[equation]\ndiffusion = 2\nexact = "
             "'z*exp(-t)'\n[time]\nend = 1\n");
  REQUIRE(here.run("run heat.toml -o heat") == 0);
  CHECK(here.json("heat/report.json")["error"]["max"] < 0.02);
  CHECK(here.read("stderr").find("source") == std::string::npos);
}

}  // namespace gmls::test
