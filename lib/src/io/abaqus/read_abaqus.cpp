#include <fmt/format.h>

#include <numbers>
#include <numeric>
#include <set>
#include <unordered_map>

#include "cloud/cell_shapes.hpp"
#include "cloud/geometry.hpp"
#include "cloud/subset.hpp"
#include "io/abaqus/deck.hpp"
#include "io/abaqus/element_names.hpp"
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

/// What shares one numbering: a part, an instance of one, or the rest of the file.
struct Scope {
  std::string name;
  Cloud cloud{.dimension = 3};  ///< until the end, without cells
  std::unordered_map<std::int64_t, Index> points{};
  Cells cells{};        ///< without their points
  Labels cell_nodes{};  ///< which may be defined later
  std::unordered_map<std::int64_t, Index> elements{};
  /// By their names in lower case: the sets of nodes, and those of elements.
  std::array<std::map<std::string, LabelSet>, 2> sets{};
  std::size_t size = 0;  ///< about how many values all that is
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
  void read_block(const Keyword& keyword) {
    const std::string& name = keyword.name;
    if (name == "node") return read_nodes(keyword);
    if (name == "element") return read_elements(keyword);
    if (name == "nset" || name == "elset") return read_set(keyword);
    if (name == "instance") return read_instance(keyword);
    if (name == "part") scope_ = &(parts_[lowercase(keyword["name"])] = {keyword["name"]});
    if (name == "endpart" || name == "endinstance") scope_ = &rest_;
    if (name == "assembly" || name == "endassembly") is_in_assembly_ = name == "assembly";
    const bool makes_mesh = name == "ngen" || name == "nfill" || name == "ncopy" ||
                            name == "nmap" || name == "elgen" || name == "elcopy";
    if (makes_mesh || (name == "system" && deck_.next_data(cells_))) refuse("*" + name);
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

  static Labels& set_of(Scope& scope, bool of_elements, const std::string& name) {
    return scope.sets[of_elements ? 1 : 0]
        .try_emplace(lowercase(name), LabelSet{name, {}})
        .first->second.labels;
  }

  /// An empty or missing cell is 0.
  Point point_at(std::size_t first) {
    Point point{};
    for (std::size_t k = first; k < std::min(first + 3, cells_.size()); ++k)
      point[k - first] = cells_[k].empty() ? 0 : deck_.in().as_real(cells_[k]);
    return point;
  }

  void read_nodes(const Keyword& keyword) {
    if (const std::string system = lowercase(keyword["system"]); !system.empty() && system != "r")
      refuse("SYSTEM=" + keyword["system"]);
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
      std::ranges::copy(point_at(1),
                        &cloud.coordinates[3 * Offset{place->second}]);  // the last counts
      if (set != nullptr) set->push_back(label);
      earn(cells_.size());
    }
  }

  void read_elements(const Keyword& keyword) {
    const std::optional<AbaqusElement> element = abaqus_element(lowercase(keyword["type"]));
    if (!element) {
      notes_.insert("left out the elements of type " + quote(keyword["type"]));
      return;
    }
    Labels* set = keyword["elset"].empty() ? nullptr : &set_of(*scope_, true, keyword["elset"]);
    Cells& cells = scope_->cells;
    Labels labels;
    while (deck_.next_data(cells_)) {
      for (const std::string_view cell : cells_) labels.push_back(deck_.in().as_integer(cell));
      // Nodes past the cell's own, as a beam's for its orientation, may fill a further line.
      constexpr std::size_t full_line = 16;
      if (labels.size() <= element->nodes || (deck_.is_continued() && cells_.size() == full_line))
        continue;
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
    const auto found = instance_places_.find(lowercase(name));
    if (found == instance_places_.end())
      deck_.in().fail_here("there is no instance " + quote(name));
    return *found->second;
  }

  void read_set(const Keyword& keyword) {
    const bool of_elements = keyword.name == "elset";
    const std::string name = keyword[keyword.name];
    Scope& scope = keyword["instance"].empty() ? *scope_ : instance_named(keyword["instance"]);
    // Groups are points in the end, so a set of the nodes of some elements is one of elements.
    if (!of_elements && !keyword["elset"].empty()) add_members(scope, true, name, keyword["elset"]);
    while (deck_.next_data(cells_)) {
      earn(cells_.size());
      if (keyword["generate"].empty()) {
        for (const std::string_view cell : cells_) add_members(scope, of_elements, name, cell);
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

  /// `member` is a label or another set, which may have an instance's name and a dot before it.
  void add_members(Scope& scope, bool of_elements, const std::string& name,
                   std::string_view member) {
    if (member.empty()) return;
    if (parse_number(member))
      return set_of(scope, of_elements, name).push_back(deck_.in().as_integer(member));
    std::string key = lowercase(member);
    std::erase(key, '"');
    const auto append_from = [&](Scope& owner) {
      auto& sets = owner.sets[of_elements ? 1 : 0];
      const auto found = sets.find(key);
      if (found == sets.end()) return false;
      const Labels labels = found->second.labels;
      spend(static_cast<double>(labels.size()));
      owner.size += labels.size();
      Labels& set = set_of(owner, of_elements, name);
      set.insert(set.end(), labels.begin(), labels.end());
      return true;
    };
    bool is_found = append_from(scope);
    if (&scope == &rest_) {
      const std::size_t dot = key.find('.');
      if (!is_found && dot != std::string::npos && instance_places_.contains(key.substr(0, dot)))
        return add_members(instance_named(key.substr(0, dot)), of_elements, name,
                           key.substr(dot + 1));
      spend(static_cast<double>(instances_.size()));
      for (Scope& instance : instances_) is_found = append_from(instance) || is_found;
    }
    if (!is_found)
      notes_.insert(fmt::format("warning: the set {} lacks {}, which is not defined", quote(name),
                                quote(member)));
  }

  /// Its lines are a translation, and then a rotation about the line through two points.
  void read_instance(const Keyword& keyword) {
    const auto part = parts_.find(lowercase(keyword["part"]));
    if (part == parts_.end()) deck_.in().fail_here("there is no part " + quote(keyword["part"]));
    spend(static_cast<double>(part->second.size + part->second.sets[0].size() +
                              part->second.sets[1].size()));
    scope_ = &instances_.emplace_back(part->second);
    scope_->name = keyword["name"];
    instance_places_[lowercase(scope_->name)] = scope_;
    Placement& placement = placements_[scope_];
    if (deck_.next_data(cells_)) placement.shift = point_at(0);
    if (!deck_.next_data(cells_)) return;
    placement.center = point_at(0);
    placement.axis = unit(point_at(3) - placement.center);
    placement.angle = point_at(6)[0] * std::numbers::pi / 180;
  }

  struct Placement {
    Point shift{};
    Point center{};
    Point axis{};
    double angle = 0;

    [[nodiscard]] Point operator()(const Point& point) const {
      if (angle == 0) return point + shift;
      const Point arm = point + shift - center;
      const Point along = dot(axis, arm) * axis;
      return center + along + std::cos(angle) * (arm - along) + std::sin(angle) * cross(axis, arm);
    }
  };

  Cloud finished(Scope& scope) {
    Cloud cloud = std::move(scope.cloud);
    if (const auto placement = placements_.find(&scope); placement != placements_.end()) {
      for (Index point = 0; point < cloud.size(); ++point)
        std::ranges::copy(placement->second(CloudView(cloud).point(point)),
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
    // Abaqus/CAE gives a region a set of each kind, under one name. That of nodes is then the
    // group.
    for (auto& [key, set] : scope.sets[0]) add_group(scope, set, false, cloud);
    for (auto& [key, set] : scope.sets[1]) {
      if (!scope.sets[0].contains(key)) add_group(scope, set, true, cloud);
    }
    if (instances_.size() > 1 && &scope != &rest_) {
      cloud.groups.push_back({scope.name, std::vector<Index>(cloud.size())});
      std::iota(cloud.groups.back().points.begin(), cloud.groups.back().points.end(), 0);
    }
    return cloud;
  }

  /// Labels that nothing has are passed over, as generated sets hold such.
  void add_group(const Scope& scope, const LabelSet& set, bool of_elements, Cloud& cloud) {
    Group group{spellings_.try_emplace(lowercase(set.name), set.name).first->second};
    const auto& places = of_elements ? scope.elements : scope.points;
    for (const std::int64_t label : set.labels) {
      const auto found = places.find(label);
      if (found == places.end()) continue;
      const std::span<const Index> points =
          of_elements ? nodes_of(cloud.cells, found->second) : std::span(&found->second, 1);
      group.points.insert(group.points.end(), points.begin(), points.end());
    }
    std::ranges::sort(group.points);
    group.points.erase(std::unique(group.points.begin(), group.points.end()), group.points.end());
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
  std::map<const Scope*, Placement> placements_;
  std::map<std::string, std::string> spellings_;
  std::set<std::string> notes_;
};

}  // namespace

Cloud read_abaqus(std::string_view text, const std::string& file) {
  return AbaqusReader(text, file).read();
}

}  // namespace gmls::detail
