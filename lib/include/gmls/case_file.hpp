#pragma once

#include <filesystem>
#include <vector>

#include "gmls/convergence.hpp"

// In gmls::io. docs/case-files.md has the format.
namespace gmls {

/// Reads a case file, and reads or makes its cloud. Throws InputError, naming the line.
[[nodiscard]] Case read_case(const std::filesystem::path& path);

/// The case on each cloud of its convergence study. `levels` overrides the file's count.
[[nodiscard]] std::vector<Case> read_case_levels(const std::filesystem::path& path, int levels = 0);

}  // namespace gmls
