#include "io/vtk/reader/exodus.hpp"

#include <fmt/format.h>
#include <vtkExodusIIReader.h>
#include <vtkMultiBlockDataSet.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "cloud/cell_shapes.hpp"
#include "cloud/subset.hpp"
#include "io/blocks.hpp"
#include "io/vtk/reader/data_set.hpp"

namespace gmls::detail {
namespace {

/// VTK's groups of blocks, in the order of its output.
enum class Branch { element_blocks = 0, side_sets = 4, node_sets = 7 };

void for_each_in(vtkMultiBlockDataSet& output, Branch branch,
                 const std::function<void(vtkDataSet&, const std::string&)>& take) {
  for_each_leaf(output.GetBlock(static_cast<unsigned>(branch)), "", take);
}

/// The blocks of one dimension, on those of the nodes that they use.
Part part_on_nodes(Cloud nodes, const std::vector<Cloud>& blocks) {
  nodes.cells = joined_blocks(blocks).cells;
  std::vector<bool> is_used(nodes.size());
  for (const Index point : nodes.cells.points) is_used[point] = true;
  keep_points(nodes, is_used);
  return {"", std::move(nodes)};
}

/// Every block and set that VTK gives has all of the file's nodes, with their values.
Cloud joined_on_nodes(vtkMultiBlockDataSet& output, const std::string& file, double most_values,
                      ReaderSession& session) {
  Cloud nodes{.dimension = 3};
  std::map<int, std::vector<Cloud>, std::greater<>> blocks;  // by dimension, without points
  std::vector<Group> groups;
  std::set<std::string> names;
  std::vector<int> dimensions;  // of the groups
  for (const Branch branch : {Branch::element_blocks, Branch::side_sets, Branch::node_sets}) {
    for_each_in(output, branch, [&](vtkDataSet& data, const std::string& name) {
      if (data.GetNumberOfCells() == 0) return;
      if (nodes.coordinates.empty()) nodes = cloud_of(data, file, most_values, session);
      Cells cells = cells_of(data, file);
      dimensions.push_back(cell_dimension(cells));
      // A set of nodes and one of sides may have one name, and differ.
      const std::string own =
          names.insert(name).second ? name : fmt::format("{}_{}", name, groups.size() + 1);
      sort_members(groups.emplace_back(Group{own, cells.points}));
      if (branch == Branch::element_blocks)
        blocks[dimensions.back()].push_back({.dimension = 3, .cells = std::move(cells)});
    });
  }
  if (blocks.empty()) return nodes;
  for (std::size_t k = 0; k < groups.size(); ++k)
    groups[k].boundary = dimensions[k] > 0 && dimensions[k] < blocks.begin()->first;
  if (groups.size() > 1) nodes.groups = std::move(groups);

  Field places{std::string(original_ids_name), 1, std::vector<double>(nodes.size())};
  std::iota(places.values.begin(), places.values.end(), 0.0);
  nodes.fields.push_back(places);
  std::vector<Part> parts;
  parts.reserve(blocks.size());
  for (const auto& [dimension, own] : blocks) parts.push_back(part_on_nodes(nodes, own));
  Cloud cloud = joined_parts(std::move(parts));
  std::erase_if(cloud.groups, [](const Group& group) { return group.points.empty(); });
  if (cloud.fields.back().values == places.values) cloud.fields.pop_back();
  return cloud;
}

}  // namespace

std::optional<Database> open_exodus(const std::string& file, double most_values,
                                    ReaderSession& session) {
  using Exodus = vtkExodusIIReader;
  const auto reader = vtkSmartPointer<Exodus>::New();
  if (reader->CanReadFile(file.c_str()) == 0) return std::nullopt;
  reader->SetFileName(file.c_str());
  reader->ApplyDisplacementsOff();
  reader->GenerateObjectIdCellArrayOff();
  reader->SetSqueezePoints(false);  // it would round the coordinates to single precision
  reader->UpdateInformation();
  for (const int kind : {Exodus::NODAL, Exodus::ELEM_BLOCK}) reader->SetAllArrayStatus(kind, 1);
  for (const int kind : {Exodus::NODE_SET, Exodus::SIDE_SET}) {
    for (int k = 0; k < reader->GetNumberOfObjects(kind); ++k) reader->SetObjectStatus(kind, k, 1);
  }
  // By its number: asked for a time, VTK gives the first step that has it.
  return Database{times_of(*reader), [=, &session](std::size_t step) {
                    session.rationed(file, most_values, [&] {
                      reader->SetTimeStep(static_cast<int>(step));
                      reader->Update();
                    });
                    return joined_on_nodes(*reader->GetOutput(), file, most_values, session);
                  }};
}

}  // namespace gmls::detail
