#include "io/blocks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>
#include <set>

#include "cloud/cell_shapes.hpp"
#include "support/memory.hpp"
#include "support/text.hpp"

namespace gmls::detail {

namespace {

/// Copies one block's fields to their place among those of `count` items. Blocks without one get
/// NaN.
void place_fields(const std::vector<Field>& fields, std::size_t first, std::size_t count,
                  std::vector<Field>& whole) {
  std::map<std::pair<std::string, int>, std::size_t> places;
  for (std::size_t k = 0; k < whole.size() && !fields.empty(); ++k)
    places[{whole[k].name, whole[k].components}] = k;
  for (const Field& field : fields) {
    // A place serves once, so two fields of one name stay two.
    const auto place = places.extract({field.name, field.components});
    auto same = place ? whole.begin() + static_cast<std::ptrdiff_t>(place.mapped()) : whole.end();
    if (same == whole.end()) {
      const std::size_t size = count * field.components;
      require_memory(8.0 * size, 0, "a field on all blocks", "save fewer blocks or fields");
      same = whole.insert(same, {field.name, field.components,
                                 std::vector(size, std::numeric_limits<double>::quiet_NaN())});
    }
    std::ranges::copy(field.values, same->values.data() + first * field.components);
  }
}

/// Whether particles move through a mesh, as a spray does, and are not the medium itself between
/// walls: then the mesh fills its space, or has more points.
bool is_spray(const Cloud& particles, const std::vector<Cloud>& mesh) {
  Offset points = 0;
  bool fills_space = true;
  for (const Cloud& block : mesh) {
    points += block.size();
    const CloudView view(block);
    const int dimension = cell_dimension(block.cells);
    for (Index point = 0; point < view.size() && fills_space; ++point) {
      for (int axis = dimension; axis < 3; ++axis)
        fills_space = fills_space && view.point(point)[axis] == CloudView(mesh[0]).point(0)[axis];
    }
  }
  return fills_space || points > particles.size();
}

}  // namespace

void sort_members(Group& group) {
  if (!std::ranges::is_sorted(group.points)) std::ranges::sort(group.points);
  group.points.erase(std::unique(group.points.begin(), group.points.end()), group.points.end());
}

Cloud joined_blocks(const std::vector<Cloud>& blocks) {
  Cloud whole{.dimension = blocks.empty() ? 3 : blocks.front().dimension};
  std::size_t points = 0;
  std::size_t cell_count = 0;
  for (const Cloud& block : blocks) {
    points += block.size();
    cell_count += block.cells.types.size();
  }
  std::map<std::string, std::size_t> groups;
  std::set<std::string> notes;
  for (const Cloud& block : blocks) {
    const Index first = whole.size();
    whole.coordinates.insert(whole.coordinates.end(), block.coordinates.begin(),
                             block.coordinates.end());
    if (!block.normals.empty()) {
      whole.normals.resize(whole.dimension * points);
      std::ranges::copy(block.normals, whole.normals.begin() + whole.dimension * Offset{first});
    }
    place_fields(block.fields, first, points, whole.fields);
    place_fields(block.cells.fields, whole.cells.types.size(), cell_count, whole.cells.fields);
    for (const Group& group : block.groups) {
      const auto [place, fresh] = groups.try_emplace(group.name, groups.size());
      if (fresh) whole.groups.push_back({.name = group.name, .boundary = group.boundary});
      std::vector<Index>& members = whole.groups[place->second].points;
      for (const Index point : group.points) members.push_back(first + point);
    }
    Cells& cells = whole.cells;
    for (const auto& [cell, faces] : block.cells.faces)
      cells.faces[static_cast<Index>(cells.types.size()) + cell] = faces;
    for (std::size_t cell = 0; cell < block.cells.types.size(); ++cell) {
      cells.types.push_back(block.cells.types[cell]);
      cells.offsets.push_back(std::ssize(cells.points) + block.cells.offsets[cell + 1]);
    }
    for (const Index point : block.cells.points) cells.points.push_back(first + point);
    for (const std::string& note : block.provenance.notes) {
      if (notes.insert(note).second) whole.provenance.notes.push_back(note);
    }
    std::vector<Index>& lines = whole.provenance.lines;
    lines.insert(lines.end(), block.provenance.lines.begin(), block.provenance.lines.end());
    if (block.time) whole.time = block.time;
    whole.geographic = whole.geographic || block.geographic;
    if (block.periodic != std::array<double, 3>{}) whole.periodic = block.periodic;
  }
  std::ranges::for_each(whole.groups, sort_members);
  if (whole.provenance.lines.size() != points) whole.provenance.lines.clear();
  return whole;
}

Cloud joined_parts(std::vector<Part> parts) {
  std::erase_if(parts, [](const Part& part) { return part.cloud.coordinates.empty(); });
  int highest = 0;
  for (const Part& part : parts) highest = std::max(highest, cell_dimension(part.cloud.cells));
  const auto first_lower = std::stable_partition(parts.begin(), parts.end(), [&](const Part& part) {
    return cell_dimension(part.cloud.cells) == highest;
  });
  const std::span<Part> lower(first_lower, parts.end());

  std::vector<Cloud> blocks;
  const auto keep = [&](Part& part) {
    Cloud& block = blocks.emplace_back(std::move(part.cloud));
    if (parts.size() == 1 || part.name.empty()) return;
    block.groups.push_back({part.name, std::vector<Index>(block.size())});
    std::iota(block.groups.back().points.begin(), block.groups.back().points.end(), 0);
  };
  std::for_each(parts.begin(), first_lower, keep);
  // The repeats of a point are listed with it: each block has its own.
  std::map<std::array<double, 3>, std::vector<Index>> points_at;
  Index count = 0;
  for (const Cloud& block : blocks) {
    for (Index point = 0; point < block.size() && !lower.empty(); ++point, ++count) {
      const std::array<double, 3> position = CloudView(block).point(point);
      if (!std::isnan(position[0] + position[1] + position[2]))
        points_at[position].push_back(count);
    }
  }
  std::vector<Group> patches;
  std::map<std::string, std::size_t> patch_places;
  std::vector<std::string> notes;
  std::vector<Part*> others;
  for (Part& part : lower) {
    const CloudView view(part.cloud);
    std::vector<Index> used = part.cloud.cells.points;
    if (used.empty()) {
      used.resize(view.size());
      std::iota(used.begin(), used.end(), 0);
    }
    std::set<const std::vector<Index>*> found;
    const bool is_patch = std::ranges::all_of(used, [&](Index point) {
      const auto place = points_at.find(view.point(point));
      if (place != points_at.end()) found.insert(&place->second);
      return place != points_at.end();
    });
    const int dimension = cell_dimension(part.cloud.cells);
    if (is_patch) {
      if (part.name.empty()) continue;
      const auto [place, fresh] = patch_places.try_emplace(part.name, patches.size());
      if (fresh) patches.push_back({.name = part.name, .boundary = dimension > 0});
      std::vector<Index>& members = patches[place->second].points;
      for (const std::vector<Index>* repeats : found)
        members.insert(members.end(), repeats->begin(), repeats->end());
    } else if (dimension == 0 && !part.cloud.cells.types.empty() && is_spray(part.cloud, blocks)) {
      notes.push_back(fmt::format("left out the particles{}; to read them, export them alone",
                                  part.name.empty() ? "" : " of " + quote(part.name)));
    } else {
      others.push_back(&part);
    }
  }
  for (Part* part : others) keep(*part);
  Cloud whole = joined_blocks(blocks);
  for (Group& patch : patches) {
    sort_members(patch);
    whole.groups.push_back(std::move(patch));
  }
  whole.provenance.notes.insert(whole.provenance.notes.end(), notes.begin(), notes.end());
  return whole;
}

}  // namespace gmls::detail
