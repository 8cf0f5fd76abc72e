// The program that reads VTK's own legacy and XML files.

#include <vtkDataSetReader.h>
#include <vtkUnstructuredGrid.h>
#include <vtkXMLGenericDataObjectReader.h>

#include <numeric>

#include "io/blocks.hpp"
#include "io/vtk/reader/grid_reader.hpp"
#include "io/vtk/reader/inspect.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

vtkSmartPointer<vtkDataSet> load(const VtkSource& source, FaceStreams& faces) {
  if (source.is_unstructured) {
    const auto reader = vtkSmartPointer<GridReader>::Take(new GridReader);
    reader->SetFileName(source.path.c_str());
    reader->Update();
    faces = std::move(reader->faces);
    return reader->GetOutput();
  }
  if (source.is_xml) {
    vtkNew<vtkXMLGenericDataObjectReader> reader;
    reader->SetFileName(source.path.c_str());
    reader->Update();
    return vtkDataSet::SafeDownCast(reader->GetOutput());
  }
  vtkNew<vtkDataSetReader> reader;
  if (source.text.empty()) {
    reader->SetFileName(source.path.c_str());
  } else {
    reader->SetInputString(source.text);
    reader->ReadFromInputStringOn();
  }
  reader->ReadAllScalarsOn();
  reader->ReadAllVectorsOn();
  reader->ReadAllNormalsOn();
  reader->ReadAllTensorsOn();
  reader->ReadAllColorScalarsOn();
  reader->ReadAllTCoordsOn();
  reader->ReadAllFieldsOn();
  reader->Update();
  return reader->GetOutput();
}

Cloud read_data_set(const VtkSource& source, ReaderSession& session) {
  const std::string file = source.path.string();
  vtkSmartPointer<vtkDataSet> data;
  FaceStreams faces;
  session.rationed(file, source.most_values, [&] { data = load(source, faces); });
  if (data == nullptr) fail_as_damaged(file, "it holds no data set with points");
  return cloud_of(*data, file, source.most_values, session, faces);
}

Cloud read_all(const std::filesystem::path& path, ReaderSession& session, int depth,
               const Communicator& peers);

Cloud read_parts(const std::filesystem::path& list, std::vector<VtkPart> parts,
                 ReaderSession& session, int depth, const Communicator& peers) {
  std::set<std::filesystem::path> listed;
  for (VtkPart& part : parts) part.path = listed_file(list, part.path.string(), listed);
  std::vector<Cloud> blocks;
  // The processes share out the first list that names more than one file.
  const bool is_single = parts.size() == 1;
  const auto [first, last] = (is_single ? Communicator::alone() : peers).part_of(std::ssize(parts));
  for (const VtkPart& part : std::span(parts).subspan(first, last - first)) {
    Cloud& block = blocks.emplace_back(
        read_all(part.path, session, depth + 1, is_single ? peers : Communicator::alone()));
    if (part.name.empty()) continue;
    block.groups.push_back({part.name, std::vector<Index>(block.size())});
    std::iota(block.groups.back().points.begin(), block.groups.back().points.end(), 0);
  }
  return joined_blocks(blocks);
}

Cloud read_all(const std::filesystem::path& path, ReaderSession& session, int depth,
               const Communicator& peers) {
  std::error_code unknown;
  const std::uintmax_t bytes = std::filesystem::file_size(path, unknown);
  session.announce(unknown ? 0 : static_cast<double>(bytes));
  const VtkSource source = inspect_vtk(path, session.messages);
  if (!source.is_collection)
    return peers.index() == 0 ? read_data_set(source, session) : Cloud{.dimension = 3};
  // A series may list blocks, and those pieces.
  if (depth == 3) fail_as_damaged(path.string(), "its lists of files nest deeper than 3");
  Cloud cloud{.dimension = 3};
  const bool sends_frames = session.wants_frames && depth == 0;
  const auto count = static_cast<double>(source.parts.size());
  double done = 0;
  for (const auto& [time, parts] : source.parts) {
    if (++done < count && (!sends_frames || !time)) continue;
    cloud = read_parts(path, parts, session, depth, peers);
    if (time) cloud.time = time;
    if (time && !sends_frames)
      cloud.provenance.notes.push_back(fmt::format("read its last time, {}", *time));
    if (done < count) session.send_frame(std::exchange(cloud, {}), done / count);
  }
  return cloud;
}

}  // namespace
}  // namespace gmls::detail

int main(int count, char** words) {
  using namespace gmls::detail;
  return ReaderSession::serve(count, words, [](const auto& path, ReaderSession& session) {
    return read_all(path, session, 0, session.place);
  });
}
