#include <algorithm>
#include <set>

#include "cloud/cell_shapes.hpp"
#include "cloud/subset.hpp"
#include "io/readers.hpp"
#include "io/vtk/isolated.hpp"

namespace gmls::detail {
namespace {

// The bits of vtkGhostType, as in vtkDataSetAttributes.
constexpr unsigned duplicate_point = 1;
constexpr unsigned hidden_point = 2;
constexpr unsigned duplicate_cell = 1;
constexpr unsigned refined_cell = 8;
constexpr unsigned hidden_cell = 32;

/// 0 in the blocks that lack the array, and empty if all do.
std::vector<unsigned> ghost_flags(std::vector<Field>& fields) {
  const auto field = std::ranges::find(fields, ghost_name, &Field::name);
  if (field == fields.end() || field->components != 1) return {};
  for (double& value : field->values) value = value >= 0 && value <= UINT8_MAX ? value : 0;
  return {field->values.begin(), field->values.end()};
}

/// Removes what ParaView neither draws nor integrates: cells that another piece owns or that are
/// hidden, hidden points, and points that only such cells use.
void remove_ghosts(Cloud& cloud, const Communicator& peers) {
  Cells& cells = cloud.cells;
  std::vector<unsigned> of_points = ghost_flags(cloud.fields);
  std::vector<unsigned> of_cells = ghost_flags(cells.fields);
  if (peers.all(of_points.empty() && of_cells.empty())) return;
  of_points.resize(cloud.size());
  of_cells.resize(cells.types.size());

  std::vector<bool> keeps_cell(of_cells.size());
  std::vector<bool> is_used(of_points.size());
  std::vector<bool> is_ghost(of_points.size());
  const auto is_hidden = [&](Index point) { return (of_points[point] & hidden_point) != 0; };
  for (std::size_t cell = 0; cell < of_cells.size(); ++cell) {
    const std::span<const Index> nodes = nodes_of(cells, cell);
    const bool is_flagged = (of_cells[cell] & (duplicate_cell | refined_cell | hidden_cell)) != 0;
    const bool is_ghost_particle =
        nodes.size() == 1 && (of_points[nodes[0]] & duplicate_point) != 0;
    keeps_cell[cell] = !is_flagged && !is_ghost_particle && std::ranges::none_of(nodes, is_hidden);
    for (const Index node : nodes) {
      if (keeps_cell[cell]) is_used[node] = true;
      if (is_flagged) is_ghost[node] = true;
    }
  }
  std::vector<bool> keeps_point(of_points.size());
  for (std::size_t point = 0; point < of_points.size(); ++point) {
    keeps_point[point] =
        is_used[point] ||
        (!is_ghost[point] && (of_points[point] & (duplicate_point | hidden_point)) == 0);
  }
  if (std::ranges::count(keeps_cell, false) > 0) {
    keep_cells(cells, keeps_cell);
    cloud.provenance.notes.emplace_back("left out the cells that are duplicate or hidden");
  }
  const Offset first = peers.sum_before(cloud.size());
  if (peers.any(std::ranges::count(keeps_point, false) > 0))
    leave_out_points(cloud, keeps_point, "hidden or ghosts", first);
}

/// Particle codes make a cell of each particle, and store its values there.
void move_particle_values(Cloud& cloud, const Communicator& peers) {
  Cells& cells = cloud.cells;
  const bool are_particles =
      std::ssize(cells.types) == cloud.size() && cells.points.size() == cells.types.size() &&
      cell_dimension(cells) == 0 && !cells.fields.empty() &&
      std::ranges::adjacent_find(cells.offsets) == cells.offsets.end() &&
      std::set(cells.points.begin(), cells.points.end()).size() == cells.points.size();
  if (!peers.all(are_particles || cloud.size() == 0)) return;
  std::erase_if(cells.fields, [&](const Field& on_cells) {
    if (on_cells.name == ghost_name ||
        std::ranges::count(cloud.fields, on_cells.name, &Field::name) > 0)
      return false;
    Field& field = cloud.fields.emplace_back(on_cells);
    const Offset width = field.components;
    for (Offset cell = 0; cell < cloud.size(); ++cell)
      std::copy_n(&on_cells.values[cell * width], width, &field.values[cells.points[cell] * width]);
    return true;
  });
}

Cloud reported_cloud(ReaderReport report, const Communicator& peers) {
  remove_ghosts(report.cloud, peers);
  move_particle_values(report.cloud, peers);
  if (report.is_single_precision) check_single_precision(report.cloud);
  return std::move(report.cloud);
}

}  // namespace

Cloud read_vtk(const std::filesystem::path& path, FileFormat format, const Communicator& peers,
               const FrameTaker& take_frame) {
  std::function<void(ReaderReport)> take_report;
  if (take_frame) {
    take_report = [&](ReaderReport report) {
      const double done = report.done;
      take_frame(reported_cloud(std::move(report), peers), done);
    };
  }
  return reported_cloud(
      read_isolated(format == FileFormat::vtk ? vtk_file_reader() : vtk_database_reader(), path,
                    peers, reader_patience_seconds, reader_wall_factor, take_report),
      peers);
}

}  // namespace gmls::detail
