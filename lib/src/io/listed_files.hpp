#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

// VTK's lists of frames, blocks and pieces, read without VTK and without the files that they name.
namespace gmls::detail {

struct ListedFile {
  std::string name;  ///< relative to the list's folder
  std::optional<double> time;
};

/// Empty unless `list` is a .pvd, .vtm, .pvtu or similar file.
[[nodiscard]] std::vector<ListedFile> listed_in(const std::filesystem::path& list);

/// The file, those that it lists, and those that they list.
[[nodiscard]] std::vector<std::filesystem::path> with_listed(const std::filesystem::path& path);

}  // namespace gmls::detail
