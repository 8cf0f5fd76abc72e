#pragma once

#include "pde/weak/space.hpp"

namespace gmls::detail {

/// Points x nodes. A point that is no vertex takes the value at the nearest place of the mesh.
[[nodiscard]] Operator values_at_points(const LagrangeSpace& space, const Domain& domain,
                                        const Team& team);
/// Probes x nodes. Throws InputError for one that is outside.
[[nodiscard]] Operator values_at_probes(const LagrangeSpace& space, const Domain& domain,
                                        std::span<const Point> probes);

}  // namespace gmls::detail
