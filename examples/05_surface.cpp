// Finds a sphere's curvature from its points, and lets heat spread on it.

#include <cmath>
#include <cstdio>
#include <gmls/gmls.hpp>

int main() try {
  // 1. Points on a sphere of radius 2. No mesh and no normals are needed.
  gmls::Cloud sphere =
      gmls::make_cloud({.shape = gmls::Shape::sphere, .spacing = 0.2, .radius = 2});
  sphere.normals.clear();
  const gmls::StencilOptions options{.degree = 4, .surface = true};

  // 2. By Gauss and Bonnet, the curvature's integral is 4 pi.
  const gmls::SurfaceGeometry shape = gmls::surface_geometry(sphere, options);
  const double total =
      gmls::quadrature_weights(sphere, options)
          .dot(Eigen::VectorXd::Map(shape.gaussian_curvature.data(), sphere.size()));

  // 3. A spherical harmonic of degree 2 decays at the rate 6 / radius^2.
  const auto harmonic = gmls::Coefficient::in_time(
      [](const gmls::Place& at) { return at.x * at.y * std::exp(-1.5 * at.t); });
  const gmls::Equation heat{.diffusion = {1.0}, .initial = harmonic, .exact = harmonic};
  const gmls::RunResult result =
      gmls::Simulation(sphere, heat, {.end = 1}, {.stencil = options}).run();

  const double error = result.error ? result.error->max : 1;
  std::printf("total curvature %.4f, largest error of the heat %.1e\n", total, error);
  return std::abs(total - 4 * M_PI) < 0.05 && error < 1e-3 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
