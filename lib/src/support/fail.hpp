#pragma once

#include <fmt/format.h>

#include <utility>

#include "gmls/error.hpp"

namespace gmls::detail {

template <class Exception, class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
  throw Exception(fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace gmls::detail
