#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <unordered_map>

#include "cloud/cell_shapes.hpp"
#include "io/blocks.hpp"
#include "io/gmsh/elements.hpp"
#include "io/gmsh/views.hpp"
#include "io/readers.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// An entity or a physical group: its dimension, and its tag within that dimension.
using Key = std::pair<std::int64_t, std::int64_t>;

/// A minus sign only says that the group holds the entity reversed.
std::int64_t group_tag(std::int64_t tag) { return std::abs(std::max(tag, -INT64_MAX)); }

class GmshReader {
 public:
  GmshReader(std::string_view bytes, const std::string& file) : in_(bytes, file) {}

  Cloud read() {
    for (auto name = in_.begin_section(); !name.empty(); name = in_.begin_section()) {
      if (read_section(name)) {
        in_.end_section();
      } else {
        in_.skip_section();
      }
    }
    if (!has_elements_ && (!entity_groups_.empty() || !names_.empty())) {
      in_.fail_here("the file ends before its section 'Elements'",
                    "it is cut short: save or copy it again");
    }
    collect_groups();
    cloud_.fields = on_points_.fields(cloud_.size());
    cloud_.cells = std::move(elements_.cells);
    cloud_.cells.fields = on_cells_.fields(cloud_.cells.types.size());
    cloud_.provenance.notes.assign(notes_.begin(), notes_.end());
    if (std::ssize(cloud_.provenance.lines) != cloud_.size()) cloud_.provenance.lines.clear();
    return std::move(cloud_);
  }

 private:
  enum class Version { none, two, four_zero, four_one, four_two };

  bool read_section(std::string_view name) {
    if (version_ == Version::none && name != "MeshFormat") return false;
    if (name == "MeshFormat") {
      read_format();
    } else if (name == "PhysicalNames") {
      read_names();
    } else if (name == "Entities" || name == "PartitionedEntities") {
      read_entities(name != "Entities");
    } else if (name == "Nodes") {
      version_ == Version::two ? read_node_list(false) : read_node_blocks();
    } else if (name == "ParametricNodes") {
      read_node_list(true);
    } else if (name == "Elements") {
      version_ == Version::two ? read_element_list() : read_element_blocks();
      has_elements_ = true;
    } else if (name == "NodeData") {
      read_node_data();
    } else if (name == "ElementData") {
      read_element_data();
    } else if (name == "ElementNodeData") {
      read_element_node_data();
    } else if (name == "Polytopes") {
      read_polytopes();
      has_elements_ = true;
    } else {
      return false;
    }
    return true;
  }

  void read_format() {
    const double version = in_.real();
    if (version >= 2 && version < 3) {
      version_ = Version::two;
    } else if (version == 4) {
      version_ = Version::four_zero;
    } else if (version == 4.1) {
      version_ = Version::four_one;
    } else if (version == 4.2) {
      version_ = Version::four_two;
    } else {
      in_.fail_here(fmt::format("version {} of Gmsh's format is not supported", version),
                    "save the mesh with gmsh -format msh41 or msh22");
    }
    const bool binary = in_.integer() != 0;
    const std::int64_t size_bytes = in_.integer();
    binary ? in_.set_binary(size_bytes) : in_.begin_text();
  }

  void read_names() {
    for (std::int64_t left = in_.plausible(in_.integer()); left > 0; --left) {
      const Key key{in_.integer(), group_tag(in_.integer())};
      names_[key] = in_.quoted_text();
    }
  }

  std::vector<std::int64_t> read_tags() {
    std::vector<std::int64_t> tags;
    for (std::int64_t left = in_.plausible(in_.size()); left > 0; --left)
      tags.push_back(in_.integer());
    return tags;
  }

  void read_entities(bool partitioned) {
    in_.begin_data();
    if (partitioned) {
      in_.size();
      for (std::int64_t ghosts = in_.plausible(in_.size()); ghosts > 0; --ghosts) {
        in_.integer();
        in_.integer();
      }
    }
    const std::array counts{in_.size(), in_.size(), in_.size(), in_.size()};
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (std::int64_t left = in_.plausible(counts[dimension]); left > 0; --left) {
        read_entity(dimension, partitioned);
      }
    }
  }

  void read_entity(int dimension, bool partitioned) {
    const std::int64_t tag = in_.integer();
    bool between_partitions = false;
    if (partitioned) {
      between_partitions = in_.integer() != dimension;
      in_.integer();
      read_tags();
    }
    const bool has_box = dimension > 0 || version_ == Version::four_zero;
    for (int i = 0; i < (has_box ? 6 : 3); ++i) in_.real();
    std::vector<std::int64_t> groups = read_tags();
    if (!between_partitions) entity_groups_[{dimension, tag}] = std::move(groups);
    if (dimension == 0) return;
    read_tags();  // its boundary
    if (version_ < Version::four_two) return;
    // The dimension and the tag of each entity that is embedded in it.
    for (std::int64_t left = 2 * in_.plausible(in_.size()); left > 0; --left) in_.integer();
  }

  /// A file that is several in a row may define a node again, in the same place.
  void read_node(std::int64_t tag, std::int64_t parameters) {
    const std::array position{in_.real(), in_.real(), in_.real()};
    const auto [place, fresh] = index_of_.try_emplace(tag, cloud_.size());
    if (fresh) {
      cloud_.coordinates.insert(cloud_.coordinates.end(), position.begin(), position.end());
      if (!in_.is_binary()) cloud_.provenance.lines.push_back(static_cast<Index>(in_.line()));
    } else if (!is_same_place(position, place->second)) {
      in_.fail_here(fmt::format("node {} is defined twice, in different places", tag),
                    "save each mesh in a file of its own");
    }
    for (std::int64_t i = 0; i < parameters; ++i) in_.real();
  }

  [[nodiscard]] bool is_same_place(const std::array<double, 3>& position, Offset point) const {
    constexpr double text_rounding = 1e-15;  // Gmsh prints 16 digits
    return std::equal(
        position.begin(), position.end(), &cloud_.coordinates[3 * point],
        [](double a, double b) { return std::abs(a - b) <= text_rounding * std::abs(a); });
  }

  void read_node_list(bool parametric) {
    const std::int64_t count = in_.plausible(in_.integer());
    in_.begin_data();
    for (std::int64_t i = 0; i < count; ++i) {
      read_node(in_.integer(), 0);
      if (!parametric) continue;
      const std::int64_t dimension = in_.integer();
      in_.integer();
      for (std::int64_t k = 0; k < dimension % 3; ++k) in_.real();
    }
  }

  /// Reads the counts that open $Nodes and $Elements in version 4, and returns the blocks'.
  std::int64_t read_block_count() {
    in_.begin_data();
    const std::int64_t blocks = in_.plausible(in_.size());
    for (int i = 0; i < (version_ >= Version::four_one ? 3 : 1); ++i) in_.size();
    return blocks;
  }

  Key read_entity_key() {
    const Key key{in_.integer(), in_.integer()};
    return version_ >= Version::four_one ? key : Key{key.second, key.first};
  }

  std::int64_t read_tag() { return version_ >= Version::four_one ? in_.size() : in_.integer(); }

  void read_node_blocks() {
    for (std::int64_t blocks = read_block_count(); blocks > 0; --blocks) {
      const Key entity = read_entity_key();
      const std::int64_t parameters = in_.integer() != 0 ? entity.first : 0;
      const std::int64_t count = in_.plausible(in_.size());
      std::vector<std::int64_t> tags;
      for (std::int64_t i = 0; i < count && version_ >= Version::four_one; ++i)
        tags.push_back(read_tag());
      for (std::int64_t i = 0; i < count; ++i)
        read_node(tags.empty() ? read_tag() : tags[i], parameters);
    }
  }

  const ElementType& read_type() {
    const std::int64_t number = in_.integer();
    const ElementType* type = find_element_type(number);
    if (type == nullptr) {
      in_.fail_here(fmt::format("element type {} is not supported", number),
                    "save the mesh with elements of order 1 to 9");
    }
    return *type;
  }

  Index point_of(std::int64_t tag) const {
    const auto found = index_of_.find(tag);
    if (found == index_of_.end()) in_.fail_here(fmt::format("node {} is not defined", tag));
    return found->second;
  }

  void check_follows_views(int dimension) const {
    if (dimension <= elements_.dimension || !has_cell_views_) return;
    in_.fail_here("elements of a higher dimension follow data on those of a lower",
                  "save the mesh first, and then its views");
  }

  void read_element(std::int64_t tag, const ElementType& type,
                    std::span<const std::int64_t> groups) {
    nodes_.clear();
    for (int i = 0; i < type.nodes; ++i) nodes_.push_back(point_of(read_tag()));
    in_.spend(static_cast<double>(groups.size() * nodes_.size()), "groups and views");
    for (const std::int64_t group : groups) {
      Group& whole = members_[{type.dimension, group_tag(group)}];
      Cells& members = whole.cells;
      for (const std::uint8_t node : type.vtk_nodes) members.points.push_back(nodes_[node]);
      members.types.push_back(type.vtk_type);
      members.offsets.push_back(std::ssize(members.points));
      // VTK's cell may leave some nodes out.
      whole.points.insert(whole.points.end(), nodes_.begin(), nodes_.end());
    }
    check_follows_views(type.dimension);
    // Version 2 repeats an element for each further group that it is in.
    elements_.add(tag, type, nodes_, version_ == Version::two || has_elements_);
  }

  void read_element_list() {
    std::int64_t left = in_.plausible(in_.integer());
    in_.begin_data();
    while (left > 0) {
      // Text gives each element its type. Binary gives it once for a run of elements.
      std::int64_t number = in_.is_binary() ? 0 : in_.integer();
      const ElementType& type = read_type();
      const std::int64_t run = in_.is_binary() ? in_.plausible(in_.integer()) : 1;
      const std::int64_t tags = in_.plausible(in_.integer());
      for (std::int64_t i = 0; i < run; ++i) {
        if (in_.is_binary()) number = in_.integer();
        const std::int64_t group = tags > 0 ? in_.integer() : 0;
        for (std::int64_t tag = 1; tag < tags; ++tag) in_.integer();
        read_element(number, type, std::span(&group, group != 0 ? 1 : 0));
      }
      left -= run;
    }
  }

  void read_element_blocks() {
    for (std::int64_t blocks = read_block_count(); blocks > 0; --blocks) {
      const std::vector<std::int64_t>& groups = entity_groups_[read_entity_key()];
      const ElementType& type = read_type();
      for (std::int64_t left = in_.plausible(in_.size()); left > 0; --left) {
        read_element(read_tag(), type, groups);
      }
    }
  }

  void read_polytopes() {
    for (std::int64_t blocks = read_block_count(); blocks > 0; --blocks) {
      const Key entity = read_entity_key();
      for (std::int64_t left = read_polytope_count(in_, entity.first); left > 0; --left) {
        const Polytope polytope(in_, static_cast<int>(entity.first),
                                [&](std::int64_t tag) { return point_of(tag); });
        for (const std::int64_t group : entity_groups_[entity]) {
          Group& whole = members_[{entity.first, group_tag(group)}];
          polytope.add_to(whole.cells);
          for (const std::vector<Index>& face : polytope.faces) {
            in_.spend(static_cast<double>(face.size()), "groups and views");
            whole.points.insert(whole.points.end(), face.begin(), face.end());
          }
        }
        check_follows_views(polytope.dimension);
        elements_.add(polytope);
      }
    }
  }

  void read_node_data() {
    ViewSection section(in_, version_ >= Version::four_two);
    section.read_items(in_, false, [&](std::int64_t tag, std::span<const double> values) {
      section.items.push_back(point_of(tag));
      section.values.insert(section.values.end(), values.begin(), values.end());
    });
    on_points_.add(section);
  }

  void note_left_out(const ViewSection& section) {
    notes_.insert(
        fmt::format("left out the values of the view {} that fit no cell", quote(section.name)));
  }

  void read_element_data() {
    ViewSection section(in_, version_ >= Version::four_two);
    section.read_items(in_, false, [&](std::int64_t tag, std::span<const double> values) {
      const GmshElements::Element* element = elements_.find(tag);
      if (element == nullptr) return note_left_out(section);
      section.items.push_back(element->cell);
      section.values.insert(section.values.end(), values.begin(), values.end());
    });
    on_cells_.add(section);
    has_cell_views_ = true;
  }

  /// Each element has values of its own at its nodes. A node gets their mean.
  void read_element_node_data() {
    ViewSection section(in_, version_ >= Version::four_two);
    std::map<Index, std::pair<int, std::vector<double>>> sums;
    section.read_items(in_, true, [&](std::int64_t tag, std::span<const double> values) {
      const GmshElements::Element* element = elements_.find(tag);
      if (element == nullptr || element->type == nullptr ||
          element->type->nodes != std::ssize(values) / section.components)
        return note_left_out(section);
      const std::span<const Index> nodes = nodes_of(elements_.cells, element->cell);
      for (std::size_t k = 0; k < nodes.size(); ++k) {
        auto& [terms, sum] = sums[nodes[k]];
        ++terms;
        sum.resize(section.components);
        for (int c = 0; c < section.components; ++c)
          sum[c] += values[element->type->vtk_nodes[k] * section.components + c];
      }
    });
    for (const auto& [point, total] : sums) {
      section.items.push_back(point);
      for (const double sum : total.second) section.values.push_back(sum / total.first);
    }
    on_points_.add(section);
    notes_.insert(
        fmt::format("the view {} is averaged over the elements at each node", quote(section.name)));
  }

  /// Groups of one name become one, whatever their dimensions. Nameless ones go by their tag.
  void collect_groups() {
    std::map<std::string, std::size_t> places;
    for (auto& [key, members] : members_) {
      const auto named = names_.find(key);
      const bool is_boundary = key.first < elements_.dimension;
      std::string name = named != names_.end() ? named->second : std::to_string(key.second);
      // A tag is unique only within its dimension, and an edge must not swallow the interior.
      if (!is_boundary && places.contains(name) && cloud_.groups[places[name]].boundary) {
        name += fmt::format("_{}d", key.first);
      }
      const auto [place, fresh] = places.try_emplace(name, cloud_.groups.size());
      if (fresh) cloud_.groups.push_back({.name = name, .boundary = is_boundary});
      Group& group = cloud_.groups[place->second];
      group.points.insert(group.points.end(), members.points.begin(), members.points.end());
      // Keys ascend by dimension, so the elements of the highest stay.
      if (cell_dimension(group.cells) < key.first) group.cells = {};
      for (const auto& [cell, faces] : members.cells.faces)
        group.cells.faces[static_cast<Index>(group.cells.types.size()) + cell] = faces;
      for (std::size_t cell = 0; cell < members.cells.types.size(); ++cell) {
        const std::span<const Index> nodes = nodes_of(members.cells, cell);
        group.cells.points.insert(group.cells.points.end(), nodes.begin(), nodes.end());
        group.cells.types.push_back(members.cells.types[cell]);
        group.cells.offsets.push_back(std::ssize(group.cells.points));
      }
    }
    std::ranges::for_each(cloud_.groups, sort_members);
  }

  GmshScanner in_;
  Version version_ = Version::none;
  Cloud cloud_{.dimension = 3};
  std::unordered_map<std::int64_t, Index> index_of_;
  std::map<Key, std::string> names_;
  std::map<Key, std::vector<std::int64_t>> entity_groups_;
  std::map<Key, Group> members_;
  GmshElements elements_;
  Views on_points_{in_};
  Views on_cells_{in_};
  std::set<std::string> notes_;
  std::vector<Index> nodes_;
  bool has_cell_views_ = false;
  bool has_elements_ = false;
};

}  // namespace

Cloud read_gmsh(std::string_view bytes, const std::string& file) {
  return GmshReader(bytes, file).read();
}

}  // namespace gmls::detail
