#include "search/partition.hpp"

#include <cstdint>
#include <random>
#include <span>

namespace gmls::detail {
namespace {

constexpr Index points_per_box = 2048;
constexpr int samples_per_box = 12;

struct Cut {
  double position = 0;
  int axis = 0;
};

/// Halves the sample along its longest side, again and again. cuts[i] has children 2i and 2i + 1.
void choose_cuts(std::span<Point> sample, std::size_t node, std::vector<Cut>& cuts) {
  if (node >= cuts.size()) return;
  Box box;
  for (const Point& point : sample) box.include(point);
  const Point sides = box.max - box.min;
  const auto axis = static_cast<int>(std::ranges::max_element(sides) - sides.begin());
  const std::size_t half = sample.size() / 2;
  std::ranges::nth_element(sample, sample.begin() + static_cast<std::ptrdiff_t>(half),
                           [axis](const Point& a, const Point& b) { return a[axis] < b[axis]; });
  cuts[node] = {sample[half][axis], axis};
  choose_cuts(sample.first(half), 2 * node, cuts);
  choose_cuts(sample.subspan(half), 2 * node + 1, cuts);
}

std::vector<Cut> cuts_from_sample(const CloudView& cloud, std::size_t boxes) {
  std::vector<Point> sample(boxes * samples_per_box);
  std::minstd_rand random;
  for (Point& point : sample) point = cloud.point(static_cast<Index>(random() % cloud.size()));
  std::vector<Cut> cuts(boxes);
  choose_cuts(sample, 1, cuts);
  return cuts;
}

/// Level by level over a run of points, so that the processor overlaps their descents.
void classify(const CloudView& cloud, const std::vector<Cut>& cuts, Offset first, Offset last,
              std::uint32_t* box_of) {
  constexpr Offset run = 256;
  const int dimension = cloud.dimension();
  const double* coordinates = cloud.coordinates().data();
  for (Offset start = first; start < last; start += run) {
    const Offset stop = std::min(last, start + run);
    std::fill(box_of + start, box_of + stop, 1);
    for (std::size_t width = 1; width < cuts.size(); width *= 2) {
      for (Offset i = start; i < stop; ++i) {
        const Cut& cut = cuts[box_of[i]];
        box_of[i] = 2 * box_of[i] + (coordinates[i * dimension + cut.axis] >= cut.position ? 1 : 0);
      }
    }
    for (Offset i = start; i < stop; ++i) box_of[i] -= static_cast<std::uint32_t>(cuts.size());
  }
}

}  // namespace

Partition partition(const CloudView& cloud, const Team& team) {
  std::size_t boxes = 1;
  while (static_cast<Offset>(boxes) * points_per_box < cloud.size()) boxes *= 2;
  const std::vector<Cut> cuts = cuts_from_sample(cloud, boxes);

  // A stable counting sort, so the stripes leave no trace in the result.
  const Offset stripe = std::max<Offset>(8192, cloud.size() / team.size() + 1);
  std::vector<std::vector<Index>> cursors((cloud.size() + stripe - 1) / stripe);
  Buffer<std::uint32_t> box_of(cloud.size());
  team.run_ranges(cloud.size(), stripe, [&](Offset first, Offset last, int /*worker*/) {
    classify(cloud, cuts, first, last, box_of.data());
    std::vector<Index>& counts = cursors[first / stripe];
    counts.assign(boxes, 0);
    for (Offset i = first; i < last; ++i) ++counts[box_of[i]];
  });

  Partition result{PointTable(cloud.dimension(), cloud.size()), {0}};
  Index filled = 0;
  for (std::size_t box = 0; box < boxes; ++box) {
    for (std::vector<Index>& cursor : cursors) {
      const Index count = cursor[box];
      cursor[box] = filled;
      filled += count;
    }
    result.starts.push_back(filled);
  }
  team.run_ranges(cloud.size(), stripe, [&](Offset first, Offset last, int /*worker*/) {
    std::vector<Index>& cursor = cursors[first / stripe];
    for (Offset i = first; i < last; ++i) {
      result.points.set(cursor[box_of[i]]++, cloud, static_cast<Index>(i));
    }
  });
  return result;
}

}  // namespace gmls::detail
