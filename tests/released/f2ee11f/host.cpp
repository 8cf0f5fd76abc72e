// A program written against release f2ee11f. It must compile and pass unchanged.
#include <cmath>
#include <cstdio>
#include <gmls/case_file.hpp>
#include <gmls/gmls.hpp>
#include <gmls/io.hpp>

namespace {

using namespace gmls;

static_assert(static_cast<int>(Method::positive) == 3 && static_cast<int>(OnFailure::list) == 1);
static_assert(static_cast<int>(Repair::rbf_fd) == 2 && static_cast<int>(Repair::damped) == 64 &&
              static_cast<int>(Repair::jump) == 512);
static_assert(static_cast<int>(RowFailure::Cause::positivity) == 2);

int failures = 0;

void expect(bool holds, const char* what) {
  if (holds) return;
  std::printf("FAILED: %s\n", what);
  ++failures;
}

/// x^2 + 3 x y, whose Laplacian is 2.
Eigen::VectorXd quadratic(const CloudView& cloud) {
  Eigen::VectorXd u(cloud.size());
  for (Index i = 0; i < cloud.size(); ++i) {
    const auto [x, y, z] = cloud.point(i);
    u[i] = x * x + 3 * x * y;
  }
  return u;
}

bool gives_two(const Operator& op, const CloudView& cloud) {
  return ((op * quadratic(cloud)).array() - 2).abs().maxCoeff() < 1e-8;
}

void use_operators(Cloud cloud) {
  // By position, which holds only while no member is reordered.
  const StencilOptions options{3, 24, 0, Kernel::wendland(), 1.2, Method::automatic};
  const std::vector<Functional> wanted{partial(1), laplacian()};
  OperatorSet set = build_operators(cloud, wanted, options);
  expect(set.report.degree == 3 && set.report.neighbors == 24, "the report");
  expect(set.report.simd_rows + set.report.lapack_rows == cloud.size(), "the count of rows");
  expect(gives_two(set.operators[1], cloud), "the Laplacian");
  const Certificate& certificate = set.operators[1].certificate();
  expect(certificate.passed() && certificate.max_residual <= certificate.residual_limit &&
             certificate.row(7).weight_bound <= certificate.max_weight_bound,
         "the certificate");
  expect(certify(set.operators[1], cloud, laplacian(), {.degree = 3}).certificate().passed(),
         "certify");
  for (double& x : cloud.coordinates) x += 0.01 * std::sin(3 * x);
  rebuild_weights(set, cloud, wanted, options);
  expect(gives_two(set.operators[1], cloud), "rebuild_weights");
  for (const Method method : {Method::gmls, Method::rbf_fd})
    expect(gives_two(build_operator(cloud, laplacian(), {.method = method}), cloud), "a method");

  const std::vector<double> line{-1, 0, 1};
  const Stencil second = build_stencil({line, 1}, std::array{0.0}, partial(2));
  expect(std::abs(second.weights[1] + 2) < 1e-12, "build_stencil");
}

}  // namespace

int main() try {
  use_operators(read_cloud("square.csv"));
  const Case job = read_case("poisson.toml");
  const SteadySolution solution = SteadyProblem(job.cloud, job.equation, job.space).solve();
  expect(solution.error && solution.error->max < 0.01, "a steady problem");
  return failures;
} catch (const std::exception& error) {
  std::printf("FAILED: %s\n", error.what());
  return 1;
}
