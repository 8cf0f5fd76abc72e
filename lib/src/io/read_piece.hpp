#pragma once

#include <filesystem>

#include "gmls/io.hpp"
#include "support/communicator.hpp"

namespace gmls::detail {

/// This process's part of a file's cloud. The parts, one after another, are what read_cloud()
/// gives, but a part lacks the groups and fields that none of its points have. Tables, .npy files
/// and lists of VTK pieces are read in parts; the first process reads any other file alone.
[[nodiscard]] Cloud read_piece(const std::filesystem::path& path, const ReadOptions& options,
                               const Communicator& peers);

}  // namespace gmls::detail
