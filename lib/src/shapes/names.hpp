#pragma once

#include <array>
#include <string_view>

namespace gmls::detail {

/// In the order of the enumerations Shape and Layout.
constexpr std::array<std::string_view, 10> shape_names{
    "interval", "box", "disc", "annulus", "ball", "sphere", "torus", "polygon", "sdf", "solid"};
constexpr std::array<std::string_view, 5> layout_names{"grid", "jittered", "random", "halton",
                                                       "poisson-disc"};

}  // namespace gmls::detail
