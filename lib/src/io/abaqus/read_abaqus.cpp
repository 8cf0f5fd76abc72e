#include <fmt/format.h>

#include <numeric>
#include <set>
#include <unordered_map>

#include "cloud/cell_shapes.hpp"
#include "cloud/geometry.hpp"
#include "cloud/subset.hpp"
#include "io/abaqus/deck.hpp"
#include "io/abaqus/element_names.hpp"
#include "io/abaqus/placement.hpp"
#include "io/blocks.hpp"
#include "io/readers.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using Labels = std::vector<std::int64_t>;

struct LabelSet {
  std::string name;
  Labels labels;
};

/// By the plain words of their names: the sets of nodes, and those of elements.
using Sets = std::array<std::map<std::string, LabelSet>, 2>;

/// What shares one numbering: a part, an instance of one, or the rest of the file.
struct Scope {
  std::string name;
  Cloud cloud{.dimension = 3};  ///< until the end, without cells
  std::unordered_map<std::int64_t, Index> points{};
  Cells cells{};        ///< without their points
  Labels cell_nodes{};  ///< which may be defined later
  std::unordered_map<std::int64_t, Index> elements{};
  Sets own_sets{};
  Sets assembly_sets{};   ///< as far as their members are in this scope
  Placement system{};     ///< of the nodes that follow
  Placement placement{};  ///< of an instance
  std::size_t size = 0;   ///< about how many values all that is
};

class AbaqusReader {
 public:
  AbaqusReader(std::string_view text, const std::string& file)
      : deck_(text, file), file_(file), values_left_(max_values(0)) {}

  Cloud read() {
    for (Keyword keyword; deck_.next_keyword(keyword);) read_block(keyword);
    if (scope_ != &rest_ || is_in_assembly_) {
      deck_.in().part = "a part or its assembly";
      deck_.in().fail_as_cut_short();
    }
    std::vector<Cloud> blocks;
    blocks.reserve(instances_.size());
    for (Scope& scope : instances_) blocks.push_back(finished(scope));
    for (auto& [name, part] : parts_) {
      if (instances_.empty()) blocks.push_back(finished(part));
    }
    blocks.push_back(finished(rest_));
    Cloud cloud = joined_blocks(blocks);
    for (const auto& [path, times] : deck_.included()) cloud.provenance.other_files.push_back(path);
    // Beams and shells on a solid would draw over it.
    const int dimension = cell_dimension(cloud.cells);
    std::vector<bool> is_kept;
    is_kept.reserve(cloud.cells.types.size());
    for (const int type : cloud.cells.types) is_kept.push_back(dimension_of(type) == dimension);
    keep_cells(cloud.cells, is_kept);
    cloud.provenance.notes.assign(notes_.begin(), notes_.end());
    return cloud;
  }

 private:
  enum class Members { nodes, elements, nodes_of_elements };

  void read_block(const Keyword& keyword) {
    const std::string& name = keyword.name;
    if (name == "node") return read_nodes(keyword);
    if (name == "element") return read_elements(keyword);
    if (name == "nset" || name == "elset") return read_set(keyword);
    if (name == "instance") return read_instance(keyword);
    if (name == "system") return read_system();
    if (name == "part") scope_ = &(parts_[plain_word(keyword["name"])] = {keyword["name"]});
    if (name == "endpart" || name == "endinstance") scope_ = &rest_;
    if (name == "assembly" || name == "endassembly") is_in_assembly_ = name == "assembly";
    const bool makes_mesh = name == "ngen" || name == "nfill" || name == "ncopy" ||
                            name == "nmap" || name == "elgen" || name == "elcopy" ||
                            name == "import" || name == "symmetricmodelgeneration";
    if (makes_mesh) refuse("*" + name);
  }

  [[noreturn]] void refuse(const std::string& what) {
    deck_.in().fail_here(
        fmt::format("it makes or moves its mesh with {}, which gmls does not do", what),
        "import it in Abaqus/CAE, and write the input file from there");
  }

  /// Each value that is read pays for a few that are generated or copied.
  void earn(std::size_t values) {
    values_left_ += max_values(values) - max_values(0);
    scope_->size += values;
  }
  void spend(double values) {
    if (values > static_cast<double>(values_left_)) {
      deck_.in().fail_here("its sets and instances unfold to over 32 values for each that it lists",
                           "write it without parts and assemblies, or with fewer sets");
    }
    values_left_ -= static_cast<std::size_t>(values);
  }

  /// Outside parts and instances a set is the assembly's, whichever scope its members are in.
  Labels& set_of(Scope& scope, bool of_elements, const std::string& name) {
    if (scope_ == &rest_) assembly_names_.insert(plain_word(name));
    return (scope_ == &rest_ ? scope.assembly_sets : scope.own_sets)[of_elements ? 1 : 0]
        .try_emplace(plain_word(name), LabelSet{without_quotes(name), {}})
        .first->second.labels;
  }

  /// An empty or missing cell is 0.
  Point point_at(std::size_t first) {
    Point point{};
    for (std::size_t k = first; k < std::min(first + 3, cells_.size()); ++k)
      point[k - first] = cells_[k].empty() ? 0 : deck_.in().as_real(cells_[k]);
    return point;
  }

  /// Without a line of data it restores the global system, and with one point it only shifts.
  void read_system() {
    scope_->system = {};
    if (!deck_.next_data(cells_)) return;
    const Point origin = point_at(0);
    const Point on_axis = point_at(3);
    scope_->system.origin = origin;
    if (cells_.size() <= 3) return;
    const std::optional<Placement> system = local_system(
        origin, on_axis, deck_.next_data(cells_) ? std::optional(point_at(0)) : std::nullopt);
    if (!system) {
      deck_.in().fail_here("the points of the last *SYSTEM fix no axes",
                           "give its origin, a point on its x axis, and one off that axis");
    }
    scope_->system = *system;
  }

  void read_nodes(const Keyword& keyword) {
    const std::string system = plain_word(keyword["system"]);
    if (!system.empty() && system != "r" && system != "c" && system != "s")
      deck_.in().fail_here(fmt::format("SYSTEM={} is not R, C or S", quote(keyword["system"])));
    Labels* set = keyword["nset"].empty() ? nullptr : &set_of(*scope_, false, keyword["nset"]);
    Cloud& cloud = scope_->cloud;
    for (std::size_t width = 0; deck_.next_data(cells_); width = cells_.size()) {
      Scanner& in = deck_.in();
      in.part = "its nodes";
      if (cells_.size() < width && in.rest().find('\n') == std::string_view::npos)
        in.fail_as_cut_short();
      const std::int64_t label = in.as_integer(cells_[0]);
      const auto [place, fresh] = scope_->points.try_emplace(label, cloud.size());
      if (fresh) cloud.coordinates.resize(cloud.coordinates.size() + 3);
      if (fresh && deck_.is_in_main_file())
        cloud.provenance.lines.push_back(static_cast<Index>(in.line()));
      const Point local = system == "c"   ? from_cylindrical(point_at(1))
                          : system == "s" ? from_spherical(point_at(1))
                                          : point_at(1);
      std::ranges::copy(scope_->system(local),
                        &cloud.coordinates[3 * Offset{place->second}]);  // the last counts
      if (set != nullptr) set->push_back(label);
      earn(cells_.size());
    }
  }

  void read_elements(const Keyword& keyword) {
    const std::optional<AbaqusElement> element = abaqus_element(plain_word(keyword["type"]));
    if (!element) {
      notes_.insert("left out the elements of type " + quote(keyword["type"]));
      return;
    }
    Labels* set = keyword["elset"].empty() ? nullptr : &set_of(*scope_, true, keyword["elset"]);
    Cells& cells = scope_->cells;
    Labels labels;
    const std::size_t most = 1 + element->nodes + element->optional_nodes;
    while (deck_.next_data(cells_)) {
      // A line with too few nodes must not take the next element for the others.
      if (!labels.empty() && labels.size() + cells_.size() > most) break;
      for (const std::string_view cell : cells_) labels.push_back(deck_.in().as_integer(cell));
      if (deck_.is_continued() && labels.size() < most) continue;
      if (labels.size() <= element->nodes) {
        if (!keyword["offset"].empty()) refuse("OFFSET=" + keyword["offset"]);
        continue;
      }
      scope_->elements[labels[0]] = static_cast<Index>(cells.types.size());
      for (const int node : element->vtk_nodes) scope_->cell_nodes.push_back(labels[1 + node]);
      cells.types.push_back(element->vtk_type);
      cells.offsets.push_back(std::ssize(scope_->cell_nodes));
      if (set != nullptr) set->push_back(labels[0]);
      earn(labels.size());
      labels.clear();
    }
    if (labels.empty()) return;
    deck_.in().fail_here(fmt::format("element {} has too few nodes for its type", labels[0]),
                         "it is cut short or damaged: save or copy it again");
  }

  Scope& instance_named(std::string_view name) {
    const auto found = instance_places_.find(plain_word(name));
    if (found == instance_places_.end())
      deck_.in().fail_here("there is no instance " + quote(name));
    return *found->second;
  }

  void read_set(const Keyword& keyword) {
    const bool of_elements = keyword.name == "elset";
    const std::string name = keyword[keyword.name];
    Scope& scope = keyword["instance"].empty() ? *scope_ : instance_named(keyword["instance"]);
    if (!of_elements && !keyword["elset"].empty())
      add_members(scope, Members::nodes_of_elements, name, keyword["elset"]);
    const Members members = of_elements ? Members::elements : Members::nodes;
    while (deck_.next_data(cells_)) {
      earn(cells_.size());
      if (keyword["generate"].empty()) {
        for (const std::string_view cell : cells_) add_members(scope, members, name, cell);
        continue;
      }
      const auto [first, last, given_step] = point_at(0);
      const double step = std::max(1.0, given_step);
      if (!(first >= 1 && first <= last && last <= max_points && step <= max_points))
        deck_.in().fail_here("this is no first label, last label and step");
      spend((last - first) / step);
      Labels& set = set_of(scope, of_elements, name);
      for (auto label = static_cast<std::int64_t>(first); label <= static_cast<std::int64_t>(last);
           label += static_cast<std::int64_t>(step))
        set.push_back(label);
      scope.size += static_cast<std::size_t>((last - first) / step);
    }
  }

  /// Of those of the elements that are defined so far.
  Labels node_labels(const Scope& scope, const Labels& elements) {
    Labels nodes;
    for (const std::int64_t label : elements) {
      const auto found = scope.elements.find(label);
      if (found == scope.elements.end()) continue;
      const auto* ends = &scope.cells.offsets[found->second];
      spend(static_cast<double>(ends[1] - ends[0]));
      nodes.insert(nodes.end(), scope.cell_nodes.begin() + ends[0],
                   scope.cell_nodes.begin() + ends[1]);
    }
    return nodes;
  }

  /// `member` is a label or another set, which may have an instance's name and a dot before it.
  void add_members(Scope& scope, Members members, const std::string& name,
                   std::string_view member) {
    if (member.empty()) return;
    const bool of_elements = members == Members::elements;
    // A set may be called Inf.
    if (member[0] <= '9' && parse_number(member) && members != Members::nodes_of_elements)
      return set_of(scope, of_elements, name).push_back(deck_.in().as_integer(member));
    const auto append_set = [&](Scope& owner, Sets Scope::*level) {
      auto& sets = (owner.*level)[members == Members::nodes ? 0 : 1];
      const auto found = sets.find(plain_word(member));
      if (found == sets.end()) return false;
      Labels labels = found->second.labels;
      spend(static_cast<double>(labels.size()));
      if (members == Members::nodes_of_elements) labels = node_labels(owner, labels);
      owner.size += labels.size();
      Labels& set = set_of(owner, of_elements, name);
      set.insert(set.end(), labels.begin(), labels.end());
      return true;
    };
    const auto append_from_all = [&](Sets Scope::*level) {
      spend(static_cast<double>(instances_.size()));
      bool is_found = append_set(rest_, level);
      for (Scope& instance : instances_) is_found = append_set(instance, level) || is_found;
      return is_found;
    };
    if (&scope != &rest_) {
      if (append_set(scope, &Scope::own_sets) || append_set(scope, &Scope::assembly_sets)) return;
    } else {
      if (append_from_all(&Scope::assembly_sets)) return;
      const std::size_t dot = member.find('.');
      const auto owner = instance_places_.find(plain_word(member.substr(0, dot)));
      if (dot != std::string::npos && owner != instance_places_.end())
        return add_members(*owner->second, members, name, member.substr(dot + 1));
      if (append_from_all(&Scope::own_sets)) return;
    }
    notes_.insert(fmt::format("warning: the set {} lacks {}, which is not defined", quote(name),
                              quote(member)));
  }

  /// Its lines are a translation, and then a rotation about the line through two points.
  void read_instance(const Keyword& keyword) {
    const auto part = parts_.find(plain_word(keyword["part"]));
    if (part == parts_.end()) deck_.in().fail_here("there is no part " + quote(keyword["part"]));
    spend(static_cast<double>(part->second.size + part->second.own_sets[0].size() +
                              part->second.own_sets[1].size()));
    scope_ = &instances_.emplace_back(part->second);
    scope_->name = without_quotes(keyword["name"]);
    instance_places_[plain_word(keyword["name"])] = scope_;
    if (!deck_.next_data(cells_)) return;
    if (cells_.size() > 3) {
      deck_.in().fail_here("the translation of an instance has over three values",
                           "put a line of 0, 0, 0 before a rotation");
    }
    scope_->placement.origin = point_at(0);
    if (deck_.next_data(cells_))
      scope_->placement = scope_->placement.turned(point_at(0), point_at(3), point_at(6)[0]);
  }

  Cloud finished(Scope& scope) {
    Cloud cloud = std::move(scope.cloud);
    for (Index point = 0; point < cloud.size(); ++point) {
      std::ranges::copy(scope.placement(CloudView(cloud).point(point)),
                        &cloud.coordinates[3 * Offset{point}]);
    }
    cloud.cells = std::move(scope.cells);
    for (const std::int64_t label : scope.cell_nodes) {
      const auto found = scope.points.find(label);
      if (found == scope.points.end()) {
        fail<InputError>(
            "cannot read {}\n  an element uses node {}, which is not defined\n"
            "  it is cut short or damaged: save or copy it again",
            file_, label);
      }
      cloud.cells.points.push_back(found->second);
    }
    add_groups(scope, scope.own_sets, cloud);
    add_groups(scope, scope.assembly_sets, cloud);
    // Of an element that is defined twice, the last counts.
    std::vector<bool> is_last(cloud.cells.types.size());
    for (const auto& [label, cell] : scope.elements) is_last[cell] = true;
    if (scope.elements.size() < is_last.size()) keep_cells(cloud.cells, is_last);
    if (instances_.size() > 1 && &scope != &rest_) {
      cloud.groups.push_back({scope.name, std::vector<Index>(cloud.size())});
      std::iota(cloud.groups.back().points.begin(), cloud.groups.back().points.end(), 0);
    }
    return cloud;
  }

  void add_groups(const Scope& scope, const Sets& sets, Cloud& cloud) {
    for (const bool of_elements : {false, true}) {
      for (const auto& [key, set] : sets[of_elements ? 1 : 0]) {
        // Abaqus/CAE gives a region a set of each kind, under one name. That of nodes is the group.
        if (of_elements && sets[0].contains(key)) continue;
        const bool is_shadowed = &sets == &scope.own_sets && assembly_names_.contains(key);
        add_group(scope,
                  is_shadowed ? fmt::format("{}.{}", without_quotes(scope.name), set.name)
                              : spellings_.try_emplace(key, set.name).first->second,
                  set, of_elements, cloud);
      }
    }
  }

  /// Labels that nothing has are passed over, as generated sets hold such.
  static void add_group(const Scope& scope, const std::string& name, const LabelSet& set,
                        bool of_elements, Cloud& cloud) {
    Group group{name};
    const auto& places = of_elements ? scope.elements : scope.points;
    for (const std::int64_t label : set.labels) {
      const auto found = places.find(label);
      if (found == places.end()) continue;
      const std::span<const Index> points =
          of_elements ? nodes_of(cloud.cells, found->second) : std::span(&found->second, 1);
      group.points.insert(group.points.end(), points.begin(), points.end());
    }
    sort_members(group);
    if (!group.points.empty()) cloud.groups.push_back(std::move(group));
  }

  Deck deck_;
  const std::string& file_;
  std::size_t values_left_;
  std::vector<std::string_view> cells_;
  Scope rest_;
  Scope* scope_ = &rest_;
  bool is_in_assembly_ = false;
  std::map<std::string, Scope> parts_;
  std::deque<Scope> instances_;
  std::map<std::string, Scope*> instance_places_;
  std::set<std::string> assembly_names_;  ///< of its sets, as plain words
  std::map<std::string, std::string> spellings_;
  std::set<std::string> notes_;
};

}  // namespace

Cloud read_abaqus(std::string_view text, const std::string& file) {
  return AbaqusReader(text, file).read();
}

}  // namespace gmls::detail
