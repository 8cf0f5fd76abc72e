#pragma once

#include <functional>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// A solver's file that is open.
struct Database {
  std::vector<double> times;  ///< of its steps, in the file's order; there may be none
  /// Takes a place among the times, or 0 if there are none.
  std::function<Cloud(std::size_t step)> read_step;
};

}  // namespace gmls::detail
