#pragma once

#include <string>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls::commands {

/// The rows of a table that have one time.
struct TimeRows {
  double time = 0;
  std::vector<Index> rows{};
};

/// By rising time. Empty unless columns that are not among `fields` hold the times of frames, as
/// numbers, dates or clock times. `note` then says how they are read.
[[nodiscard]] std::vector<TimeRows> split_by_time(const Cloud& table,
                                                  const std::vector<std::string>& fields,
                                                  std::string& note);

}  // namespace gmls::commands
