#pragma once

#include <functional>
#include <span>

#include "gmls/cloud.hpp"

namespace gmls::detail {

struct CsrArrays {
  std::span<const Offset> offsets;
  std::span<const Index> columns;
  std::span<const double> weights;
};

using MultigridCycle = std::function<void(std::span<const double>, std::span<double>)>;

}  // namespace gmls::detail

/// Sets up one cycle of BoomerAMG, or leaves `result` empty. Starts PETSc if need be.
extern "C" [[gnu::visibility("default")]] void gmls_make_multigrid(
    const gmls::detail::CsrArrays& matrix, gmls::detail::MultigridCycle& result);
