#pragma once

#include "io/vtk/reader/database.hpp"
#include "io/vtk/reader/session.hpp"

namespace gmls::detail {

/// None if it is no Exodus file.
[[nodiscard]] std::optional<Database> open_exodus(const std::string& file, double most_values,
                                                  ReaderSession& session);

}  // namespace gmls::detail
