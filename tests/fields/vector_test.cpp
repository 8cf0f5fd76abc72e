#include "gmls/io.hpp"
#include "support/surfaces.hpp"

namespace gmls::test {
namespace {

/// A sum of terms a (k . x + c)^degree, whose derivatives are known in closed form.
struct Ridges {
  Ridges(int dimension, int power, bool solenoidal) : degree(power) {
    Random random(11);
    for (int term = 0; term < 6; ++term) {
      Point a{};
      Point k{};
      for (int axis = 0; axis < dimension; ++axis) {
        a[axis] = random.uniform(-1, 1);
        k[axis] = random.uniform(-1, 1);
      }
      using namespace detail;
      terms.emplace_back(solenoidal ? a - dot(a, k) / dot(k, k) * k : a, k);
    }
  }

  [[nodiscard]] double at(const Point& x, int component,
                          std::initializer_list<int> axes = {}) const {
    double sum = 0;
    for (const auto& [a, k] : terms) {
      double factor = a[component];
      int power = degree;
      for (const int axis : axes) factor *= k[axis] * power--;
      sum += factor * std::pow(detail::dot(k, x) + 0.3, power);
    }
    return sum;
  }

  [[nodiscard]] double result(const std::string& name, const Point& x, int output,
                              int dimension) const {
    const auto sum = [](const auto& term) { return term(0) + term(1) + term(2); };
    if (name == "vector_value") return at(x, output);
    if (name == "divergence") return sum([&](int k) { return at(x, k, {k}); });
    if (name == "vector_gradient") return at(x, output / dimension, {output % dimension});
    if (name == "vector_laplacian") return sum([&](int k) { return at(x, output, {k, k}); });
    const int next = dimension == 2 && name == "curl" ? 0 : (output + 1) % 3;
    const int last = (next + 1) % 3;
    if (name == "curl") return at(x, last, {next}) - at(x, next, {last});
    return at(x, next, {output, next}) - at(x, output, {next, next}) - at(x, output, {last, last}) +
           at(x, last, {output, last});
  }

  int degree;
  std::vector<std::pair<Point, Point>> terms;
};

VectorXd sample_vector(const Cloud& cloud, int components,
                       const std::function<double(const Point&, int)>& field) {
  VectorXd values(Offset{cloud.size()} * components);
  for (Index k = 0; k < values.size(); ++k)
    values[k] = field(CloudView(cloud).point(k / components), k % components);
  return values;
}

}  // namespace

TEST_CASE("each vector operator is exact on polynomials, in both bases") {
  const int dimension = GENERATE(2, 3);
  const int degree = GENERATE(2, 4);
  const VectorBasis basis = GENERATE(VectorBasis::full, VectorBasis::divergence_free);
  const Cloud cloud = jittered_grid(dimension, dimension == 2 ? 14 : 7, 0.3);
  const Ridges field(dimension, degree, basis == VectorBasis::divergence_free);
  const std::vector<BlockFunctional> all{
      vector_value(dimension),    divergence(dimension),       curl(dimension),
      vector_gradient(dimension), vector_laplacian(dimension), curl_curl(dimension)};
  const OperatorSet built = build_block_operators(cloud, all, {.degree = degree}, basis);
  const VectorXd v =
      sample_vector(cloud, dimension, [&](const Point& x, int k) { return field.at(x, k); });
  for (std::size_t k = 0; k < all.size(); ++k) {
    CAPTURE(dimension, degree, basis, all[k].name);
    const VectorXd expected =
        sample_vector(cloud, all[k].outputs(), [&](const Point& x, int output) {
          return field.result(all[k].name, x, output, dimension);
        });
    const std::span<const double> weights = built.operators[k].weights();
    const double rounding_scale =
        (1 + VectorXd::Map(weights.data(), std::ssize(weights)).cwiseAbs().maxCoeff()) *
        v.cwiseAbs().maxCoeff();
    CHECK((built.operators[k] * v - expected).cwiseAbs().maxCoeff() < 1e-12 * rounding_scale);
    CHECK(built.operators[k].certificate().rows() == expected.size());
  }
}

TEST_CASE("a divergence-free fit has no divergence, whatever the data") {
  const int dimension = GENERATE(2, 3);
  const double stretch = GENERATE(1.0, 0.02);
  const Cloud cloud =
      mapped(jittered_grid(dimension, dimension == 2 ? 16 : 7, 0.3), [&](const Point& x) {
        return Point{x[0], stretch * x[1], x[2]};
      });
  Random random(5);
  const VectorXd noise =
      sample_vector(cloud, dimension, [&](const Point&, int) { return random.uniform(-1, 1); });
  for_each_simd_target([&] {
    const Operator jacobian = build_operator(cloud, vector_gradient(dimension), {.degree = 3},
                                             VectorBasis::divergence_free);
    const VectorXd slopes = jacobian * noise;
    for (Index i = 0; i < cloud.size(); ++i) {
      const auto at_point =
          Eigen::MatrixXd::Map(&slopes[Offset{i} * dimension * dimension], dimension, dimension);
      REQUIRE(std::abs(at_point.trace()) < 1e-11 * slopes.cwiseAbs().maxCoeff());
    }
  });
}

TEST_CASE("a divergence-free fit is least squares on the curls of polynomials") {
  const Cloud cloud = jittered_grid(2, 9, 0.3);
  const Operator op = build_operator(cloud, vector_value(2), {.method = Method::gmls},
                                     VectorBasis::divergence_free);
  const Index point = 40;
  const std::span<const Index> columns =
      op.columns().subspan(op.row_offsets()[Offset{2} * point], 26);
  const double radius = op.certificate().row(2 * point).support_radius;
  Eigen::MatrixXd curls(26, 9);
  VectorXd kernel(26);
  for (int j = 0; j < 26; ++j) {
    using namespace detail;
    const Point d = CloudView(cloud).point(columns[j] / 2) - CloudView(cloud).point(point);
    const auto [x, y, z] = (1 / radius) * d;
    if (columns[j] % 2 == 0) curls.row(j) << 1, 0, y, x, 0, y * y, 2 * x * y, x * x, 0;
    if (columns[j] % 2 == 1) curls.row(j) << 0, 1, 0, -y, x, 0, -y * y, -2 * x * y, x * x;
    kernel[j] = std::pow(1 - norm(d) / radius, 4);
  }
  // The weights lie in the span of kernel * curls, and give the first curl's value alone.
  const std::vector<double> weights = row_weights(op, 2 * point);
  VectorXd rest = VectorXd::Map(weights.data(), 26);
  CHECK((curls.transpose() * rest - VectorXd::Unit(9, 0)).norm() < 1e-12);
  Eigen::MatrixXd span = kernel.asDiagonal() * curls;
  for (int k = 0; k < 9; ++k) {
    for (int earlier = 0; earlier < k; ++earlier)
      span.col(k) -= span.col(earlier).dot(span.col(k)) * span.col(earlier);
    span.col(k).normalize();
    rest -= span.col(k).dot(rest) * span.col(k);
  }
  CHECK(rest.norm() < 1e-12);
}

TEST_CASE("the vorticity of Taylor-Green flow on a mesher's wake is within its certificate") {
  const auto path = corpus_file("clouds/cylinder_wake.msh");
  if (!path) return;
  const Cloud cloud = read_cloud(*path);
  const CloudSurvey extent = survey(cloud);
  const double k = 2 * pi / (extent.max[0] - extent.min[0]);
  const VectorXd velocity = sample_vector(cloud, 2, [&](const Point& x, int axis) {
    return axis == 0 ? std::sin(k * x[0]) * std::cos(k * x[1])
                     : -std::cos(k * x[0]) * std::sin(k * x[1]);
  });
  const VectorXd vorticity = sample(
      cloud, [&](const Point& x) { return 2 * k * std::sin(k * x[0]) * std::sin(k * x[1]); });
  for (const VectorBasis basis : {VectorBasis::full, VectorBasis::divergence_free}) {
    const Operator op = build_operator(cloud, curl(2), {.degree = 4}, basis);
    const VectorXd error = (op * velocity - vorticity).cwiseAbs();
    CHECK(error.maxCoeff() < 2e-3 * 2 * k);
    for (Index i = 0; i < cloud.size(); ++i)
      REQUIRE(error[i] <= op.certificate().row(i).error_constant * std::pow(k, 5) + 1e-9 * k);
  }
}

TEST_CASE("blocks of the caller's own, and blocks that make no sense") {
  const Cloud cloud = square(10);
  const BlockFunctional strain{"shear", {{partial(0, 1), partial(1)}}};
  const VectorXd v =
      sample_vector(cloud, 2, [](const Point& x, int k) { return (k + 2) * x[1 - k]; });
  CHECK(((build_operator(cloud, strain) * v).array() - 5).abs().maxCoeff() < 1e-11);
  check_mentions(message_of<UsageError>([&] {
                   return build_operator(cloud, BlockFunctional{"odd", {{value()}, {}}});
                 }),
                 {"odd", "no matrix"});
  check_mentions(message_of<UsageError>([&] {
                   return build_operator(cloud, curl(2), {.method = Method::rbf_fd},
                                         VectorBasis::divergence_free);
                 }),
                 {"rbf-fd"});
  check_mentions(message_of<UsageError>([] { return curl(1); }), {"no curl"});
  const Operator failing =
      build_operator(cloud, curl_curl(2), {.max_weight_bound = 1, .on_failure = OnFailure::list});
  CHECK(std::ssize(failing.certificate().failures) == 2 * cloud.size());
}

}  // namespace gmls::test
