#include <fmt/ranges.h>

#include <bit>
#include <numbers>
#include <set>

#include "cloud/geometry.hpp"
#include "io/extrusion.hpp"
#include "io/readers.hpp"
#include "io/utf8.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

std::vector<double> with_columns(const std::vector<double>& values, int from, int to) {
  std::vector<double> result(values.size() / from * to);
  for (std::size_t row = 0; row < values.size() / from; ++row) {
    std::copy_n(&values[row * from], std::min(from, to), &result[row * to]);
  }
  return result;
}

void settle_dimension(Cloud& cloud, int wanted, const Communicator& peers) {
  const Box box = peers.around(cloud.size() > 0 ? checked_bounds(cloud, Team(1)) : Box{});
  const auto is_constant = [&](int axis) { return box.min[axis] == box.max[axis]; };
  int dimension = wanted > 0 ? wanted : cloud.dimension;
  while (wanted == 0 && dimension > 1 && is_constant(dimension - 1)) --dimension;
  if (dimension == cloud.dimension) return;

  for (int axis = dimension; axis < cloud.dimension; ++axis) {
    if (is_constant(axis)) {
      cloud.constant_coordinates[axis] = box.min[axis];
      cloud.provenance.notes.push_back(fmt::format(
          "{} is {} for every point, so it is not a dimension", axis_names[axis], box.min[axis]));
      continue;
    }
    Field& field = cloud.fields.emplace_back(Field{fmt::format("{}_coordinate", axis_names[axis])});
    for (Offset i = 0; i < cloud.size(); ++i) {
      field.values.push_back(cloud.coordinates[i * cloud.dimension + axis]);
    }
    cloud.provenance.notes.push_back(
        fmt::format("{} is kept as the field {}", axis_names[axis], field.name));
  }
  cloud.coordinates = with_columns(cloud.coordinates, cloud.dimension, dimension);
  cloud.normals = with_columns(cloud.normals, cloud.dimension, dimension);
  cloud.dimension = dimension;
}

void check_values(Cloud& cloud) {
  const auto first_non_finite = [](const std::vector<double>& values) {
    return std::ranges::find_if(values, [](double x) { return !std::isfinite(x); }) -
           values.begin();
  };
  if (const auto at = first_non_finite(cloud.normals); at < std::ssize(cloud.normals)) {
    fail<InputError>("cannot use the normal of {}\n  it is not finite\n  give 0 for points inside",
                     CloudView(cloud).describe(static_cast<Index>(at / cloud.dimension)));
  }
  for (const Field& field : cloud.fields) {
    const auto at = first_non_finite(field.values);
    if (at == std::ssize(field.values)) continue;
    cloud.provenance.notes.push_back(
        fmt::format("the field {} is not finite everywhere, first at {}", quote(field.name),
                    CloudView(cloud).describe(static_cast<Index>(at / field.components))));
  }
}

/// Makes the names UTF-8 and distinct. `damaged` gets one that was not UTF-8.
template <class Item>
void settle_names(std::vector<Item>& items, std::string& damaged, std::vector<std::string>& notes) {
  std::set<std::string> given_names;
  for (const Item& item : items) given_names.insert(item.name);
  std::set<std::string> taken;
  for (std::size_t i = 0; i < items.size(); ++i) {
    std::string& name = items[i].name;
    if (std::string decoded = as_utf8(name); decoded != name) damaged = name = std::move(decoded);
    if (taken.insert(name).second) continue;
    const std::string given = name;
    while (given_names.contains(name += fmt::format("_{}", i + 1)) || !taken.insert(name).second) {
    }
    notes.push_back(fmt::format("a further {} is named {}", quote(given), quote(name)));
  }
}

/// A condition on "wall" would miss the points that were typed as "Wall".
void note_similar_groups(const std::vector<Group>& groups, std::vector<std::string>& notes) {
  std::set<std::string> seen;
  for (const Group& group : groups) {
    if (seen.insert(lowercase(group.name)).second) continue;
    notes.push_back(fmt::format("warning: the group {} differs from another only in letter case",
                                quote(group.name)));
  }
}

/// The median over a sample, of the distance to the nearest point elsewhere; 0 if there is none.
double typical_spacing(const Cloud& cloud) {
  // So few take one pass over the points, which is cheaper than a tree.
  constexpr Offset samples = 64;
  const CloudView view(cloud);
  std::array<std::array<double, samples>, 3> places{};
  for (Offset k = 0; k < samples; ++k) {
    // The golden ratio keeps out of step with a grid's rows.
    const double fraction = std::fmod(static_cast<double>(k) * std::numbers::phi, 1.0);
    const Point x = view.point(static_cast<Index>(fraction * view.size()));
    for (int axis = 0; axis < 3; ++axis) places[axis][k] = x[axis];
  }
  std::array<double, samples> least{};
  least.fill(infinity);
  for (Index point = 0; point < view.size(); ++point) {
    const Point x = view.point(point);
    for (Offset k = 0; k < samples; ++k) {
      const Point d{x[0] - places[0][k], x[1] - places[1][k], x[2] - places[2][k]};
      const double squared = squared_norm(d);
      const double apart = squared > 0 ? squared : infinity;
      least[k] = apart < least[k] ? apart : least[k];
    }
  }
  std::ranges::sort(least);
  return least[samples / 2] < infinity ? std::sqrt(least[samples / 2]) : 0;
}

}  // namespace

void check_single_precision(Cloud& cloud) {
  float largest = 0;
  for (const double coordinate : cloud.coordinates) {
    const auto stored = static_cast<float>(std::abs(coordinate));
    if (!std::isfinite(stored)) return;  // finish_cloud() says where
    // A number that leaves its last bits 0, as whole numbers do, shows no sign of rounding.
    if (std::bit_cast<std::uint32_t>(stored) % 16 != 0) largest = std::max(largest, stored);
  }
  const double step = std::nextafter(largest, std::numeric_limits<float>::infinity()) - largest;
  if (largest == 0 || cloud.size() < 2) return;
  constexpr double harmless = 1e-3;  // of the spacing, and so about the error of a first derivative
  const double spacing = typical_spacing(cloud);
  if (step <= harmless * spacing) return;
  cloud.provenance.notes.push_back(fmt::format(
      "warning: single precision is too coarse for the spacing: it rounds the coordinates to steps "
      "of {:.2g}, and the points are about {:.2g} apart; export them in double precision, or "
      "nearer to the origin",
      step, spacing));
}

void finish_cloud(Cloud& cloud, const std::string& file, const ReadOptions& options,
                  const Communicator& peers) {
  std::vector<std::string>& notes = cloud.provenance.notes;
  cloud.provenance.file = file;
  if (peers.all(cloud.coordinates.empty())) {
    fail<InputError>("cannot read {}\n  it has no points\n  give a file with points in it", file);
  }
  flatten_if_thin(cloud, options, peers);
  cloud.geographic = options.geographic || (cloud.geographic && options.dimension == 0);
  if (cloud.geographic &&
      (cloud.dimension < 2 || (options.dimension != 0 && options.dimension != 2))) {
    fail<UsageError>(
        "cannot take {} for longitudes and latitudes\n  they are two coordinates\n  leave out "
        "`geographic` or `dim`",
        file);
  }
  settle_dimension(cloud, cloud.geographic ? 2 : options.dimension, peers);
  std::fill(cloud.periodic.begin() + cloud.dimension, cloud.periodic.end(), 0);
  if (cloud.periodic != Point{}) {
    notes.push_back(
        fmt::format("its periods are {}; for a field that does not repeat, give `periodic = 0`",
                    fmt::join(std::span(cloud.periodic).first(cloud.dimension), ", ")));
  }
  std::string damaged;
  settle_names(cloud.fields, damaged, notes);
  settle_names(cloud.cells.fields, damaged, notes);
  settle_names(cloud.groups, damaged, notes);
  settle_names(cloud.texts, damaged, notes);
  note_similar_groups(cloud.groups, notes);
  for (std::string& note : notes) note = as_utf8(note);
  if (!damaged.empty()) {
    notes.push_back(fmt::format(
        "warning: it is not in UTF-8, so names such as {} have lost letters; save it as UTF-8",
        quote(damaged)));
  }
  check_values(cloud);
}

}  // namespace gmls::detail
