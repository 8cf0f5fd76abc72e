#include "io/particles/atoms.hpp"

#include <fmt/format.h>

#include "io/table/cells.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// Between reneighbourings, wrapped atoms stray out of the box by a small part of it.
constexpr double widest_wrapped_cloud = 1.25;

/// Moves the points by whole edges, if they are spread over more than about one. `dual` gives the
/// coordinate along the edge.
bool wrap_along(const Point& edge, const Point& dual, const Point& origin, Cloud& cloud) {
  const CloudView view(cloud);
  std::vector<double> places(view.size());
  for (Index point = 0; point < view.size(); ++point)
    places[point] = dot(dual, view.point(point) - origin);
  const auto [least, most] = std::ranges::minmax(places);
  if (!(most - least > widest_wrapped_cloud)) return false;
  for (std::size_t k = 0; k < cloud.coordinates.size(); ++k)
    cloud.coordinates[k] -= std::floor(places[k / 3]) * edge[k % 3];
  return true;
}

/// The axis that an edge lies along. Codes that rotate their cells leave rounding off it.
std::optional<int> axis_of(const Point& edge) {
  constexpr double rounding = 1e-12;
  for (int axis = 0; axis < 3; ++axis) {
    if (std::hypot(edge[(axis + 1) % 3], edge[(axis + 2) % 3]) < rounding * std::abs(edge[axis]))
      return axis;
  }
  return std::nullopt;
}

}  // namespace

void apply_lattice(const Lattice& lattice, Cloud& cloud) {
  if (cloud.coordinates.empty()) return;
  Field unwrapped{"unwrapped", 3, cloud.coordinates};
  bool has_moved = false;
  for (int k = 0; k < 3; ++k) {
    const Point& edge = lattice.edges[k];
    if (!lattice.is_periodic[k] || !std::isnormal(norm(edge))) continue;
    if (const std::optional<int> axis = axis_of(edge)) {
      cloud.periodic[*axis] = std::abs(edge[*axis]);
      continue;
    }
    cloud.provenance.notes.push_back(
        fmt::format("warning: the box's edge ({}, {}, {}) is tilted, so stencils do not reach "
                    "across that period",
                    edge[0], edge[1], edge[2]));
    const Point normal = cross(lattice.edges[(k + 1) % 3], lattice.edges[(k + 2) % 3]);
    if (const double volume = dot(normal, edge); volume != 0)
      has_moved = wrap_along(edge, 1 / volume * normal, lattice.origin, cloud) || has_moved;
  }
  for (int axis = 0; axis < 3; ++axis) {
    if (cloud.periodic[axis] == 0) continue;
    Point along{};
    along[axis] = 1;
    has_moved = wrap_along(cloud.periodic[axis] * along, 1 / cloud.periodic[axis] * along,
                           lattice.origin, cloud) ||
                has_moved;
  }
  if (!has_moved) return;
  cloud.fields.push_back(std::move(unwrapped));
  cloud.provenance.notes.emplace_back(
      "atoms are moved into the box; the field 'unwrapped' has their positions in the file");
}

void Trajectory::add(Cloud frame, double done, std::string place) {
  if (frame.coordinates.empty()) return static_cast<void>(++empty_frames_);
  if (frames_++ > 0 && take_frame_) take_frame_(std::move(last_), done);
  last_ = std::move(frame);
  place_ = std::move(place);
}

Cloud Trajectory::last() && {
  std::vector<std::string>& notes = last_.provenance.notes;
  if (empty_frames_ > 0)
    notes.push_back(fmt::format("left out the frames without atoms, {} in all", empty_frames_));
  if (frames_ > 1 && !take_frame_)
    notes.push_back(fmt::format("read the last of its {} frames{}", frames_, place_));
  return std::move(last_);
}

std::optional<bool> logical_value(std::string_view word) {
  const std::string text = lowercase(word);
  if (text == "t" || text == "true" || text == "1") return true;
  if (text == "f" || text == "false" || text == "0") return false;
  return std::nullopt;
}

std::vector<Field> read_atoms(Scanner& in, std::int64_t count,
                              const std::vector<std::string>& names,
                              const std::vector<bool>& logical, Provenance& provenance) {
  if (names.empty() || names.size() > max_columns)
    in.fail_here(fmt::format("an atom must have 1 to {} columns", max_columns));
  std::vector<Field> columns;
  columns.reserve(names.size());
  for (const std::string& name : names) columns.push_back({name});
  std::vector<bool> is_text(names.size());
  in.part = "its atoms";
  for (std::int64_t atom = 0, atoms = in.plausible(count, names.size()); atom < atoms; ++atom) {
    in.find_content();
    provenance.lines.push_back(static_cast<Index>(in.line()));
    for (std::size_t k = 0; k < names.size(); ++k) {
      const std::string_view word = in.on_line("an atom").word();
      if (const auto truth =
              k < logical.size() && logical[k] ? logical_value(word) : std::nullopt) {
        columns[k].values.push_back(*truth ? 1 : 0);
        continue;
      }
      // A number that starts wrongly is an error, and not text.
      if (atom == 0) is_text[k] = word[0] >= 'A' && !cell_number(word, true);
      if (!is_text[k]) columns[k].values.push_back(in.as_real(word));
    }
    in.end_line("an atom");
  }
  std::erase_if(columns, [&](const Field& column) {
    if (std::ssize(column.values) == count) return false;
    provenance.notes.push_back(fmt::format("left out {}, which is text", quote(column.name)));
    return true;
  });
  return columns;
}

std::optional<std::vector<double>> take_positions(std::vector<Field>& columns,
                                                  const std::array<std::string_view, 3>& names) {
  const auto column = [&](int axis) {
    return std::ranges::find(columns, names[axis], &Field::name);
  };
  if (column(0) == columns.end() || column(1) == columns.end()) return std::nullopt;
  std::vector<double> positions(3 * columns.front().values.size());
  for (int axis = 0; axis < 3; ++axis) {
    const auto found = column(axis);
    if (found == columns.end()) continue;
    for (std::size_t k = 0; k < found->values.size(); ++k)
      positions[3 * k + axis] = found->values[k];
    columns.erase(found);
  }
  return positions;
}

}  // namespace gmls::detail
