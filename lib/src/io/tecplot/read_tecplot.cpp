#include <algorithm>

#include "cloud/cell_shapes.hpp"
#include "cloud/geometry.hpp"
#include "io/blocks.hpp"
#include "io/readers.hpp"
#include "io/table/columns.hpp"
#include "io/tecplot/zone.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

struct Zone {
  ZoneHeader header;
  std::vector<std::vector<double>> values;  ///< of each variable
  std::int64_t points = 0;
  Cells cells{};
  std::vector<Index> lines{};
};

/// Whether quadrilaterals in a plane fold over, as they do where I and J have been exchanged.
bool is_folded(const Cloud& cloud) {
  const CloudView view(cloud);
  std::optional<Point> first;
  for (std::size_t cell = 0; cell < cloud.cells.types.size(); ++cell) {
    const std::span<const Index> nodes = nodes_of(cloud.cells, cell);
    if (nodes.size() != 4) return false;
    const Point area = cross(view.point(nodes[2]) - view.point(nodes[0]),
                             view.point(nodes[3]) - view.point(nodes[1]));
    if (area[0] != 0 || area[1] != 0) return false;
    if (!first && area[2] != 0) first = area;
    if (first && dot(*first, area) < 0) return true;
  }
  return false;
}

class TecplotReader {
 public:
  TecplotReader(std::string_view text, const std::string& file, const ReadOptions& options)
      : in_(text, file), file_(file), options_(options) {}

  Cloud read(const FrameTaker& take_frame) {
    while (!in_.peek().empty()) read_record();
    if (zones_.empty()) in_.fail_as_cut_short();
    if (!options_.columns.empty() && options_.columns.size() != names_.size()) {
      fail<InputError>(
          "cannot read {}\n  it has {} variables, but `columns` names {}\n"
          "  name each of them, with _ for one to leave out",
          file_, names_.size(), options_.columns.size());
    }
    if (!options_.columns.empty()) names_ = options_.columns;
    std::vector<const ZoneHeader*> headers;
    headers.reserve(zones_.size());
    for (const Zone& zone : zones_) headers.push_back(&zone.header);
    const ZonesByTime by_time = zones_by_time(headers, in_, notes_);
    Cloud cloud;
    double done = 0;
    for (const auto& [time, places] : by_time) {
      if (++done < static_cast<double>(by_time.size()) && !take_frame) continue;
      if (cloud.dimension > 0)
        take_frame(std::exchange(cloud, {}), (done - 1) / static_cast<double>(by_time.size()));
      cloud = joined_parts(latest_parts(places, take_frame));
      cloud.time = time;
    }
    if (by_time.size() > 1 && !take_frame)
      notes_.push_back(fmt::format("read its last time, {}", cloud.time.value_or(0)));
    cloud.provenance.notes.insert(cloud.provenance.notes.end(), notes_.begin(), notes_.end());
    return cloud;
  }

 private:
  void read_record() {
    in_.part = "its header";
    if (zones_.empty() && in_.at_number()) return read_zone();  // a lone zone needs no header
    if (!in_.at_record()) {
      in_.fail_here(
          fmt::format("found {} where a record such as ZONE should start", quote(in_.peek())),
          "correct it, or the counts in the header of the zone before it");
    }
    const std::string keyword = lowercase(in_.next());
    if (keyword == "zone") return read_zone();
    if (keyword == "variables") return read_names();
    if (keyword == "varauxdata") in_.next();
    if (keyword.ends_with("auxdata")) in_.next();
    if (keyword == "title" || keyword == "filetype" || keyword.ends_with("auxdata")) {
      const bool is_quoted =
          in_.next() == "=" && in_.has_more_on_line() && in_.next().starts_with('"');
      if (!is_quoted && keyword == "title") {
        while (in_.has_more_on_line() && !in_.at_record()) in_.next();
      }
      return;
    }
    while (!in_.at_record()) in_.next();  // text and drawings
  }

  void read_names() {
    std::vector<std::string> names{in_.assigned()};
    while (!in_.at_record() && !in_.at_number()) {
      const std::string_view token = in_.next();
      if (token.starts_with('(') || token.starts_with('[')) {
        names.back().append(" ").append(token);  // a unit
      } else {
        names.push_back(TecplotTokens::unquoted(token));
      }
    }
    if (names.size() > max_columns)
      in_.fail_here(fmt::format("it has over {} variables", max_columns));
    if (!zones_.empty() && names != names_)
      in_.fail_here("its variables change between zones",
                    "save each data set in a file of its own");
    names_ = std::move(names);
  }

  void read_zone() {
    if (names_.empty()) {
      in_.fail_here("a zone stands before any VARIABLES",
                    "name them in a line above it, as in VARIABLES = \"x\", \"y\", \"u\"");
    }
    in_.spend(static_cast<double>(names_.size()), "repeats and shared variables");
    Zone zone{ZoneHeader(in_, names_.size(), zones_.size()),
              std::vector<std::vector<double>>(names_.size())};
    ZoneHeader& header = zone.header;
    std::vector<std::size_t> own;
    for (std::size_t k = 0; k < names_.size(); ++k) {
      ZoneHeader::Variable& variable = header.variables[k];
      if (variable.shared_from)
        variable.is_on_cells = zones_[*variable.shared_from].header.variables[k].is_on_cells;
      if (!variable.shared_from && !variable.is_passive) own.push_back(k);
    }
    in_.part = "the values of a zone";
    const bool has_cell_values =
        std::ranges::any_of(own, [&](std::size_t k) { return header.variables[k].is_on_cells; });
    if (has_cell_values && header.is_block == false)
      in_.fail_here("a zone with values on cells is packed by POINT",
                    "write it with DATAPACKING=BLOCK");
    header.is_block.value_or(has_cell_values) ? read_blocks(own, zone) : read_points(own, zone);
    in_.spend(
        static_cast<double>(zone.points + header.cells()) * static_cast<double>(names_.size()),
        "repeats and shared variables");
    fill_shared(zone);
    while (header.has_neighbor_lists && in_.at_number()) in_.value();
    zones_.push_back(std::move(zone));
  }

  void read_blocks(const std::vector<std::size_t>& own, Zone& zone) {
    const std::optional<std::int64_t> points = zone.header.points();
    if (!points) in_.fail_here("a zone in blocks does not count its points", "give it I, J and K");
    zone.points = *points;
    for (const std::size_t k : own) {
      const bool is_on_cells = zone.header.variables[k].is_on_cells;
      for (std::int64_t left = is_on_cells ? zone.header.cells() : zone.points; left > 0; --left)
        zone.values[k].push_back(in_.value());
    }
  }

  void read_points(const std::vector<std::size_t>& own, Zone& zone) {
    const std::optional<std::int64_t> points = zone.header.points();
    if (own.empty()) return static_cast<void>(zone.points = points.value_or(0));
    for (; points ? zone.points < *points : in_.at_number(); ++zone.points) {
      static_cast<void>(in_.peek());
      zone.lines.push_back(static_cast<Index>(in_.line()));
      for (const std::size_t k : own) zone.values[k].push_back(in_.value());
      // Versions differ in what they assume, and a count that is not stated checks nothing.
      if (!zone.header.is_block && in_.line() != zone.lines.back()) {
        in_.fail_here(fmt::format("a point of {} values takes more than one line", own.size()),
                      "correct it, or state the zone's DATAPACKING, as POINT or BLOCK");
      }
      if ((!zone.header.is_block || !points) && in_.has_more_on_line()) {
        in_.fail_here(
            fmt::format("a point of {} values ends within this line", own.size()),
            "correct it, or state the zone's size and its DATAPACKING, as POINT or BLOCK");
      }
    }
  }

  /// Gives a zone its cells, and the values that it does not list.
  void fill_shared(Zone& zone) {
    const ZoneHeader& header = zone.header;
    if (header.cells_from) {
      const Zone& source = zones_[*header.cells_from];
      if (source.points != zone.points || source.header.cells() != header.cells())
        in_.fail_here("a zone shares the elements of one of another size");
      in_.spend(static_cast<double>(source.cells.points.size()), "repeats and shared variables");
      zone.cells = source.cells;
    } else {
      zone.cells = read_zone_cells(in_, header);
    }
    for (std::size_t k = 0; k < names_.size(); ++k) {
      const ZoneHeader::Variable& variable = header.variables[k];
      const std::size_t count = variable.is_on_cells ? zone.cells.types.size() : zone.points;
      if (variable.shared_from) zone.values[k] = zones_[*variable.shared_from].values[k];
      if (variable.is_passive)
        zone.values[k].assign(count, std::numeric_limits<double>::quiet_NaN());
      if (zone.values[k].size() != count)
        in_.fail_here(fmt::format("{} does not have the size of its zone", quote(names_[k])));
    }
  }

  Cloud cloud_of(Zone zone) const {
    std::vector<Field> on_points;
    for (std::size_t k = 0; k < names_.size(); ++k) {
      const bool is_on_cells = zone.header.variables[k].is_on_cells;
      if (is_on_cells && names_[k] == "_") continue;
      (is_on_cells ? zone.cells.fields : on_points)
          .push_back({names_[k], 1, std::move(zone.values[k])});
    }
    if (on_points.empty()) in_.fail_here("a zone has no coordinates at its nodes");
    Cloud cloud =
        cloud_from_columns(std::move(on_points), file_,
                           {.dimension = options_.dimension, .geographic = options_.geographic});
    cloud.cells = std::move(zone.cells);
    cloud.provenance.lines = std::move(zone.lines);
    cloud.time = zone.header.time;
    if (zone.header.type == ZoneHeader::Type::ordered && is_folded(cloud)) {
      if (cloud.cells.fields.empty()) cloud.cells = {};
      cloud.provenance.notes.emplace_back(
          "warning: the grid of a zone folds over, so its cells are of no use; check its I and J");
    }
    return cloud;
  }

  /// Zones are parts of one domain, or else its frames, which must not be mixed.
  std::vector<Part> latest_parts(const std::vector<std::size_t>& chosen,
                                 const FrameTaker& take_frame) {
    std::vector<Part> parts;
    std::map<std::pair<std::string, std::vector<Index>>, std::size_t> places;
    bool has_frames = false;
    for (const std::size_t k : chosen) {
      Zone& zone = zones_[k];
      if (zone.points == 0) continue;
      Part part{zone.header.title.empty() ? fmt::format("zone{}", k + 1) : zone.header.title, {}};
      part.cloud = take_frame ? cloud_of(zone) : cloud_of(std::move(zone));
      if (!parts.empty() && part.cloud.dimension != parts.front().cloud.dimension)
        in_.fail_here("its zones differ in their coordinates");
      const std::vector<double>& x = part.cloud.coordinates;
      const std::string bytes(reinterpret_cast<const char*>(x.data()), x.size() * sizeof(double));
      const std::pair key{bytes, part.cloud.cells.points};
      if (take_frame && places.contains(key)) {
        take_frame(joined_parts(std::exchange(parts, {})),
                   static_cast<double>(k) / static_cast<double>(zones_.size()));
        places.clear();
      }
      const auto [place, fresh] = places.try_emplace(key, parts.size());
      has_frames = has_frames || !fresh;
      (fresh ? parts.emplace_back() : parts[place->second]) = std::move(part);
    }
    if (has_frames)
      notes_.emplace_back(
          "warning: zones on the same points are taken for frames, and only the last is read");
    return parts;
  }

  TecplotTokens in_;
  const std::string& file_;
  const ReadOptions& options_;
  std::vector<std::string> names_;
  std::vector<Zone> zones_;
  std::vector<std::string> notes_;
};

}  // namespace

Cloud read_tecplot(std::string_view text, const std::string& file, const ReadOptions& options,
                   const FrameTaker& take_frame) {
  return TecplotReader(text, file, options).read(take_frame);
}

}  // namespace gmls::detail
