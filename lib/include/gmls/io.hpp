#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls {

class Operator;

struct ReadOptions {
  /// 1 to 3; further coordinates become fields. Default: as many coordinates as the file has,
  /// less the trailing ones that are the same for all points.
  int dimension = 0;
  /// For tables, .npy and Tecplot: a name for each column, in place of any header. "_" leaves one
  /// out.
  std::vector<std::string> columns{};
  /// For tables and .npy: each line is a coordinate or a field, and each column a point.
  bool transposed = false;
  /// A mesh that is one cell thick along z gives its middle section, unless `dimension` is 3. With
  /// this, so does one along x or y. That section lies in 3D, and needs StencilOptions::surface.
  bool thin_as_surface = false;
  /// The coordinates are a table's longitude and latitude or, without such columns, x and y, in
  /// degrees unless they state a unit. A table that has no x is read so anyway, unless `dimension`
  /// is given.
  bool geographic = false;
};

/// Reads a table of points, or the file of a mesher, solver or scanner: see docs/files.md.
/// The cloud's provenance says how the file was understood. Throws InputError.
[[nodiscard]] Cloud read_cloud(const std::filesystem::path& path, const ReadOptions& options = {});

/// Writes .vtu, .vtp, .vtk, .csv, .tsv, .txt or .dat, as the name's ending says, without losing a
/// bit. Like all writers, it replaces an existing file only once the new one is complete.
void write_cloud(const std::filesystem::path& path, const Cloud& cloud);

/// Writes Matrix Market (.mtx), SciPy's sparse archive (.npz) or PETSc's binary format (.petsc), as
/// the name's ending says. Each keeps every bit of every weight.
void write_matrix(const std::filesystem::path& path, const Operator& op);

/// Writes a time series for ParaView: NAME.pvd, and a .vtu for each frame in the folder NAME. The
/// list is whole after every frame, and a frame's points need not be those of the one before.
class FrameWriter {
 public:
  explicit FrameWriter(std::filesystem::path list);

  /// The cloud's `time` must be set, and later than the last one.
  void add(const Cloud& frame);

 private:
  std::filesystem::path list_;
  std::vector<double> times_;
};

}  // namespace gmls
