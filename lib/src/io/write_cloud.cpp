#include <algorithm>

#include "cloud/cell_shapes.hpp"
#include "io/writers.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls {
namespace detail {
namespace {

struct Format {
  std::string_view ending;
  void (*write)(OutputFile&, const Cloud&, int);
};

template <char Separator>
void write_separated(OutputFile& file, const Cloud& cloud, int threads) {
  write_table(file, cloud, Separator, threads);
}

constexpr std::array<Format, 8> formats{{{".vtu", write_vtu},
                                         {".vtp", write_vtp},
                                         {".vtk", write_legacy_vtk},
                                         {".csv", write_separated<','>},
                                         {".tsv", write_separated<'\t'>},
                                         {".txt", write_separated<' '>},
                                         {".dat", write_separated<' '>},
                                         {".xyz", write_separated<' '>}}};

const Format& format_of(const std::filesystem::path& path) {
  std::vector<std::string> endings;
  for (const Format& format : formats) {
    if (format.ending == lowercase(path.extension().string())) return format;
    endings.emplace_back(format.ending);
  }
  fail<UsageError>("cannot tell which format to write to {}\n  end the name with one of {}",
                   path.string(), listed(endings));
}

void check_consistent(const Cloud& cloud) {
  const Offset size = CloudView(cloud).size();
  const auto are_points = [&](const std::vector<Index>& indices) {
    return std::ranges::all_of(indices, [&](Index index) { return index >= 0 && index < size; });
  };
  const auto check_sizes = [](const std::vector<Field>& fields, Offset count, const char* items) {
    for (const Field& field : fields) {
      if (field.components >= 1 && std::ssize(field.values) == count * field.components) continue;
      fail<UsageError>("the field {} has {} values for {} {} of {} components", quote(field.name),
                       field.values.size(), count, items, field.components);
    }
  };
  check_sizes(cloud.fields, size, "points");
  check_sizes(cloud.cells.fields, std::ssize(cloud.cells.types), "cells");
  for (const TextColumn& column : cloud.texts) {
    if (std::ssize(column.values) == size) continue;
    fail<UsageError>("the text {} has {} entries for {} points", quote(column.name),
                     column.values.size(), size);
  }
  for (const Group& group : cloud.groups) {
    if (are_points(group.points)) continue;
    fail<UsageError>("the group {} names points that the cloud lacks", quote(group.name));
  }
  const Cells& cells = cloud.cells;
  if (cells.offsets.size() != cells.types.size() + 1 || cells.offsets.front() != 0 ||
      cells.offsets.back() != std::ssize(cells.points) || !std::ranges::is_sorted(cells.offsets) ||
      !are_points(cells.points)) {
    fail<UsageError>("the cloud's cells do not fit its points, or their own offsets");
  }
  const auto is_closed = [&](const auto& entry) {
    return entry.first >= 0 && entry.first < std::ssize(cells.types) &&
           cells.types[entry.first] == polyhedron_type && !facets_of(cells, entry.first).empty();
  };
  if (std::ranges::count(cells.types, polyhedron_type) != std::ssize(cells.faces) ||
      !std::ranges::all_of(cells.faces, is_closed))
    fail<UsageError>(
        "the cloud's faces do not fit its polyhedra\n  give each its own, and no more");
}

}  // namespace

void check_cloud_ending(const std::filesystem::path& path) { format_of(path); }

void write_cloud(OutputFile& file, const Cloud& cloud, int threads) {
  check_consistent(cloud);
  format_of(file.path()).write(file, cloud, threads);
}

}  // namespace detail

void write_cloud(const std::filesystem::path& path, const Cloud& cloud) {
  detail::OutputFile file(path);
  detail::write_cloud(file, cloud);
  file.commit();
}

}  // namespace gmls
