#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/vtk/reader/messages.hpp"

namespace gmls::detail {

struct VtkPart {
  std::filesystem::path path;
  std::string name;  ///< of a block; may be empty
};

/// What a look at a VTK file shows, before VTK is trusted with it.
struct VtkSource {
  std::filesystem::path path;
  bool is_xml = false;
  double most_values = 0;      ///< that the file and its pieces can hold, given their compression
  std::string text{};          ///< of a legacy file that VTK can read only once it is decoded
  bool is_collection = false;  ///< it only lists `parts`: pieces, blocks, or a series' last step
  std::vector<VtkPart> parts{};
  std::optional<double> time{};
  bool is_unstructured = false;  ///< and XML
};

/// Throws InputError for the faults that VTK would answer with arbitrary values.
[[nodiscard]] VtkSource inspect_vtk(const std::filesystem::path& path, const VtkMessages& messages);

[[noreturn]] void fail_as_damaged(const std::string& file, std::string_view cause);

}  // namespace gmls::detail
