#pragma once

#include "gmls/stencil.hpp"

// The warnings about a finished build, which every interface passes on.
namespace gmls::detail {

constexpr std::string_view one_sided_warning =
    "the surface has only one side, so its normals flip somewhere";

/// Appends those that are not there yet.
void add_warnings(std::vector<std::string>& warnings, std::span<const std::string> more);

/// If the two clouds were read from different planes or lines of space.
[[nodiscard]] std::optional<std::string> parallel_plane_warning(const CloudView& cloud,
                                                                const StencilOptions& options);

/// If rows failed. The operator may have several rows for each target.
[[nodiscard]] std::optional<std::string> failure_warning(const Operator& op, const CloudView& cloud,
                                                         const StencilOptions& options);

/// Fills in `report.extrapolated`, if there are targets. `scalar` has a row for each.
void find_extrapolated(const Operator& scalar, const CloudView& cloud,
                       const StencilOptions& options, BuildReport& report);

/// Adds the warnings on targets and failed rows to the report, and gives all of its warnings to the
/// operators' certificates. No copy of the operators may have been handed out.
void complete_warnings(std::span<Operator> operators, const CloudView& cloud,
                       const StencilOptions& options, BuildReport& report);

}  // namespace gmls::detail
