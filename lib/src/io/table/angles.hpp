#pragma once

#include <optional>
#include <string_view>

#include "io/table/columns.hpp"
#include "support/communicator.hpp"

// Longitudes and latitudes, and their units.
namespace gmls::detail {

/// 0 for the longitude and 1 for the latitude: "lon", "Latitude [deg]", "decimalLongitude",
/// "lat_rad".
[[nodiscard]] std::optional<int> angle_axis(std::string_view name);

/// How many degrees to the east or north one unit is: "rad", "[°W]", "decimal degrees".
/// Empty for any text that is no unit of angle.
[[nodiscard]] std::optional<double> degrees_in_unit(std::string_view unit);

/// Whether every longitude and latitude is small enough to be in radians.
[[nodiscard]] bool may_be_radians(const Cloud& cloud,
                                  const Communicator& peers = Communicator::alone());

/// Turns a geographic table's coordinates into degrees. Throws InputError if they may be radians,
/// and neither the table nor `options` says that they are not.
void convert_angles(Cloud& cloud, const TableLayout& layout, const std::vector<Column>& columns,
                    const std::string& file, const ReadOptions& options,
                    const Communicator& peers = Communicator::alone());

}  // namespace gmls::detail
