#pragma once

#include <string>
#include <vector>

#include "gmls/cloud.hpp"
#include "gmls/stencil_options.hpp"

namespace gmls {

/// The shape of a curve or surface at each point. Arrays are row-major, and D is the cloud's
/// dimension.
struct SurfaceGeometry {
  int dimension = 0;               ///< 1 for a curve, 2 for a surface
  std::vector<double> tangents{};  ///< points x dimension x D: orthonormal
  /// Points x D. They face as the cloud's own do or, without those, outward on each piece. On a
  /// curve in space they point away from the centre of curvature, and are 0 where it is straight.
  std::vector<double> normals{};
  /// The mean of the principal curvatures: 1 / radius on a sphere or circle with outward normals.
  std::vector<double> mean_curvature{};
  std::vector<double> gaussian_curvature{};  ///< 0 on a curve
  std::vector<Index> rough{};                ///< where noise or a crease makes all this a guess
  bool orientable = true;  ///< false if the normals have to flip somewhere, as on a Moebius strip
  std::vector<std::string> warnings{};
};

/// From the points alone. Normals converge at the degree's order, and curvatures one order slower.
/// `options.surface` is implied. Throws InputError if the points fill their space.
[[nodiscard]] SurfaceGeometry surface_geometry(const CloudView& cloud,
                                               const StencilOptions& options = {});

}  // namespace gmls
