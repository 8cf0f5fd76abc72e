// The program that reads solvers' databases, with those of VTK's readers that are installed.

#include <malloc.h>
#include <vtkAlgorithm.h>
#include <vtkCompositeDataSet.h>
#include <vtkDataObjectTree.h>
#include <vtkDataObjectTreeIterator.h>
#include <vtkInformation.h>
#include <vtkMultiBlockDataSet.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkVersion.h>

#ifdef GMLS_HAS_IOCGNSReader
#include <vtkCGNSReader.h>
#endif
#ifdef GMLS_HAS_IOEnSight
#include <vtkGenericEnSightReader.h>
#endif
#ifdef GMLS_HAS_IOExodus
#include <vtkExodusIIReader.h>
#endif
#ifdef GMLS_HAS_IOGeometry
#include <vtkOpenFOAMReader.h>
#endif
#ifdef GMLS_HAS_IOHDF
#include <vtkHDFReader.h>
#include <vtk_hdf5.h>
#endif

#include <algorithm>

#include "cloud/cell_shapes.hpp"
#include "io/blocks.hpp"
#include "io/input_file.hpp"
#include "io/vtk/reader/data_set.hpp"
#include "io/vtk/reader/ensight.hpp"
#include "io/vtk/reader/inspect.hpp"
#include "io/vtk/reader/netcdf.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

namespace fs = std::filesystem;
using Reader = vtkSmartPointer<vtkAlgorithm>;
using Pipeline = vtkStreamingDemandDrivenPipeline;

// Each of these gives a reader with everything selected, or null if VTK lacks it or the file is not
// its own.

Reader openfoam_reader([[maybe_unused]] const fs::path& folder) {
#ifdef GMLS_HAS_IOGeometry
  vtkNew<vtkOpenFOAMReader> reader;
  reader->SetFileName((folder / "system" / "controlDict").c_str());
  reader->CreateCellToPointOff();
#if VTK_VERSION_NUMBER < VTK_VERSION_CHECK(9, 3, 0)
  reader->DecomposePolyhedraOff();
#endif
  reader->UpdateInformation();
  reader->EnableAllCellArrays();
  reader->EnableAllPointArrays();
  for (int k = 0; k < reader->GetNumberOfPatchArrays(); ++k) {
    const std::string name = reader->GetPatchArrayName(k);
    reader->SetPatchArrayStatus(name.c_str(), name == "internalMesh" || name.starts_with("patch/"));
  }
  return reader;
#else
  return nullptr;
#endif
}

Reader ensight_reader([[maybe_unused]] const fs::path& path) {
#ifdef GMLS_HAS_IOEnSight
  vtkNew<vtkGenericEnSightReader> reader;
  reader->SetCaseFileName(fs::absolute(path).c_str());
  reader->ReadAllVariablesOn();
  return reader;
#else
  return nullptr;
#endif
}

Reader exodus_reader([[maybe_unused]] const fs::path& path) {
#ifdef GMLS_HAS_IOExodus
  using Exodus = vtkExodusIIReader;
  vtkNew<Exodus> reader;
  if (reader->CanReadFile(path.c_str()) == 0) return nullptr;
  reader->SetFileName(path.c_str());
  reader->ApplyDisplacementsOff();
  reader->GenerateObjectIdCellArrayOff();
  reader->UpdateInformation();
  for (const int kind : {Exodus::NODAL, Exodus::ELEM_BLOCK}) reader->SetAllArrayStatus(kind, 1);
  for (const int kind : {Exodus::NODE_SET, Exodus::SIDE_SET}) {
    for (int k = 0; k < reader->GetNumberOfObjects(kind); ++k) reader->SetObjectStatus(kind, k, 1);
  }
  return reader;
#else
  return nullptr;
#endif
}

Reader cgns_reader([[maybe_unused]] const fs::path& path) {
#ifdef GMLS_HAS_IOCGNSReader
  vtkNew<vtkCGNSReader> reader;
  if (reader->CanReadFile(path.c_str()) == 0) return nullptr;
  reader->SetFileName(path.c_str());
  reader->LoadBndPatchOn();
  reader->UpdateInformation();
  reader->EnableAllBases();
  reader->EnableAllFamilies();
  reader->EnableAllPointArrays();
  reader->EnableAllCellArrays();
  return reader;
#else
  return nullptr;
#endif
}

Reader vtkhdf_reader([[maybe_unused]] const fs::path& path) {
#ifdef GMLS_HAS_IOHDF
  const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  if (file < 0) return nullptr;
  const bool is_own = H5Lexists(file, "VTKHDF", H5P_DEFAULT) > 0;
  const bool has_steps = is_own && H5Lexists(file, "VTKHDF/Steps", H5P_DEFAULT) > 0;
  H5Fclose(file);
  if (!is_own) return nullptr;
  vtkNew<vtkHDFReader> reader;
  reader->SetFileName(path.c_str());
  reader->UpdateInformation();
  // A reader that knows no steps takes them for pieces.
  if (has_steps && !reader->GetOutputInformation(0)->Has(Pipeline::TIME_STEPS())) {
    fail<InputError>(
        "cannot read {}\n  it has time steps, which the reader of VTK {} does not know\n"
        "  save one time as a .vtu file in ParaView",
        path.string(), VTK_VERSION);
  }
  return reader;
#else
  return nullptr;
#endif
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
    values += static_cast<double>(bytes) *
              (entry->path().extension() == ".gz" ? packed_values_per_byte : plain_values_per_byte);
  }
  return values;
}

/// A leaf goes by the innermost name that is the file's own, and not one that the reader made up.
void collect(vtkDataObject* object, const std::string& name,
             const std::function<void(vtkDataSet&, const std::string&)>& take) {
  if (auto* data = vtkDataSet::SafeDownCast(object)) return take(*data, name);
  auto* tree = vtkDataObjectTree::SafeDownCast(object);
  if (tree == nullptr) return;
  const auto child = vtkSmartPointer<vtkDataObjectTreeIterator>::Take(tree->NewTreeIterator());
  child->VisitOnlyLeavesOff();
  child->TraverseSubTreeOff();
  for (child->InitTraversal(); child->IsDoneWithTraversal() == 0; child->GoToNextItem()) {
    const char* own = child->HasCurrentMetaData() != 0
                          ? child->GetCurrentMetaData()->Get(vtkCompositeDataSet::NAME())
                          : nullptr;
    const bool is_named = own != nullptr && std::string_view(own) != "Internal";
    collect(child->GetCurrentDataObject(), is_named ? std::string(trimmed(own)) : name, take);
  }
}

/// VTK's reader of CGNS takes a zone's first elements for its cells, and Gmsh lists faces first.
/// Those then stand among the cells, or leave most points unused.
bool has_faces_for_cells(const Part& part) {
  const Cells& cells = part.cloud.cells;
  const int dimension = cell_dimension(cells);
  std::vector<bool> is_used(part.cloud.size());
  for (const Index point : cells.points) is_used[point] = true;
  constexpr double stray_points = 0.05;  // such as the centres of arcs
  return std::ranges::any_of(cells.types,
                             [&](int type) { return dimension_of(type) < dimension; }) ||
         (dimension > 0 && std::ranges::count(is_used, false) > stray_points * part.cloud.size());
}

Cloud read_time(vtkAlgorithm& reader, std::optional<double> time, const std::string& file,
                double most_values, ReaderSession& session) {
  session.rationed(file, most_values, [&] {
    if (time) {
      reader.UpdateTimeStep(*time);
    } else {
      reader.Update();
    }
  });
  std::vector<Part> parts;
  collect(reader.GetOutputDataObject(0), "", [&](vtkDataSet& data, const std::string& name) {
    parts.push_back({name, cloud_of(data, file, most_values, session)});
  });
  const bool loses_cells =
      reader.IsA("vtkCGNSReader") != 0 && std::ranges::any_of(parts, has_faces_for_cells);
  for (Part& part : parts) {
    if (loses_cells) part.cloud.cells = {};
  }
  Cloud cloud = joined_parts(std::move(parts));
  if (time) cloud.time = time;
  if (loses_cells) {
    cloud.provenance.notes.emplace_back(
        "warning: left out the cells and their values, since VTK mistakes the faces that stand "
        "before them for cells; save the mesh without its faces, or in another format");
  }
  return cloud;
}

Cloud read_database(const fs::path& path, ReaderSession& session) {
  const std::string file = path.string();
  const bool is_folder = fs::is_directory(path);
  const std::string head = is_folder ? "" : read_bytes(path, 4096);
  const fs::path folder = fs::absolute(is_folder ? path : path.parent_path() / ".");
  const bool is_netcdf = head.starts_with("CDF");
  const bool is_one_file = head.find('\0') != std::string::npos;
  const bool is_openfoam = !is_one_file && lowercase(head).find("ensight") == std::string::npos;
  if (is_netcdf) check_netcdf_length(path);
  if (is_openfoam && !fs::exists(folder / "system" / "controlDict")) {
    fail<InputError>(
        "cannot read {}\n  an OpenFOAM case has system/controlDict, and this has none\n"
        "  give the case's folder, or a .foam file in it",
        file);
  }
  const double most_values = is_one_file
                                 ? static_cast<double>(fs::file_size(path)) *
                                       (is_netcdf ? plain_values_per_byte : packed_values_per_byte)
                                 : values_in_folder(folder);

  Reader reader;
  std::vector<double> times;
  session.rationed(file, most_values, [&] {
    if (!is_one_file) reader = is_openfoam ? openfoam_reader(folder) : ensight_reader(path);
    for (const auto open : {vtkhdf_reader, cgns_reader, exodus_reader}) {
      if (!is_one_file || reader != nullptr) break;
      session.messages.errors.clear();
      reader = open(path);
    }
    if (reader == nullptr) {
      fail<InputError>(
          "cannot read {}\n  it is damaged, or no {} file that this build of VTK {} can read\n"
          "  export the points as a .csv or .vtu file",
          file, is_one_file ? "VTKHDF, CGNS or Exodus" : "OpenFOAM or EnSight", VTK_VERSION);
    }
    reader->UpdateInformation();
    vtkInformation& about = *reader->GetOutputInformation(0);
    for (int k = 0; about.Has(Pipeline::TIME_STEPS()) && k < about.Length(Pipeline::TIME_STEPS());
         ++k)
      times.push_back(about.Get(Pipeline::TIME_STEPS(), k));
  });
  for (std::size_t k = 1; k < times.size() && session.wants_frames; ++k) {
    session.send_frame(read_time(*reader, times[k - 1], file, most_values, session),
                       static_cast<double>(k) / static_cast<double>(times.size()));
  }
  Cloud cloud = read_time(*reader, times.empty() ? std::nullopt : std::optional(times.back()), file,
                          most_values, session);
  std::vector<std::string>& notes = cloud.provenance.notes;
  if (times.size() > 1 && !session.wants_frames)
    notes.push_back(fmt::format("read its last time, {}", times.back()));
  if (!is_one_file && !is_openfoam)
    std::ranges::copy(cut_file_warnings(path), std::back_inserter(notes));
  if (is_openfoam && fs::exists(folder / "processor0")) {
    notes.emplace_back(
        "warning: the processor folders are not read; for their times, run reconstructPar first");
  }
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
