#pragma once

#include <cstddef>
#include <cstdint>

// What the readers refuse, however much memory there is. docs/files.md lists them.
namespace gmls::detail {

constexpr std::uintmax_t max_file_bytes = std::uintmax_t{64} << 30U;
constexpr std::size_t max_line_bytes = std::size_t{16} << 20U;
constexpr std::size_t max_columns = 100000;
constexpr std::int64_t max_points = 2000000000;
constexpr std::size_t max_case_bytes = std::size_t{16} << 20U;
/// No key of a case needs a quarter of this, and the smallest stack holds it.
constexpr int max_case_depth = 32;

/// How many values a file of this size may unfold to, as groups or partly given fields do.
constexpr std::size_t max_values(std::size_t file_bytes) { return 32 * file_bytes + (1U << 20U); }

}  // namespace gmls::detail
