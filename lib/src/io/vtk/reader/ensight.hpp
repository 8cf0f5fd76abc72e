#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace gmls::detail {

/// A warning for each file of text that an EnSight case lists, and that ends within a line. Past
/// the end of such a file, VTK's reader repeats its last number.
[[nodiscard]] std::vector<std::string> cut_file_warnings(const std::filesystem::path& case_file);

}  // namespace gmls::detail
