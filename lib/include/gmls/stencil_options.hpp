#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <string_view>

#include "gmls/cloud.hpp"
#include "gmls/kernel.hpp"
#include "gmls/neighborhoods.hpp"

namespace gmls {

enum class Method {
  automatic,  ///< GMLS, with non-negative weights, wider neighbours and frames as rows need
  gmls,       ///< weighted least squares on the nearest neighbours
  rbf_fd,     ///< polyharmonic splines under the same reproduction constraints
  positive,   ///< the same, but inner points without non-negative weights are refused
};

/// The name that the command line uses.
[[nodiscard]] std::string_view to_string(Method method);
[[nodiscard]] Method parse_method(std::string_view name);

enum class OnFailure {
  refuse,  ///< throw NumericalError
  list,    ///< fill the row with NaN, and list it in the certificate's `failures`
};

/// What a value stands for. On cells, there is a row or column for each of the cloud's cells.
enum class Samples { points, cell_averages, cell_integrals };

/// How operators are built. A 0 asks for the default, which docs/operators.md states.
struct StencilOptions {
  /// Polynomials up to this degree (0 to 10) are reproduced. Default: 2, or the highest order.
  std::optional<int> degree{};
  /// How many nearest points a stencil takes; the point itself counts.
  int neighbors = 0;
  /// Instead of `neighbors`: take every point within this distance.
  double radius = 0;
  Kernel kernel{};
  /// The kernel's support over the distance to the farthest neighbour (or over `radius`).
  double support_scale = 1.1;
  Method method = Method::automatic;
  /// A row with a larger weight bound fails.
  double max_weight_bound = 0;
  /// A failing row gets more neighbours up to this count.
  int max_neighbors = 0;
  /// The period along each axis; 0 where the cloud is not periodic.
  std::array<double, 3> periodic{};
  /// The points lie on a curve or surface, and derivatives are taken along it: dx is the surface
  /// gradient's x component, and the Laplacian is Laplace-Beltrami. Orders go up to 2.
  bool surface = false;
  /// What the operator takes, and what it gives.
  Samples from = Samples::points;
  Samples to = Samples::points;
  /// Where the rows are evaluated. Default: at the cloud's own points.
  std::optional<CloudView> targets{};
  /// Instead of a search: the caller's neighbourhoods, which are never changed or grown.
  const Neighborhoods* neighborhoods = nullptr;
  OnFailure on_failure = OnFailure::refuse;
  /// 0: OpenMP's default. The result does not depend on it.
  int threads = 0;
  /// A job estimated to need more bytes is refused. Default: what the machine has available.
  std::size_t max_memory = 0;
  /// Told a stage's name and how much of it is done, on the calling thread. May throw to cancel.
  std::function<void(std::string_view stage, double fraction)> progress{};
  /// Distances, `radius` too, count each axis in this unit; 0 stands for the cloud's extent along
  /// it. Derivatives stay in the cloud's own units.
  std::optional<std::array<double, 3>> scale{};
  /// x and y are longitude and latitude in degrees, on a sphere of 6,371,008.8 m. dx is east and dy
  /// north, by the metre; vectors are (east, north). Orders go up to 2.
  bool geographic = false;
};

}  // namespace gmls
