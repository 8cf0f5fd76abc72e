#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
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
  bool is_collection = false;  ///< it only lists pieces, blocks or times
  /// Those of each time, under the names that it gives them.
  std::map<std::optional<double>, std::vector<VtkPart>> parts{};
  bool is_unstructured = false;  ///< and XML
};

/// Throws InputError for the faults that VTK would answer with arbitrary values.
[[nodiscard]] VtkSource inspect_vtk(const std::filesystem::path& path, const VtkMessages& messages);

/// The file that `list` names, which is added to `listed`. Throws InputError if it is missing, or
/// is among those already.
[[nodiscard]] std::filesystem::path listed_file(const std::filesystem::path& list,
                                                std::string_view name,
                                                std::set<std::filesystem::path>& listed);

[[noreturn]] void fail_as_damaged(const std::string& file, std::string_view cause);

}  // namespace gmls::detail
