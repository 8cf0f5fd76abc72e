// Takes the Laplacian of a known function on a cloud, and holds the result against its certificate.
// Run: build/bin/example-01_laplacian data/channel.csv

#include <cmath>
#include <cstdio>
#include <gmls/gmls.hpp>
#include <gmls/io.hpp>

int main(int argc, char** argv) try {
  // 1. Read the points. For arrays of your own, use gmls::CloudView(coordinates, dimension).
  gmls::Cloud cloud = gmls::read_cloud(argc > 1 ? argv[1] : "data/channel.csv");
  const gmls::CloudView points(cloud);

  // 2. Build the operator. Every row is checked; one that cannot be made sound throws.
  const gmls::Operator laplacian = gmls::build_operator(cloud, gmls::laplacian(), {.degree = 4});

  // 3. Apply it to u = sin x cos y, whose Laplacian is -2 u.
  Eigen::VectorXd u(cloud.size());
  for (gmls::Index i = 0; i < cloud.size(); ++i) {
    u[i] = std::sin(points.point(i)[0]) * std::cos(points.point(i)[1]);
  }
  const Eigen::VectorXd error = (laplacian * u + 2 * u).cwiseAbs();

  // 4. No derivative of u exceeds 1, so the error constant bounds the error.
  const double bound = laplacian.certificate().max_error_constant;
  std::printf("largest error %.2e, guaranteed below %.2e\n", error.maxCoeff(), bound);

  // 5. Save the error, to look at in ParaView.
  cloud.fields.push_back({.name = "error", .values = {error.begin(), error.end()}});
  gmls::write_cloud("laplacian_error.vtu", cloud);
  return error.maxCoeff() <= bound ? 0 : 1;
} catch (const std::exception& failure) {
  std::fprintf(stderr, "error: %s\n", failure.what());
  return 1;
}
