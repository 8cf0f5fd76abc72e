#include "io/vtk/reader/cgns/zone.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "io/blocks.hpp"
#include "io/implied_cells.hpp"
#include "io/limits.hpp"
#include "io/vtk/reader/cgns/elements.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// Along I, J and K, with 1 for an axis that a zone lacks. An unstructured zone has only I.
using Extent = std::array<std::int64_t, 3>;

/// Calls visit(place) for the box from `low` to `high`, counted from 0 and with I fastest.
template <class Visit>
void for_each_in_box(const Extent& sizes, const Extent& low, const Extent& high,
                     const Visit& visit) {
  for (std::int64_t k = low[2]; k <= high[2]; ++k) {
    for (std::int64_t j = low[1]; j <= high[1]; ++j) {
      for (std::int64_t i = low[0]; i <= high[0]; ++i) visit(i + sizes[0] * (j + sizes[1] * k));
    }
  }
}

/// The values without the layers of ghosts that `parent` announces. None if the size is another.
std::optional<std::vector<double>> core_values(const CgnsNode& array, const CgnsNode& parent,
                                               const Extent& core) {
  std::vector<std::int64_t> rind;
  for (const CgnsNode& node : parent.children("Rind_t")) rind = node.integers();
  rind.resize(2 * core.size());
  Extent sizes{};
  Extent low{};
  Extent high{};
  double count = 1;
  for (std::size_t axis = 0; axis < core.size(); ++axis) {
    const auto [least, most] = std::minmax(rind[2 * axis], rind[2 * axis + 1]);
    if (least < 0 || most > max_points) return std::nullopt;
    low[axis] = rind[2 * axis];
    high[axis] = low[axis] + core[axis] - 1;
    sizes[axis] = core[axis] + least + most;
    count *= static_cast<double>(sizes[axis]);
  }
  const std::vector<double> stored = array.reals();
  if (static_cast<double>(stored.size()) != count) return std::nullopt;
  std::vector<double> values;
  for_each_in_box(sizes, low, high, [&](std::int64_t place) { values.push_back(stored[place]); });
  return values;
}

/// NAMEX, NAMEY and NAMEZ become the vector NAME. Its z is 0 if there is none.
void join_vectors(std::vector<Field>& fields) {
  for (std::size_t at = 0; at < fields.size(); ++at) {
    const std::string name = fields[at].name;
    if (name.size() < 2 || !name.ends_with('X')) continue;
    const std::string stem = name.substr(0, name.size() - 1);
    const auto named = [&](const char* axis) {
      return std::ranges::find(fields, stem + axis, &Field::name);
    };
    const std::array parts{named("X"), named("Y"), named("Z")};
    // XX and XY are a tensor's.
    if (parts[1] == fields.end() || named("") != fields.end() || stem.ends_with('X') ||
        stem.ends_with('Y'))
      continue;
    Field vector{stem, 3, std::vector<double>(3 * parts[0]->values.size())};
    for (int axis = 0; axis < 3 && parts[axis] != fields.end(); ++axis) {
      for (std::size_t k = 0; k < parts[axis]->values.size(); ++k)
        vector.values[3 * k + axis] = parts[axis]->values[k];
      parts[axis]->name.clear();
    }
    fields[at] = std::move(vector);
  }
  std::erase_if(fields, [](const Field& field) { return field.name.empty(); });
}

class ZoneReader {
 public:
  ZoneReader(const CgnsNode& zone, const CgnsContext& context) : zone_(zone), context_(context) {
    const std::vector<std::int64_t> sizes = zone.integers();
    axes_ = sizes.size() / 3;
    if (axes_ < 1 || axes_ > 3) zone.fail_here("it does not give its size");
    double count = 1;
    for (std::size_t axis = 0; axis < axes_; ++axis) {
      points_[axis] = sizes[axis];
      cells_[axis] = std::max<std::int64_t>(sizes[axis] - 1, 1);
      count *= static_cast<double>(sizes[axis]);
      if (sizes[axis] < 1 || count > max_points) zone.fail_here("its size is past the limit");
    }
  }

  Cloud read(bool& is_single_precision) {
    read_coordinates(is_single_precision);
    if (zone_.text_of("ZoneType", "Structured") == "Unstructured") {
      elements_.emplace(zone_, cloud_.size(), context_.version);
      cloud_.cells = elements_->cells();
      cloud_.groups = elements_->boundary_groups();
      cells_ = {std::ssize(cloud_.cells.types), 1, 1};
    } else {
      cloud_.cells = grid_cells(points_, 1);
    }
    for (const CgnsNode& list : zone_.children("ZoneBC_t")) {
      for (const CgnsNode& condition : list.children("BC_t")) read_condition(condition);
    }
    std::ranges::for_each(cloud_.groups, sort_members);
    read_solutions();
    return std::move(cloud_);
  }

 private:
  /// The nodes that the zone lists for this step, in arrays such as FlowSolutionPointers. None if
  /// it has no such list of nodes that exist.
  [[nodiscard]] std::optional<std::vector<CgnsNode>> pointed_at(std::string_view kind) const {
    std::optional<std::vector<CgnsNode>> nodes;
    for (const CgnsNode& data : zone_.children("ZoneIterativeData_t")) {
      for (const CgnsNode& array : data.children("DataArray_t")) {
        if (!array.name.starts_with(kind) || !array.name.ends_with("Pointers")) continue;
        const std::vector<std::string> names = array.texts();
        if (context_.step >= names.size()) continue;
        const std::optional<CgnsNode> node = zone_.child(names[context_.step]);
        if (!nodes && (node || names[context_.step] == "Null")) nodes.emplace();
        if (node) nodes->push_back(*node);
      }
    }
    return nodes;
  }

  void read_coordinates(bool& is_single_precision) {
    std::vector<CgnsNode> grids = pointed_at("GridCoordinates").value_or(std::vector<CgnsNode>());
    if (grids.empty() && !zone_.child("GridCoordinates"))
      grids = zone_.children("GridCoordinates_t");
    const CgnsNode grid = grids.empty() ? zone_.required("GridCoordinates") : grids.front();
    const auto read = [&](std::string_view axis) {
      const std::optional<CgnsNode> array = grid.child(fmt::format("Coordinate{}", axis));
      if (!array) return std::vector<double>();
      std::optional<std::vector<double>> values = core_values(*array, grid, points_);
      if (!values) array->fail_here("it does not have the size of its zone");
      is_single_precision = is_single_precision || array->data_type() == "R4";
      if ((axis == "Theta" || axis == "Phi") &&
          has_degrees(*array, has_degrees(grid, has_degrees(zone_, context_.has_degrees)))) {
        for (double& angle : *values) angle *= std::numbers::pi / 180;
      }
      return std::move(*values);
    };
    std::array x{read("X"), read("Y"), read("Z")};
    const std::vector<double> r = read("R");
    const std::vector<double> theta = read("Theta");
    const std::vector<double> phi = read("Phi");
    const auto given = std::ranges::count_if(x, [](const auto& axis) { return !axis.empty(); });
    if (given == 0 && r.empty()) grid.fail_here("it has neither CoordinateX nor CoordinateR");
    // The axis of a cylinder is the Cartesian coordinate that is given. Without an angle, the
    // radius is the second coordinate of a meridional plane.
    const std::size_t pole = !x[0].empty() ? 0 : !x[1].empty() ? 1 : 2;
    const std::size_t count = points_[0] * points_[1] * points_[2];
    for (std::vector<double>& axis : x) axis.resize(count);
    for (std::size_t k = 0; k < r.size() && given < 2; ++k) {
      double radius = r[k];
      double angle = theta.empty() ? 0 : theta[k];
      if (!phi.empty()) {
        x[pole][k] = radius * std::cos(angle);
        radius *= std::sin(angle);
        angle = phi[k];
      }
      x[(pole + 1) % 3][k] = radius * std::cos(angle);
      x[(pole + 2) % 3][k] = radius * std::sin(angle);
    }
    if (!r.empty() && given < 2) {
      cloud_.provenance.notes.push_back(
          fmt::format("its {} coordinates are turned into x, y and z; vectors are not",
                      phi.empty() ? "cylindrical" : "spherical"));
    }
    for (std::size_t k = 0; k < count; ++k)
      cloud_.coordinates.insert(cloud_.coordinates.end(), {x[0][k], x[1][k], x[2][k]});
  }

  /// Adds the points of the vertices, faces or cells from `first` to `last`, which count from 1.
  /// False if there are none such.
  bool add_range(const std::int64_t* first, const std::int64_t* last, std::string_view location,
                 Group& group) const {
    if (elements_ && location != "Vertex") {
      for (std::int64_t element = *first; element <= *last; ++element) {
        if (!elements_->add_to(group, element)) return false;
      }
      return true;
    }
    Extent low{};
    Extent high{};
    for (std::size_t axis = 0; axis < axes_; ++axis) {
      const auto [least, most] = std::minmax(first[axis], last[axis]);
      if (least < 1 || most > points_[axis]) return false;
      // A face or a cell also has the next vertex, along each axis but the face's normal.
      const bool is_normal = location == "FaceCenter" || location == "EdgeCenter"
                                 ? least == most && (least == 1 || least == points_[axis])
                                 : location.starts_with("IJK"[axis]);
      low[axis] = least - 1;
      high[axis] = location == "Vertex" || is_normal ? most - 1 : std::min(most, points_[axis] - 1);
    }
    for_each_in_box(points_, low, high,
                    [&](std::int64_t point) { group.points.push_back(static_cast<Index>(point)); });
    return true;
  }

  /// Its points join the group of its name, and that of its family.
  void read_condition(const CgnsNode& condition) {
    const std::string location = condition.text_of("GridLocation", "Vertex");
    Group group{.name = condition.name, .boundary = location != "CellCenter"};
    for (const CgnsNode& set : condition.children()) {
      const bool is_range = set.name == "PointRange" || set.name == "ElementRange";
      if (!is_range && set.name != "PointList" && set.name != "ElementList") continue;
      const std::vector<std::int64_t> indices = set.integers();
      const std::size_t width = (is_range ? 2 : 1) * axes_;
      for (std::size_t at = 0; at + width <= indices.size(); at += width) {
        if (add_range(&indices[at], &indices[at + width - axes_],
                      set.name.starts_with("Element") ? "FaceCenter" : location.c_str(), group))
          continue;
        return leave_out("boundary condition", condition, "it lists items that its zone lacks");
      }
    }
    if (group.points.empty()) return;
    const std::string family = condition.text_of("FamilyName", group.name);
    for (const std::string& name : std::set{group.name, family.substr(family.rfind('/') + 1)}) {
      auto same = std::ranges::find(cloud_.groups, name, &Group::name);
      if (same == cloud_.groups.end())
        same = cloud_.groups.insert(same, {.name = name, .boundary = group.boundary});
      same->points.insert(same->points.end(), group.points.begin(), group.points.end());
    }
  }

  void leave_out(std::string_view kind, const CgnsNode& node, std::string_view why) {
    cloud_.provenance.notes.push_back(
        fmt::format("warning: left out the {} {}, since {}", kind, quote(node.name), why));
  }

  /// Those of this step, with the latest first.
  [[nodiscard]] std::vector<CgnsNode> solutions() const {
    if (std::optional<std::vector<CgnsNode>> listed = pointed_at("FlowSolution")) return *listed;
    std::vector<CgnsNode> all = zone_.children("FlowSolution_t");
    if (!all.empty() && all.size() == context_.steps) return {all[context_.step]};
    std::ranges::reverse(all);
    // The names that elsA and Cassiopee give to the first and the last state.
    std::ranges::stable_sort(all, {}, [](const CgnsNode& node) {
      return is_initial(node) ? 2 : node.name.find("EndOfRun") == std::string::npos ? 1 : 0;
    });
    return all;
  }

  static bool is_initial(const CgnsNode& solution) {
    return lowercase(solution.name).find("init") != std::string::npos;
  }

  /// Each variable comes from the latest solution that has it.
  void read_solutions() {
    std::array<std::set<std::string>, 2> taken;  // at the points, and on the cells
    std::string latest;
    for (const CgnsNode& solution : solutions()) {
      const std::string location = solution.text_of("GridLocation", "Vertex");
      const bool is_on_cells = location == "CellCenter";
      if (!is_on_cells && location != "Vertex") {
        leave_out("solution", solution, "it is neither on vertices nor on cells");
        continue;
      }
      if (latest.empty()) latest = solution.name;
      bool is_replaced = false;
      for (const CgnsNode& array : solution.children("DataArray_t")) {
        if (array.data_type() == "C1") continue;
        if ((is_initial(solution) && taken[is_on_cells ? 0 : 1].contains(array.name)) ||
            !taken[is_on_cells ? 1 : 0].insert(array.name).second) {
          is_replaced = true;
        } else if (auto values = core_values(array, solution, is_on_cells ? cells_ : points_)) {
          (is_on_cells ? cloud_.cells.fields : cloud_.fields)
              .push_back({array.name, 1, std::move(*values)});
        } else {
          leave_out("field", array, "it does not have the size of its zone");
        }
      }
      if (is_replaced) {
        cloud_.provenance.notes.push_back(fmt::format(
            "of several solutions with the same variable, the latest is read, {}", quote(latest)));
      }
    }
    join_vectors(cloud_.fields);
    join_vectors(cloud_.cells.fields);
  }

  const CgnsNode& zone_;
  const CgnsContext& context_;
  std::size_t axes_ = 0;
  Extent points_{1, 1, 1};
  Extent cells_{1, 1, 1};
  std::optional<CgnsElements> elements_;
  Cloud cloud_{.dimension = 3};
};

}  // namespace

bool has_degrees(const CgnsNode& node, bool inherited) {
  constexpr std::size_t angle = 4;  // after mass, length, time and temperature
  for (const CgnsNode& units : node.children("DimensionalUnits_t")) {
    const std::vector<std::string> names = units.texts();
    if (names.size() > angle && names[angle] != "Null") return names[angle] == "Degree";
  }
  return inherited;
}

Cloud read_cgns_zone(const CgnsNode& zone, const CgnsContext& context, bool& is_single_precision) {
  return ZoneReader(zone, context).read(is_single_precision);
}

}  // namespace gmls::detail
