#include <fmt/format.h>

#include <map>

#include "io/limits.hpp"
#include "io/readers.hpp"
#include "io/scanner.hpp"

namespace gmls::detail {

Cloud read_node(std::string_view text, const std::string& file) {
  Scanner in(text, file);
  in.part = "its list of nodes";
  in.find_content();
  const std::int64_t count = in.plausible(in.integer());
  // TetGen lets the later numbers be left out.
  const std::int64_t dimension = in.at_line_end() ? 3 : in.integer();
  const std::int64_t attributes = in.at_line_end() ? 0 : in.plausible(in.integer());
  const std::int64_t markers = in.at_line_end() ? 0 : in.integer();
  if (dimension < 1 || dimension > 3 || markers < 0 || markers > 1 ||
      attributes > static_cast<std::int64_t>(max_columns)) {
    in.fail_here("it is not the first line of a Triangle or TetGen .node file",
                 "give the number of nodes, the dimension, the number of attributes, and 0 or 1");
  }
  in.end_line("the counts");

  Cloud cloud{.dimension = static_cast<int>(dimension)};
  for (std::int64_t k = 1; k <= attributes; ++k)
    cloud.fields.push_back({fmt::format("attribute{}", k)});
  std::map<std::int64_t, std::vector<Index>> marked;
  for (Index point = 0; point < count; ++point) {
    in.find_content();
    in.integer();
    cloud.provenance.lines.push_back(static_cast<Index>(in.line()));
    for (int axis = 0; axis < dimension; ++axis)
      cloud.coordinates.push_back(in.on_line("a node").real());
    for (Field& field : cloud.fields) field.values.push_back(in.on_line("a node").real());
    // Triangle takes a marker that is left out for 0.
    if (markers == 1 && !in.at_line_end()) marked[in.integer()].push_back(point);
    in.end_line("a node");
  }
  if (in.find_content()) in.fail_here(fmt::format("more follows the {} nodes it announces", count));
  for (auto& [marker, points] : marked) {
    if (marker != 0) cloud.groups.push_back({std::to_string(marker), std::move(points), true});
  }
  return cloud;
}

}  // namespace gmls::detail
