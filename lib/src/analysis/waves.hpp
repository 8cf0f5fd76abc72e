#pragma once

#include "cloud/geometry.hpp"
#include "gmls/stability.hpp"

namespace gmls::detail {

/// If most rows are the same stencil, as on a grid with constant coefficients: what that stencil
/// multiplies each Fourier mode by. Otherwise nothing. Whatever the boundary does, a scheme that
/// is unstable for one of these amplifies it on its way through the domain.
[[nodiscard]] std::vector<std::complex<double>> lattice_symbols(const Operator& matrix,
                                                                const CloudView& cloud,
                                                                const Point& periods, Index point);

}  // namespace gmls::detail
