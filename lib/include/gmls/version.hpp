#pragma once

#include <string_view>

namespace gmls {

/// "major.minor.patch"
[[nodiscard]] std::string_view version();

}  // namespace gmls
