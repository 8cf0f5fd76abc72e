#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>
#include <unordered_map>

#include "io/gmsh/element_types.hpp"
#include "io/gmsh/scanner.hpp"
#include "io/limits.hpp"
#include "io/readers.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// An entity or a physical group: its dimension, and its tag within that dimension.
using Key = std::pair<std::int64_t, std::int64_t>;

class GmshReader {
 public:
  GmshReader(std::string_view bytes, const std::string& file)
      : in_(bytes, file), values_left_(max_values(bytes.size())) {}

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
    for (Field& field : cloud_.fields) extend(field);
    return std::move(cloud_);
  }

 private:
  enum class Version { none, two, four_zero, four_one };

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
    } else {
      return false;
    }
    return true;
  }

  void read_format() {
    const double version = in_.real();
    if (version >= 2 && version < 3) {
      version_ = Version::two;
    } else if (version == 4 || version == 4.1) {
      version_ = version == 4 ? Version::four_zero : Version::four_one;
    } else {
      in_.fail_here(fmt::format("version {} of Gmsh's format is not supported", version),
                    "save the mesh with gmsh -format msh41 or msh22");
    }
    const bool binary = in_.integer() != 0;
    const std::int64_t size_bytes = in_.integer();
    if (binary) in_.set_binary(size_bytes);
  }

  void read_names() {
    for (std::int64_t left = in_.plausible(in_.integer()); left > 0; --left) {
      const Key key{in_.integer(), in_.integer()};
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
    if (dimension > 0) read_tags();
  }

  void add_node_tag(std::int64_t tag) {
    if (!index_of_.try_emplace(tag, static_cast<Index>(index_of_.size())).second) {
      in_.fail_here(fmt::format("node {} is defined twice", tag));
    }
  }

  void read_coordinates(std::int64_t parameters) {
    for (int axis = 0; axis < 3; ++axis) cloud_.coordinates.push_back(in_.real());
    if (!in_.is_binary()) cloud_.provenance.lines.push_back(static_cast<Index>(in_.line()));
    for (std::int64_t i = 0; i < parameters; ++i) in_.real();
  }

  void read_node_list(bool parametric) {
    const std::int64_t count = in_.plausible(in_.integer());
    in_.begin_data();
    for (std::int64_t i = 0; i < count; ++i) {
      add_node_tag(in_.integer());
      read_coordinates(0);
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
    for (int i = 0; i < (version_ == Version::four_one ? 3 : 1); ++i) in_.size();
    return blocks;
  }

  Key read_entity_key() {
    const Key key{in_.integer(), in_.integer()};
    return version_ == Version::four_one ? key : Key{key.second, key.first};
  }

  std::int64_t read_tag() { return version_ == Version::four_one ? in_.size() : in_.integer(); }

  void read_node_blocks() {
    for (std::int64_t blocks = read_block_count(); blocks > 0; --blocks) {
      const Key entity = read_entity_key();
      const std::int64_t parameters = in_.integer() != 0 ? entity.first : 0;
      const std::int64_t count = in_.plausible(in_.size());
      const bool tags_first = version_ == Version::four_one;
      for (std::int64_t i = 0; i < count && tags_first; ++i) add_node_tag(read_tag());
      for (std::int64_t i = 0; i < count; ++i) {
        if (!tags_first) add_node_tag(read_tag());
        read_coordinates(parameters);
      }
    }
  }

  const ElementType& read_type() {
    const std::int64_t number = in_.integer();
    const ElementType* type = find_element_type(number);
    if (type == nullptr) {
      in_.fail_here(fmt::format("element type {} is not supported", number),
                    "save the mesh with elements of order 4 or less");
    }
    return *type;
  }

  /// Groups and views can name far more values than they take bytes.
  void spend(std::size_t values) {
    if (values > values_left_) {
      in_.fail_here("its groups and views unfold to over 32 values for each byte of the file",
                    "save the mesh with fewer of them");
    }
    values_left_ -= values;
  }

  void extend(Field& field) {
    const std::size_t size = index_of_.size() * field.components;
    spend(size - field.values.size());
    field.values.resize(size, std::numeric_limits<double>::quiet_NaN());
  }

  Index point_of(std::int64_t tag) const {
    const auto found = index_of_.find(tag);
    if (found == index_of_.end()) in_.fail_here(fmt::format("node {} is not defined", tag));
    return found->second;
  }

  /// Only the cells of the highest dimension are kept: the others would draw over them.
  void read_element(const ElementType& type, std::span<const std::int64_t> groups) {
    std::swap(nodes_, previous_nodes_);
    nodes_.clear();
    for (int i = 0; i < type.nodes; ++i) nodes_.push_back(point_of(read_tag()));
    spend(groups.size() * nodes_.size());
    for (const std::int64_t group : groups) {
      std::vector<Index>& members =
          members_[{type.dimension, std::abs(std::max(group, -INT64_MAX))}];
      members.insert(members.end(), nodes_.begin(), nodes_.end());
    }
    Cells& cells = cloud_.cells;
    if (type.dimension > cell_dimension_)
      std::tie(cell_dimension_, cells) = std::pair{type.dimension, Cells()};
    // Version 2 repeats an element for each further group that it is in.
    if (type.dimension < cell_dimension_ || nodes_ == previous_nodes_) return;
    for (const std::uint8_t node : type.vtk_nodes) cells.points.push_back(nodes_[node]);
    cells.types.push_back(type.vtk_type);
    cells.offsets.push_back(std::ssize(cells.points));
  }

  void read_element_list() {
    std::int64_t left = in_.plausible(in_.integer());
    in_.begin_data();
    while (left > 0) {
      // Text gives each element its type. Binary gives it once for a run of elements.
      if (!in_.is_binary()) in_.integer();
      const ElementType& type = read_type();
      const std::int64_t run = in_.is_binary() ? in_.plausible(in_.integer()) : 1;
      const std::int64_t tags = in_.plausible(in_.integer());
      for (std::int64_t i = 0; i < run; ++i) {
        if (in_.is_binary()) in_.integer();
        const std::int64_t group = tags > 0 ? in_.integer() : 0;
        for (std::int64_t tag = 1; tag < tags; ++tag) in_.integer();
        read_element(type, std::span(&group, group != 0 ? 1 : 0));
      }
      left -= run;
    }
  }

  void read_element_blocks() {
    for (std::int64_t blocks = read_block_count(); blocks > 0; --blocks) {
      const std::vector<std::int64_t>& groups = entity_groups_[read_entity_key()];
      const ElementType& type = read_type();
      for (std::int64_t left = in_.plausible(in_.size()); left > 0; --left) {
        read_tag();
        read_element(type, groups);
      }
    }
  }

  void read_node_data() {
    std::string name = "view";
    for (std::int64_t i = 0, count = in_.plausible(in_.integer()); i < count; ++i) {
      std::string text = in_.quoted_text();
      if (i == 0 && !text.empty()) name = std::move(text);
    }
    for (std::int64_t left = in_.plausible(in_.integer()); left > 0; --left) in_.real();
    std::vector<std::int64_t> tags = read_tags();
    if (tags.size() < 3 || tags[1] < 1 || tags[1] > 9) {
      in_.fail_here(fmt::format("the view {} must have 1 to 9 components", quote(name)));
    }
    const std::int64_t step = tags[0];
    const std::int64_t components = tags[1];
    Field& field = field_for(name, step, static_cast<int>(components));
    in_.begin_data();
    for (std::int64_t left = in_.plausible(tags[2]); left > 0; --left) {
      const std::int64_t first = point_of(in_.integer()) * components;
      for (std::int64_t k = 0; k < components; ++k) field.values[first + k] = in_.real();
    }
  }

  /// A view's later time steps become fields of their own. Nodes that it leaves out get NaN.
  Field& field_for(const std::string& view, std::int64_t step, int components) {
    const std::int64_t first_step = first_steps_.try_emplace(view, step).first->second;
    const std::string name = step == first_step ? view : fmt::format("{}_{}", view, step);
    const auto [place, fresh] = field_places_.try_emplace(name, cloud_.fields.size());
    if (fresh) cloud_.fields.push_back({name, components});
    Field& field = cloud_.fields[place->second];
    if (field.components != components) {
      in_.fail_here(fmt::format("the view {} changes its number of components", quote(view)));
    }
    extend(field);
    return field;
  }

  /// Groups of one name become one, whatever their dimensions. Nameless ones go by their tag.
  void collect_groups() {
    std::map<std::string, std::size_t> places;
    for (auto& [key, members] : members_) {
      const auto named = names_.find(key);
      const bool is_boundary = key.first < cell_dimension_;
      std::string name = named != names_.end() ? named->second : std::to_string(key.second);
      // A tag is unique only within its dimension, and an edge must not swallow the interior.
      if (!is_boundary && places.contains(name) && cloud_.groups[places[name]].boundary) {
        name += fmt::format("_{}d", key.first);
      }
      const auto [place, fresh] = places.try_emplace(name, cloud_.groups.size());
      if (fresh) cloud_.groups.push_back({.name = name, .boundary = is_boundary});
      std::vector<Index>& points = cloud_.groups[place->second].points;
      points.insert(points.end(), members.begin(), members.end());
    }
    for (Group& group : cloud_.groups) {
      std::vector<Index>& points = group.points;
      std::ranges::sort(points);
      points.erase(std::unique(points.begin(), points.end()), points.end());
    }
  }

  GmshScanner in_;
  std::size_t values_left_;
  Version version_ = Version::none;
  Cloud cloud_{.dimension = 3};
  std::unordered_map<std::int64_t, Index> index_of_;
  std::map<Key, std::string> names_;
  std::map<Key, std::vector<std::int64_t>> entity_groups_;
  std::map<Key, std::vector<Index>> members_;
  std::map<std::string, std::int64_t> first_steps_;
  std::map<std::string, std::size_t> field_places_;
  std::vector<Index> nodes_;
  std::vector<Index> previous_nodes_;
  int cell_dimension_ = -1;
  bool has_elements_ = false;
};

}  // namespace

Cloud read_gmsh(std::string_view bytes, const std::string& file) {
  return GmshReader(bytes, file).read();
}

}  // namespace gmls::detail
