#pragma once

#include "io/vtk/reader/database.hpp"
#include "io/vtk/reader/session.hpp"

namespace gmls::detail {

/// None if it is no CGNS file. This walks the file's tree with the CGNS library. VTK's reader takes
/// the first solution, skips most boundary conditions, and takes any coordinates for x, y and z.
[[nodiscard]] std::optional<Database> open_cgns(const std::string& file, double most_values,
                                                ReaderSession& session);

}  // namespace gmls::detail
