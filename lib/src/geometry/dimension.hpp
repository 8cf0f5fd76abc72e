#pragma once

#include <optional>
#include <string>

#include "search/tree.hpp"

namespace gmls::detail {

/// Of what the points fill. Flat neighbourhoods with points on both sides are stretched; without,
/// they are a curve's or a surface's. At this share of the points, it is no higher. Flat faces
/// that meet at creases, with no point inside, are a surface too.
[[nodiscard]] int intrinsic_dimension(const Tree& tree, double share = 0.5);

/// Whether the points look flat only because the box that they fill is.
[[nodiscard]] bool has_unlike_axes(const CloudView& cloud, const Tree& tree);

/// Advice for a cloud that was taken for a volume, if it does not fill one. It names `surface`
/// only for a curve or a surface. Without a tree of its points, only its cells can tell.
[[nodiscard]] std::optional<std::string> surface_hint(const CloudView& cloud, const Tree* tree);

/// For a cloud that the user calls a surface: 1 if it is a curve, and otherwise 2. Throws
/// InputError if it fills a volume.
[[nodiscard]] int surface_dimension(const CloudView& cloud, const Team& team,
                                    std::vector<std::string>* warnings = nullptr);

}  // namespace gmls::detail
