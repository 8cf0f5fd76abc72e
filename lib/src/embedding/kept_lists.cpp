#include "embedding/kept_lists.hpp"

#include "geometry/working_cloud.hpp"

namespace gmls::detail {
namespace {

struct Image {
  Index id;
  Point position;
};

/// Points the entries that cross a seam at new slots past the cloud's, and returns those.
std::vector<Image> redirect_to_images(const Pattern& pattern, const CloudView& cloud,
                                      const CloudView& targets, const Point& periods,
                                      Index* members) {
  std::vector<Image> images;
  const std::span<const double> coordinates = cloud.coordinates();
  const Offset dimension = cloud.dimension();
  for (Index row = 0; row < pattern.rows; ++row) {
    const Point center = targets.point(row);
    for (Offset k = pattern.offsets[row]; k < pattern.offsets[row + 1]; ++k) {
      const Index id = members[k] = pattern.columns[k];
      bool crosses = false;
      for (int a = 0; a < dimension; ++a)
        crosses |= crosses_seam(coordinates[id * dimension + a] - center[a], periods[a]);
      if (!crosses) continue;
      members[k] = cloud.size() + static_cast<Index>(images.size());
      images.push_back({id, center + nearest_image(cloud.point(id) - center, periods)});
    }
  }
  return images;
}

PointTable table_of(const CloudView& cloud, std::span<const Image> images = {}) {
  PointTable table(cloud.dimension(), cloud.size() + static_cast<Index>(images.size()));
  Index slot = 0;
  for (; slot < cloud.size(); ++slot) table.set(slot, cloud, slot);
  for (const Image& image : images) {
    for (int axis = 0; axis < table.dimension; ++axis)
      table.axes[axis][slot] = image.position[axis];
    table.ids[slot++] = image.id;
  }
  return table;
}

}  // namespace

KeptLists::KeptLists(const Pattern& pattern, const CloudView& cloud,
                     const std::optional<CloudView>& other_targets, const Point& periods)
    : lists{&sources, &sources, {}, {}} {
  const CloudView target_cloud = other_targets.value_or(cloud);
  if (other_targets || periods != Point{}) lists.targets = &(targets = table_of(target_cloud));
  const Index* members = pattern.columns.data();
  std::vector<Image> images;
  if (periods != Point{}) {
    Index* redirected = lists.storage.emplace_back(pattern.nonzeros()).data();
    images = redirect_to_images(pattern, cloud, target_cloud, periods, redirected);
    members = redirected;
  }
  sources = table_of(cloud, images);

  constexpr Index block_rows = 1024;
  for (Index first = 0; first < pattern.rows; first += block_rows) {
    std::vector<Index> counts(std::min(block_rows, pattern.rows - first));
    for (Index i = 0; i < std::ssize(counts); ++i)
      counts[i] = static_cast<Index>(pattern.length(first + i));
    lists.blocks.push_back({first, std::move(counts), members + pattern.offsets[first]});
  }
}

}  // namespace gmls::detail
