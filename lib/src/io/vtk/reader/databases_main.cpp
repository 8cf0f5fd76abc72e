// The program that reads solvers' databases, with those of VTK's libraries that are installed.

#include <malloc.h>
#include <vtkVersion.h>

#ifdef GMLS_HAS_IOEnSight
#include <vtkGenericEnSightReader.h>
#endif
#ifdef GMLS_HAS_IOHDF
#include <vtkHDFReader.h>
#include <vtk_hdf5.h>
#endif

#include <algorithm>

#include "io/blocks.hpp"
#include "io/input_file.hpp"
#include "io/vtk/reader/cgns/cgns.hpp"
#include "io/vtk/reader/data_set.hpp"
#include "io/vtk/reader/ensight.hpp"
#include "io/vtk/reader/exodus.hpp"
#include "io/vtk/reader/netcdf.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

namespace fs = std::filesystem;

/// Of a reader whose data sets are the parts of a domain.
[[maybe_unused]] Database database_of(const vtkSmartPointer<vtkAlgorithm>& reader,
                                      const std::string& file, double most_values,
                                      ReaderSession& session) {
  const std::vector<double> times = times_of(*reader);
  return {times, [=, &session](std::size_t step) {
            session.rationed(file, most_values, [&] {
              if (times.empty()) {
                reader->Update();
              } else {
                reader->UpdateTimeStep(times[step]);
              }
            });
            std::vector<Part> parts;
            for_each_leaf(reader->GetOutputDataObject(0), "",
                          [&](vtkDataSet& data, const std::string& name) {
                            parts.push_back({name, cloud_of(data, file, most_values, session)});
                          });
            return joined_parts(std::move(parts));
          }};
}

#ifdef GMLS_HAS_IOEnSight
std::optional<Database> open_ensight(const std::string& file, double most_values,
                                     ReaderSession& session) {
  const auto reader = vtkSmartPointer<vtkGenericEnSightReader>::New();
  reader->SetCaseFileName(fs::absolute(file).c_str());
  reader->ReadAllVariablesOn();
  return database_of(reader, file, most_values, session);
}
#endif

#ifdef GMLS_HAS_IOHDF
std::optional<Database> open_vtkhdf(const std::string& file, double most_values,
                                    ReaderSession& session) {
  const hid_t root = H5Fopen(file.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  if (root < 0) return std::nullopt;
  const bool is_own = H5Lexists(root, "VTKHDF", H5P_DEFAULT) > 0;
  const bool has_steps = is_own && H5Lexists(root, "VTKHDF/Steps", H5P_DEFAULT) > 0;
  H5Fclose(root);
  if (!is_own) return std::nullopt;
  const auto reader = vtkSmartPointer<vtkHDFReader>::New();
  reader->SetFileName(file.c_str());
  Database database = database_of(reader, file, most_values, session);
  // A reader that knows no steps takes them for pieces.
  if (has_steps && database.times.empty()) {
    fail<InputError>(
        "cannot read {}\n  it has time steps, which the reader of VTK {} does not know\n"
        "  save one time as a .vtu file in ParaView",
        file, VTK_VERSION);
  }
  return database;
}
#endif

/// Gives none for a file of another format.
using Opener = std::optional<Database> (*)(const std::string&, double, ReaderSession&);

/// Those that this build has. Only an EnSight case is text.
std::vector<Opener> openers([[maybe_unused]] bool is_text) {
  std::vector<Opener> found;
#ifdef GMLS_HAS_IOEnSight
  if (is_text) found.push_back(open_ensight);
#endif
#ifdef GMLS_HAS_IOHDF
  if (!is_text) found.push_back(open_vtkhdf);
#endif
#ifdef GMLS_HAS_cgns
  if (!is_text) found.push_back(open_cgns);
#endif
#ifdef GMLS_HAS_IOExodus
  if (!is_text) found.push_back(open_exodus);
#endif
  return found;
}

/// zlib packs at most 1032 bytes into one. Text and plain binary need at least a byte for a value.
constexpr double packed_values_per_byte = 1100;
constexpr double plain_values_per_byte = 8;

/// What the files of a case can hold. They lie beside its main file, or a few folders below.
double values_in_folder(const fs::path& folder) {
  constexpr int deepest = 2;
  constexpr int most_files = 100000;
  double values = 0;
  std::error_code unknown;
  fs::recursive_directory_iterator entry(folder,
                                         fs::directory_options::skip_permission_denied |
                                             fs::directory_options::follow_directory_symlink,
                                         unknown);
  for (int count = 0; entry != fs::end(entry) && count < most_files;
       entry.increment(unknown), ++count) {
    if (entry.depth() == deepest) entry.disable_recursion_pending();
    const std::uintmax_t bytes = entry->file_size(unknown);
    if (unknown) continue;
    values += static_cast<double>(bytes) * plain_values_per_byte;
  }
  return values;
}

/// The steps of a series, whose times ascend. A later step replaces any that is not before it, as
/// after a restart.
std::vector<std::size_t> final_steps(const std::vector<double>& times) {
  std::vector<std::size_t> steps;
  for (std::size_t step = 0; step < times.size(); ++step) {
    while (!steps.empty() && !(times[steps.back()] < times[step])) steps.pop_back();
    steps.push_back(step);
  }
  return steps;
}

Cloud read_steps(const Database& database, ReaderSession& session) {
  if (database.times.empty()) return database.read_step(0);
  const auto read = [&](std::size_t step) {
    Cloud cloud = database.read_step(step);
    cloud.time = database.times[step];
    return cloud;
  };
  const std::vector<std::size_t> steps = final_steps(database.times);
  for (std::size_t k = 1; k < steps.size() && session.wants_frames; ++k)
    session.send_frame(read(steps[k - 1]),
                       static_cast<double>(k) / static_cast<double>(steps.size()));
  Cloud cloud = read(steps.back());
  std::vector<std::string>& notes = cloud.provenance.notes;
  if (database.times.size() > 1 && !session.wants_frames)
    notes.push_back(fmt::format("read its last time, {}", database.times.back()));
  if (steps.size() < database.times.size() && session.wants_frames) {
    notes.push_back(
        fmt::format("warning: left out {} of its {} steps, since a later step has the same time or "
                    "an earlier one",
                    database.times.size() - steps.size(), database.times.size()));
  }
  return cloud;
}

Cloud read_database(const fs::path& path, ReaderSession& session) {
  const std::string file = path.string();
  const std::string head = read_bytes(path, 4096);
  const bool is_netcdf = head.starts_with("CDF");
  const bool is_text = head.find('\0') == std::string::npos;
  if (is_netcdf) check_netcdf_length(path);
  const double most_values = is_text
                                 ? values_in_folder(fs::absolute(path).parent_path())
                                 : static_cast<double>(fs::file_size(path)) *
                                       (is_netcdf ? plain_values_per_byte : packed_values_per_byte);
  std::optional<Database> database;
  session.rationed(file, most_values, [&] {
    for (const Opener open : openers(is_text)) {
      session.messages.errors.clear();
      database = open(file, most_values, session);
      if (database) return;
    }
    fail<InputError>(
        "cannot read {}\n  it is damaged, or no {} file that this build of VTK {} can read\n"
        "  export the points as a .csv or .vtu file",
        file, is_text ? "EnSight" : "VTKHDF, CGNS or Exodus", VTK_VERSION);
  });
  Cloud cloud = read_steps(*database, session);
  if (is_text)
    std::ranges::copy(cut_file_warnings(path), std::back_inserter(cloud.provenance.notes));
  return cloud;
}

}  // namespace
}  // namespace gmls::detail

int main(int count, char** words) {
#ifdef M_PERTURB
  // These readers pass over values that they cannot find, and leave the memory as it was. Filled
  // with the complement of this number's low byte, it reads as NaN.
  mallopt(M_PERTURB, 0x100);
#endif
  return gmls::detail::ReaderSession::serve(count, words, gmls::detail::read_database);
}
