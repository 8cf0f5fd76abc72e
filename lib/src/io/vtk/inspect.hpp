#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gmls::detail {

struct VtkPart {
  std::filesystem::path path;
  std::string name;  ///< of a block; may be empty
};

/// What a look at a VTK file shows, before VTK is trusted with it.
struct VtkSource {
  std::filesystem::path path;
  bool is_xml = false;
  std::string text{};          ///< of a legacy file that VTK can read only once it is decoded
  bool is_collection = false;  ///< it only lists `parts`: blocks, or the last step of a series
  std::vector<VtkPart> parts{};
  std::optional<double> time{};
};

/// Throws InputError if the file, or a piece that it names, announces more than it can hold.
[[nodiscard]] VtkSource inspect_vtk(const std::filesystem::path& path);

[[noreturn]] void fail_as_damaged(const std::string& file, std::string_view cause);

}  // namespace gmls::detail
