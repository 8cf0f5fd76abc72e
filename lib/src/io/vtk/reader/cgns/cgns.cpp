#include "io/vtk/reader/cgns/cgns.hpp"

#include <algorithm>
#include <span>

#include "io/blocks.hpp"
#include "io/vtk/reader/cgns/zone.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

struct CgnsBase {
  explicit CgnsBase(CgnsNode own) : node(std::move(own)) {
    for (const CgnsNode& steps : node.children("BaseIterativeData_t")) {
      std::optional<CgnsNode> values = steps.child("TimeValues");
      if (!values) values = steps.child("IterationValues");
      if (values) times = values->reals();
      if (const std::optional<CgnsNode> zones = steps.child("ZonePointers"))
        zone_names = zones->texts();
    }
  }

  /// A base may list the zones of each step, if it is meshed anew.
  [[nodiscard]] bool has_zone(const std::string& name, std::size_t step) const {
    if (times.empty() || zone_names.size() < times.size()) return true;
    const std::size_t width = zone_names.size() / times.size();
    return std::ranges::any_of(
        std::span(zone_names).subspan(step * width, width),
        [&](const std::string& path) { return path.substr(path.rfind('/') + 1) == name; });
  }

  /// Its last step that is not after this time, or else its first.
  [[nodiscard]] std::size_t step_at(double time) const {
    std::size_t step = 0;
    for (std::size_t k = 0; k < times.size(); ++k) step = times[k] <= time ? k : step;
    return step;
  }

  CgnsNode node;
  std::vector<double> times;
  std::vector<std::string> zone_names;
};

}  // namespace

std::optional<Database> open_cgns(const std::string& file, double most_values,
                                  ReaderSession& session) {
  const std::optional<CgnsNode> root = CgnsNode::root_of(file);
  if (!root) return std::nullopt;
  const std::vector<double> version = root->required("CGNSLibraryVersion").reals();
  std::vector<CgnsBase> bases;
  std::vector<double> times;  // of the base with the most
  for (const CgnsNode& node : root->children("CGNSBase_t")) {
    if (bases.emplace_back(node).times.size() > times.size()) times = bases.back().times;
  }
  if (bases.empty()) {
    fail<InputError>(
        "cannot read {}\n  the CGNS library finds no base in it, as happens if HDF5 has not "
        "recorded the order of its nodes\n"
        "  write it again with cgnsconvert, of CGNS 4.4 or later",
        file);
  }
  const auto read_step = [=, &session](std::size_t step) {
    std::vector<Part> parts;
    session.rationed(file, most_values, [&] {
      for (const CgnsBase& base : bases) {
        const CgnsContext context{version.empty() ? 0 : version[0], has_degrees(base.node, false),
                                  base.times == times ? step : base.step_at(times[step]),
                                  base.times.size()};
        for (const CgnsNode& zone : base.node.children("Zone_t")) {
          if (base.has_zone(zone.name, context.step))
            parts.push_back(
                {zone.name, read_cgns_zone(zone, context, session.is_single_precision)});
        }
      }
    });
    return joined_parts(std::move(parts));
  };
  return Database{times, read_step};
}

}  // namespace gmls::detail
