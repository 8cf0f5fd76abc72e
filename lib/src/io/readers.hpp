#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "gmls/io.hpp"
#include "support/communicator.hpp"

// Each reader returns as many coordinates as the file has, and names that may not be UTF-8.
// finish_cloud() settles both. Those that take `peers` read only this process's part of the points.
namespace gmls::detail {

struct TableLayout;

/// Takes each frame but the last, with the share of the file that is read. A reader that has none
/// passes over those frames.
using FrameTaker = std::function<void(Cloud frame, double done)>;

/// `database` stands for the solvers' formats that VTK reads.
enum class FileFormat {
  table,
  gmsh,
  ply,
  obj,
  stl,
  node,
  npy,
  tecplot,
  lammps,
  xyz,
  pcd,
  las,
  abaqus,
  openfoam,
  vtk,
  database
};

/// Whether its reader takes a path, and not the file's bytes.
[[nodiscard]] inline bool is_read_by_path(FileFormat format) {
  return format == FileFormat::openfoam || format == FileFormat::vtk ||
         format == FileFormat::database;
}

/// By the first bytes or, where they do not tell, by the name's ending.
/// Throws InputError for a format that is known not to be readable.
[[nodiscard]] FileFormat detect_format(std::string_view head, const std::string& file);

/// Any format that is not read by its path.
[[nodiscard]] Cloud parse_cloud(FileFormat format, std::string bytes, const std::string& file,
                                const ReadOptions& options, const FrameTaker& take_frame = {});
void finish_cloud(Cloud& cloud, const std::string& file, const ReadOptions& options,
                  const Communicator& peers = Communicator::alone());

[[nodiscard]] Cloud read_table(std::string_view text, const std::string& file,
                               const ReadOptions& options);
/// The rows from `layout.data` on.
[[nodiscard]] Cloud read_table_rows(const TableLayout& layout, const std::string& file,
                                    const ReadOptions& options, const Communicator& peers);
[[nodiscard]] Cloud read_npy(std::string_view bytes, const std::string& file,
                             const ReadOptions& options,
                             const Communicator& peers = Communicator::alone());
[[nodiscard]] Cloud read_gmsh(std::string_view bytes, const std::string& file);
[[nodiscard]] Cloud read_node(std::string_view text, const std::string& file);
[[nodiscard]] Cloud read_tecplot(std::string_view text, const std::string& file,
                                 const ReadOptions& options, const FrameTaker& take_frame);
[[nodiscard]] Cloud read_lammps(std::string_view text, const std::string& file,
                                const FrameTaker& take_frame);
[[nodiscard]] Cloud read_xyz(std::string_view text, const std::string& file,
                             const FrameTaker& take_frame);
[[nodiscard]] Cloud read_pcd(std::string_view bytes, const std::string& file);
[[nodiscard]] Cloud read_las(std::string_view bytes, const std::string& file);
/// It opens the files that this one includes.
[[nodiscard]] Cloud read_abaqus(std::string_view text, const std::string& file);

/// A case's folder, or a file in it. VTK's reader rounds all values to single precision, and fails
/// on the macros of a case that has not run.
[[nodiscard]] Cloud read_openfoam(const std::filesystem::path& path, const FrameTaker& take_frame);

// VTK has readers for these three. They round coordinates to single precision, the PLY reader
// drops properties and aborts on a short file, the OBJ reader repeats and reorders vertices, and
// the STL reader accepts a short file.
[[nodiscard]] Cloud read_ply(std::string_view bytes, const std::string& file);
[[nodiscard]] Cloud read_obj(std::string_view text, const std::string& file);
[[nodiscard]] Cloud read_stl(std::string bytes, const std::string& file);

[[nodiscard]] Cloud read_vtk(const std::filesystem::path& path, FileFormat format,
                             const Communicator& peers = Communicator::alone(),
                             const FrameTaker& take_frame = {});

/// As read_cloud(), but it also gives the earlier frames, each finished as that one is.
[[nodiscard]] Cloud read_frames(const std::filesystem::path& path, const ReadOptions& options,
                                const FrameTaker& take_frame);

/// For a file that stores coordinates in single precision: warns if that is coarse for the spacing.
void check_single_precision(Cloud& cloud);

/// In VTK files a group is a point array of 0 and 1, with one of these before its name.
constexpr std::string_view boundary_prefix = "boundary:";
constexpr std::string_view group_prefix = "group:";
constexpr std::string_view normals_name = "Normals";
constexpr std::string_view periods_name = "PeriodicLengths";
constexpr std::string_view geographic_name = "LongitudeLatitude";
// The arrays that tell VTK which cells exist, and their shapes.
constexpr std::string_view ghost_name = "vtkGhostType";
constexpr std::string_view cell_degrees_name = "HigherOrderDegrees";
constexpr std::string_view rational_weights_name = "RationalWeights";

}  // namespace gmls::detail
