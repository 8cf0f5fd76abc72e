#include "io/vtk/blocks.hpp"

#include <algorithm>
#include <limits>
#include <map>

#include "support/memory.hpp"

namespace gmls::detail {

namespace {

/// Copies one block's fields to their place among those of `count` items. Blocks without one get
/// NaN.
void place_fields(const std::vector<Field>& fields, std::size_t first, std::size_t count,
                  std::vector<Field>& whole) {
  for (const Field& field : fields) {
    auto same = std::ranges::find_if(whole, [&](const Field& other) {
      return other.name == field.name && other.components == field.components;
    });
    if (same == whole.end()) {
      const std::size_t size = count * field.components;
      require_memory(8.0 * size, 0, "a field on all blocks", "save fewer blocks or fields");
      same = whole.insert(same, {field.name, field.components,
                                 std::vector(size, std::numeric_limits<double>::quiet_NaN())});
    }
    std::ranges::copy(field.values, same->values.data() + first * field.components);
  }
}

}  // namespace

Cloud joined_blocks(const std::vector<Cloud>& blocks) {
  Cloud whole{.dimension = 3};
  std::size_t points = 0;
  std::size_t cell_count = 0;
  for (const Cloud& block : blocks) {
    points += block.size();
    cell_count += block.cells.types.size();
  }
  std::map<std::string, std::size_t> groups;
  std::vector<std::string>& notes = whole.provenance.notes;
  for (const Cloud& block : blocks) {
    const Index first = whole.size();
    whole.coordinates.insert(whole.coordinates.end(), block.coordinates.begin(),
                             block.coordinates.end());
    if (!block.normals.empty()) {
      whole.normals.resize(3 * points);
      std::ranges::copy(block.normals, whole.normals.begin() + 3 * Offset{first});
    }
    place_fields(block.fields, first, points, whole.fields);
    place_fields(block.cells.fields, whole.cells.types.size(), cell_count, whole.cells.fields);
    for (const Group& group : block.groups) {
      const auto [place, fresh] = groups.try_emplace(group.name, groups.size());
      if (fresh) whole.groups.push_back({.name = group.name, .boundary = group.boundary});
      std::vector<Index>& members = whole.groups[place->second].points;
      for (const Index point : group.points) {
        if (members.empty() || members.back() < first + point) members.push_back(first + point);
      }
    }
    Cells& cells = whole.cells;
    for (std::size_t cell = 0; cell < block.cells.types.size(); ++cell) {
      cells.types.push_back(block.cells.types[cell]);
      cells.offsets.push_back(std::ssize(cells.points) + block.cells.offsets[cell + 1]);
    }
    for (const Index point : block.cells.points) cells.points.push_back(first + point);
    for (const std::string& note : block.provenance.notes) {
      if (std::ranges::find(notes, note) == notes.end()) notes.push_back(note);
    }
    if (block.time) whole.time = block.time;
  }
  return whole;
}

}  // namespace gmls::detail
