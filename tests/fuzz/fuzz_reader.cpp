#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "cloud/cell_shapes.hpp"
#include "gmls/error.hpp"
#include "io/readers.hpp"

#ifndef GMLS_ENDINGS
#define GMLS_ENDINGS ".csv"
#endif

namespace {

using namespace gmls;
using namespace gmls::detail;

void require(bool holds) {
  if (!holds) std::abort();
}

/// What the rest of the library takes for granted.
void check(const Cloud& cloud) {
  const Offset size = CloudView(cloud).size();
  const auto is_point = [&](Index point) { return point >= 0 && point < size; };
  require(size > 0);
  require(std::ranges::all_of(cloud.coordinates, [](double x) { return std::isfinite(x); }));
  require(cloud.provenance.lines.empty() || std::ssize(cloud.provenance.lines) == size);
  for (const Field& field : cloud.fields)
    require(std::ssize(field.values) == size * field.components);
  for (const Group& group : cloud.groups) {
    require(std::ranges::all_of(group.points, is_point));
    require(std::ranges::adjacent_find(group.points, std::greater_equal()) == group.points.end());
  }
  const Cells& cells = cloud.cells;
  require(cells.offsets.size() == cells.types.size() + 1);
  require(cells.offsets.back() == std::ssize(cells.points));
  require(std::ranges::all_of(cells.points, is_point));
  for (const Field& field : cells.fields)
    require(field.values.size() == cells.types.size() * field.components);
  for (const auto& [cell, faces] : cells.faces) require(!facets_of(cells, cell).empty());
}

/// The length chooses the options, so that real files serve as seeds.
ReadOptions options_for(std::size_t size) {
  ReadOptions options{.dimension = size % 5 == 0 ? static_cast<int>(size % 4) : 0,
                      .transposed = size % 7 == 0};
  if (size % 11 == 0) options.columns = {"y", "_", "x", "boundary"};
  return options;
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  const std::string bytes(data, size);
  const ReadOptions options = options_for(size);
  for (const char* ending : {GMLS_ENDINGS}) {
    const std::string file = std::string("input") + ending;
    try {
      const FileFormat format = detect_format(bytes, file);
      if (is_read_by_path(format)) break;
      Cloud cloud = parse_cloud(format, bytes, file, options);
      finish_cloud(cloud, file, options);
      check(cloud);
      break;
    } catch (const InputError&) {
      continue;  // a refusal is right; any other exception is a finding
    }
  }
  return 0;
}
