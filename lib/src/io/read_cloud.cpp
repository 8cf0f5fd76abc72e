#include "io/input_file.hpp"
#include "io/readers.hpp"
#include "support/fail.hpp"

namespace gmls {

Cloud read_cloud(const std::filesystem::path& path, const ReadOptions& options) {
  using namespace detail;
  if (options.dimension < 0 || options.dimension > 3) {
    fail<UsageError>("a cloud cannot have dimension {}\n  give 1, 2 or 3", options.dimension);
  }
  const std::string file = path.string();
  InputFile input(path);
  const FileFormat format = detect_format(input.head(), file);
  if ((options.transposed || !options.columns.empty()) && format != FileFormat::table &&
      format != FileFormat::npy) {
    const char* flag = options.transposed ? "--transposed" : "--columns";
    fail<UsageError>("cannot use {0} with {1}\n  it is not a table\n  leave out {0}", flag, file);
  }
  Cloud cloud = format == FileFormat::vtk ? read_vtk(path)
                                          : parse_cloud(format, input.take_all(), file, options);
  finish_cloud(cloud, file, options);
  return cloud;
}

}  // namespace gmls
