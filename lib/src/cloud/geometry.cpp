#include "cloud/geometry.hpp"

#include <vector>

#include "support/fail.hpp"

namespace gmls::detail {
namespace {

/// Squared distances must neither overflow nor vanish.
constexpr double largest_coordinate = 1e100;
constexpr double smallest_extent = 1e-100;

struct Scan {
  Box box;
  Offset first_unusable = -1;
};

Scan scan(const CloudView& cloud, Offset first, Offset last) {
  Scan result{.box = {Point{}, Point{}}};
  const int dimension = cloud.dimension();
  for (int axis = 0; axis < dimension; ++axis) {
    const double* values = cloud.coordinates().data() + axis;
    double low = infinity;
    double high = -infinity;
    for (Offset i = last - 1; i >= first; --i) {
      const double x = values[i * dimension];
      low = std::min(low, x);
      high = std::max(high, x);
      if (!(std::abs(x) <= largest_coordinate)) result.first_unusable = i;
    }
    result.box.min[axis] = low;
    result.box.max[axis] = high;
  }
  return result;
}

}  // namespace

Box checked_bounds(const CloudView& cloud, const Team& team) {
  if (cloud.size() == 0) fail<InputError>("the cloud has no points\n  give at least one");
  constexpr Offset grain = 8192;
  std::vector<Scan> scans((cloud.size() + grain - 1) / grain);
  team.run_ranges(cloud.size(), grain, [&](Offset first, Offset last, int /*worker*/) {
    scans[first / grain] = scan(cloud, first, last);
  });
  Box box;
  for (const Scan& part : scans) {
    if (part.first_unusable >= 0) {
      fail<InputError>(
          "cannot use {}\n  coordinates must be finite and at most {:g} in size\n"
          "  remove or correct the point",
          cloud.describe(static_cast<Index>(part.first_unusable)), largest_coordinate);
    }
    box.include(part.box);
  }
  if (box.min != box.max && box.diagonal() < smallest_extent) {
    fail<InputError>("the cloud is less than {:g} across\n  give it in smaller units",
                     smallest_extent);
  }
  return box;
}

}  // namespace gmls::detail
