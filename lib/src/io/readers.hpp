#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "gmls/io.hpp"

// Each reader returns as many coordinates as the file has. read_cloud() settles the dimension.
namespace gmls::detail {

[[nodiscard]] Cloud read_table(std::string_view text, const std::string& file,
                               const ReadOptions& options);
[[nodiscard]] Cloud read_gmsh(std::string_view bytes, const std::string& file);

enum class VtkFormat { xml, legacy };
[[nodiscard]] Cloud read_vtk(const std::filesystem::path& path, VtkFormat format);

/// In VTK files a group is a point array of 0 and 1, with one of these before its name.
constexpr std::string_view boundary_prefix = "boundary:";
constexpr std::string_view group_prefix = "group:";
constexpr std::string_view normals_name = "Normals";

}  // namespace gmls::detail
