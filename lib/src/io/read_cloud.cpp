#include "io/input_file.hpp"
#include "io/readers.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls {
namespace detail {
namespace {

/// A scanner stamps each point with its own time. Under a name such as `t`, that would cut the scan
/// into frames, as it does a table.
void name_point_times(Cloud& scan) {
  for (Field& field : scan.fields) {
    if (field.name != "t" && !lowercase(field.name).starts_with("time")) continue;
    const std::string name = "point_" + field.name;
    scan.provenance.notes.push_back(fmt::format("a scan is one frame, and its {} is the field {}",
                                                quote(field.name), quote(name)));
    field.name = name;
  }
}

}  // namespace
}  // namespace detail

Cloud read_cloud(const std::filesystem::path& path, const ReadOptions& options) {
  return detail::read_frames(path, options, {});
}

Cloud detail::read_frames(const std::filesystem::path& path, const ReadOptions& options,
                          const FrameTaker& take_frame) {
  if (options.dimension < 0 || options.dimension > 3) {
    fail<UsageError>("a cloud cannot have dimension {}\n  give 1, 2 or 3", options.dimension);
  }
  const std::string file = path.string();
  // A folder can only be an OpenFOAM case.
  std::optional<InputFile> input;
  if (std::error_code unknown; !exists(path / "system" / "controlDict", unknown))
    input.emplace(path);
  const FileFormat format = input ? detect_format(input->head(), file) : FileFormat::openfoam;
  const bool is_table = format == FileFormat::table || format == FileFormat::npy;
  if (!is_table &&
      (options.transposed || (!options.columns.empty() && format != FileFormat::tecplot))) {
    const char* flag = options.transposed ? "`transposed`" : "`columns`";
    fail<UsageError>("cannot use {0} with {1}\n  it is not a table\n  leave out {0}", flag, file);
  }
  FrameTaker take_finished;
  if (take_frame) {
    take_finished = [&](Cloud frame, double done) {
      finish_cloud(frame, file, options);
      take_frame(std::move(frame), done);
    };
  }
  Cloud cloud;
  if (input && !is_read_by_path(format)) {
    cloud = parse_cloud(format, input->take_all(), file, options, take_finished);
  } else if (format == FileFormat::openfoam) {
    cloud = read_openfoam(path, take_finished);
  } else {
    cloud = read_vtk(path, format, Communicator::alone(), take_finished);
  }
  const bool is_scan = format == FileFormat::pcd || format == FileFormat::las ||
                       (format == FileFormat::ply && cloud.cells.types.empty());
  if (is_scan) name_point_times(cloud);
  finish_cloud(cloud, file, options);
  return cloud;
}

}  // namespace gmls
