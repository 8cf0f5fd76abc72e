#include "pde/local_partition.hpp"

namespace gmls::detail {

const LocalPartition& LocalPartition::whole() {
  static const LocalPartition instance;
  return instance;
}

std::string described_as(std::int64_t id, const CloudView& cloud, Index point) {
  const std::string text = cloud.describe(point);
  return "point " + std::to_string(id) + text.substr(text.find(" ("));
}

std::vector<Index> LocalPartition::every(std::int64_t stride, Index size) const {
  std::vector<Index> points;
  for (std::int64_t point = 0; point < size; point += is_whole() ? stride : 1) {
    const auto index = static_cast<Index>(point);
    if (owns(index) && id(index) % stride == 0) points.push_back(index);
  }
  return points;
}

std::vector<Index> LocalPartition::sample(std::span<const Index> points, int count) const {
  std::vector<Index> chosen;
  for (std::size_t k = 0; k < points.size(); k += 1 + points.size() / count)
    chosen.push_back(points[k]);
  return chosen;
}

}  // namespace gmls::detail
