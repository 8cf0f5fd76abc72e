#pragma once

#include <filesystem>

namespace gmls::detail {

/// Throws InputError if a file in one of netCDF's classic formats is shorter than its header says.
/// The netCDF library reads zeros past the end.
void check_netcdf_length(const std::filesystem::path& path);

}  // namespace gmls::detail
