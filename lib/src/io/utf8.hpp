#pragma once

#include <string>
#include <string_view>

namespace gmls::detail {

/// With U+FFFD in place of any bytes that are not UTF-8, which XML, TOML and Python would refuse.
[[nodiscard]] std::string as_utf8(std::string_view text);

}  // namespace gmls::detail
