#include "cloud/geometry.hpp"
#include "io/input_file.hpp"
#include "io/readers.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls {
namespace {

using namespace detail;

std::string_view first_words(std::string_view bytes) {
  if (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  return trimmed(bytes.substr(0, 4096));
}

bool is_gmsh(std::string_view bytes) {
  return first_words(bytes).starts_with("$MeshFormat") ||
         first_words(bytes).starts_with("$Comments");
}

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

/// Keeps a file that only looks like a table from being read as one.
void refuse_other_formats(std::string_view text, const std::string& ending,
                          const std::string& file) {
  const char* what = nullptr;
  if (ending == ".msh") {
    what = first_words(text).starts_with('(')
               ? "it is a Fluent mesh, not a Gmsh mesh"
               : "it does not start with $MeshFormat as Gmsh files do";
  } else if (is_one_of(ending, {".ply", ".obj", ".stl", ".off", ".node", ".npy"})) {
    what = "gmls does not read this format";
  } else if (text.substr(0, 4096).find('\0') != std::string_view::npos ||
             text.starts_with("\x1F\x8B") || text.starts_with("PK\x03\x04")) {
    what = "it is a binary or compressed file of an unknown kind";
  }
  if (what == nullptr) return;
  fail<InputError>("cannot read {}\n  {}\n  save the points as .csv, .vtu, .vtp, .vtk or Gmsh .msh",
                   file, what);
}

void require_no_columns(const ReadOptions& options, const std::string& file) {
  if (options.columns.empty()) return;
  fail<UsageError>("columns are named, but {} is not a table\n  leave out --columns", file);
}

Cloud read_any(const std::filesystem::path& path, const ReadOptions& options) {
  const std::string file = path.string();
  const std::string ending = lowercase(path.extension().string());
  const bool is_vtk = is_one_of(ending, {".vtu", ".vtp", ".vtk"});
  std::string bytes = read_bytes(path, is_vtk ? 4096 : std::string::npos);
  // Only a Gmsh file with newlines can hold binary data, which decoding would damage.
  if (!is_vtk && !(is_gmsh(bytes) && bytes.find('\n') != std::string::npos))
    decode_text(bytes, file);
  if (trimmed(bytes).empty()) {
    fail<InputError>("cannot read {}\n  the file is empty\n  give a file with points in it", file);
  }
  if (is_vtk) {
    require_no_columns(options, file);
    return read_vtk(path, first_words(bytes).starts_with('<') ? VtkFormat::xml : VtkFormat::legacy);
  }
  if (is_gmsh(bytes)) {
    require_no_columns(options, file);
    return read_gmsh(bytes, file);
  }
  refuse_other_formats(bytes, ending, file);
  return read_table(bytes, file, options);
}

std::vector<double> with_columns(const std::vector<double>& values, int from, int to) {
  std::vector<double> result(values.size() / from * to);
  for (std::size_t row = 0; row < values.size() / from; ++row) {
    std::copy_n(&values[row * from], std::min(from, to), &result[row * to]);
  }
  return result;
}

void settle_dimension(Cloud& cloud, int wanted) {
  const Box box = checked_bounds(cloud, Team(1));
  const auto is_constant = [&](int axis) { return box.min[axis] == box.max[axis]; };
  int dimension = wanted > 0 ? wanted : cloud.dimension;
  while (wanted == 0 && dimension > 1 && is_constant(dimension - 1)) --dimension;
  if (dimension == cloud.dimension) return;

  for (int axis = dimension; axis < cloud.dimension; ++axis) {
    if (is_constant(axis)) {
      cloud.constant_coordinates[axis] = box.min[axis];
      cloud.provenance.notes.push_back(fmt::format(
          "{} is {} for every point, so it is not a dimension", axis_names[axis], box.min[axis]));
      continue;
    }
    Field& field = cloud.fields.emplace_back(Field{fmt::format("{}_coordinate", axis_names[axis])});
    for (Offset i = 0; i < cloud.size(); ++i) {
      field.values.push_back(cloud.coordinates[i * cloud.dimension + axis]);
    }
    cloud.provenance.notes.push_back(
        fmt::format("{} is kept as the field {}", axis_names[axis], field.name));
  }
  cloud.coordinates = with_columns(cloud.coordinates, cloud.dimension, dimension);
  cloud.normals = with_columns(cloud.normals, cloud.dimension, dimension);
  cloud.dimension = dimension;
}

void check_values(Cloud& cloud) {
  const auto first_non_finite = [](const std::vector<double>& values) {
    return std::ranges::find_if(values, [](double x) { return !std::isfinite(x); }) -
           values.begin();
  };
  if (const auto at = first_non_finite(cloud.normals); at < std::ssize(cloud.normals)) {
    fail<InputError>("cannot use the normal of {}\n  it is not finite\n  give 0 for points inside",
                     CloudView(cloud).describe(static_cast<Index>(at / cloud.dimension)));
  }
  for (const Field& field : cloud.fields) {
    const auto at = first_non_finite(field.values);
    if (at == std::ssize(field.values)) continue;
    cloud.provenance.notes.push_back(
        fmt::format("the field {} is not finite everywhere, first at {}", quote(field.name),
                    CloudView(cloud).describe(static_cast<Index>(at / field.components))));
  }
}

}  // namespace

Cloud read_cloud(const std::filesystem::path& path, const ReadOptions& options) {
  if (options.dimension < 0 || options.dimension > 3) {
    fail<UsageError>("a cloud cannot have dimension {}\n  give 1, 2 or 3", options.dimension);
  }
  Cloud cloud = read_any(path, options);
  cloud.provenance.file = path.string();
  if (cloud.coordinates.empty()) {
    fail<InputError>("cannot read {}\n  it has no points\n  give a file with points in it",
                     path.string());
  }
  settle_dimension(cloud, options.dimension);
  check_values(cloud);
  return cloud;
}

}  // namespace gmls
