#include "bisection.hpp"

#include <numeric>
#include <utility>

namespace gmls::detail {
namespace {

constexpr int bins = 64;

/// The points that go to the processes `first` to `last` - 1.
struct Branch {
  int first;
  int last;
  std::vector<Index> points;
  int axis = 0;
  double low = 0;  ///< the cut lies between `low` and `high`
  double high = 0;
  double cut = 0;  ///< points below it go to the first half

  [[nodiscard]] int middle() const { return (first + last) / 2; }
  [[nodiscard]] double edge(int bin) const { return low + (high - low) * bin / bins; }
};

void choose_axes(const Communicator& peers, const CloudView& cloud, std::vector<Branch>& branches) {
  std::vector<double> ends;
  for (const Branch& branch : branches) {
    Box box;
    for (const Index point : branch.points) box.include(cloud.point(point));
    for (int axis = 0; axis < 3; ++axis) ends.insert(ends.end(), {-box.min[axis], box.max[axis]});
  }
  peers.reduce(ends, Reduction::max);
  const double* end = ends.data();
  for (Branch& branch : branches) {
    for (int axis = 0; axis < 3; ++axis, end += 2) {
      if (end[1] + end[0] <= branch.high - branch.low) continue;
      branch.axis = axis;
      branch.low = -end[0];
      branch.high = end[1];
    }
  }
}

/// Narrows each cut down to one bin. Returns whether all are near enough.
bool narrow_cuts(const Communicator& peers, const CloudView& cloud, std::vector<Branch>& branches) {
  constexpr int stride = bins + 2;  // with the points below and above
  std::vector<double> counts(branches.size() * stride);
  double* own = counts.data();
  for (const Branch& branch : branches) {
    const double scale = bins / std::max(branch.high - branch.low, 1e-300);
    for (const Index point : branch.points) {
      const double place = (cloud.point(point)[branch.axis] - branch.low) * scale;
      ++own[static_cast<int>(std::clamp(place + 1, 0.0, bins + 1.0))];
    }
    own += stride;
  }
  peers.reduce(counts, Reduction::sum);
  bool is_near = true;
  const double* all = counts.data();
  for (Branch& branch : branches) {
    const double total = std::accumulate(all, all + stride, 0.0);
    const double wanted = total * (branch.middle() - branch.first) / (branch.last - branch.first);
    int bin = 0;
    double below = all[0];
    for (; bin + 1 < bins && below + all[bin + 1] <= wanted; ++bin) below += all[bin + 1];
    const double lack = wanted - below;
    branch.cut = branch.edge(lack <= all[bin + 1] / 2 ? bin : bin + 1);
    is_near = is_near && std::min(lack, std::abs(all[bin + 1] - lack)) <= 0.5 + 1e-3 * wanted;
    std::tie(branch.low, branch.high) = std::pair(branch.edge(bin), branch.edge(bin + 1));
    all += stride;
  }
  return is_near;
}

}  // namespace

std::vector<std::vector<Index>> bisect(const Communicator& peers, const CloudView& points) {
  std::vector<std::vector<Index>> boxes(peers.size());
  std::vector<Branch> branches;
  const auto add = [&](Branch branch) {
    if (branch.last - branch.first > 1) return branches.push_back(std::move(branch));
    boxes[branch.first] = std::move(branch.points);
  };
  std::vector<Index> all(points.size());
  std::iota(all.begin(), all.end(), 0);
  add({0, peers.size(), std::move(all)});
  while (!branches.empty()) {
    choose_axes(peers, points, branches);
    constexpr int most_rounds = 6;
    for (int round = 0; round < most_rounds && !narrow_cuts(peers, points, branches); ++round) {
    }
    for (const Branch& branch : std::exchange(branches, {})) {
      Branch lower{branch.first, branch.middle(), {}};
      Branch upper{branch.middle(), branch.last, {}};
      for (const Index point : branch.points)
        (points.point(point)[branch.axis] < branch.cut ? lower : upper).points.push_back(point);
      add(std::move(lower));
      add(std::move(upper));
    }
  }
  return boxes;
}

}  // namespace gmls::detail
