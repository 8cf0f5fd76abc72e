#include "commands/masks.hpp"

#include <fmt/format.h>

#include "cloud/cell_shapes.hpp"
#include "fields/mask_note.hpp"
#include "io/formula.hpp"
#include "operators/samples.hpp"

namespace gmls::commands {

using detail::variable_for;

std::vector<bool> evaluate_mask(const Cloud& cloud, Samples samples, const std::string& formula) {
  std::vector<std::string> names;
  std::vector<std::function<double(Index)>> getters;
  const auto add = [&](const std::string& name, std::function<double(Index)> get) {
    if (name == "pi" || std::ranges::count(names, name) > 0) return;
    names.push_back(name);
    getters.push_back(std::move(get));
  };
  const bool on_points = samples == Samples::points;
  for (const Field& field : on_points ? cloud.fields : cloud.cells.fields) {
    for (int k = 0; k < field.components; ++k) {
      add(variable_for(field.name) + (field.components > 1 ? fmt::format("_{}", k) : ""),
          [&field, k](Offset item) { return field.values[item * field.components + k]; });
    }
  }
  for (int axis = 0; axis < 3; ++axis) {
    const auto get = [&cloud, axis, on_points](Index item) {
      if (axis >= cloud.dimension) return cloud.constant_coordinates[axis];
      const std::span<const Index> nodes =
          on_points ? std::span(&item, 1) : detail::nodes_of(cloud.cells, item);
      double sum = 0;
      for (const Offset node : nodes) sum += cloud.coordinates[node * cloud.dimension + axis];
      return sum / static_cast<double>(nodes.size());
    };
    add(std::string(1, "xyz"[axis]), get);
    if (cloud.geographic && axis < 2) add(axis == 0 ? "longitude" : "latitude", get);
  }
  add("t", [&](Index /*item*/) { return cloud.time.value_or(0); });
  for (const Group& group : cloud.groups) {
    if (on_points)
      add(variable_for(group.name),
          [&](Index point) { return std::ranges::binary_search(group.points, point); });
  }

  const detail::Formula parsed(formula, names);
  std::vector<std::size_t> used;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (parsed.uses(names[k])) used.push_back(k);
  }
  std::vector<double> values(names.size());
  std::vector<bool> is_used(detail::count_of_samples(cloud, samples));
  for (Index item = 0; item < std::ssize(is_used); ++item) {
    for (const std::size_t k : used) values[k] = getters[k](item);
    is_used[item] = std::abs(parsed(values)) > 0;
  }
  return is_used;
}

}  // namespace gmls::commands
