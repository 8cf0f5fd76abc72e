#include "io/vtk/reader/cgns/elements.hpp"

#include <fmt/format.h>
#include <vtk_cgns.h>
// clang-format off
#include VTK_CGNS(cgnslib.h)
// clang-format on

#include <algorithm>
#include <numeric>

#include "cloud/cell_shapes.hpp"
#include "io/implied_cells.hpp"
#include "io/mesh/faces.hpp"

namespace gmls::detail {
namespace {

constexpr int mixed_elements = CGNS_ENUMV(MIXED);
constexpr int polygon_elements = CGNS_ENUMV(NGON_n);
constexpr int polyhedron_elements = CGNS_ENUMV(NFACE_n);

/// A type of element with a fixed number of nodes, and the cell that draws it.
struct FixedElement {
  int nodes = 0;
  VTKCellType type = VTK_EMPTY_CELL;
  std::vector<int> order{};  ///< the element's node for each of the cell's
};

FixedElement fixed_element(int number) {
  struct Drawing {
    std::string_view name;
    VTKCellType type;
    std::vector<int> order;
  };
  const auto first = [](int count) {
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    return order;
  };
  // By the start of the name. An element above the second order is drawn by its corners.
  const std::vector<Drawing> drawings{
      {"BAR_3", VTK_QUADRATIC_EDGE, first(3)},
      {"TRI_6", VTK_QUADRATIC_TRIANGLE, first(6)},
      {"QUAD_8", VTK_QUADRATIC_QUAD, first(8)},
      {"QUAD_9", VTK_BIQUADRATIC_QUAD, first(9)},
      {"TETRA_10", VTK_QUADRATIC_TETRA, first(10)},
      {"PYRA_13", VTK_QUADRATIC_PYRAMID, first(13)},
      {"PYRA_14", VTK_QUADRATIC_PYRAMID, first(13)},
      {"PENTA_15", VTK_QUADRATIC_WEDGE, {0, 2, 1, 3, 5, 4, 8, 7, 6, 14, 13, 12, 9, 11, 10}},
      {"PENTA_18",
       VTK_BIQUADRATIC_QUADRATIC_WEDGE,
       {0, 2, 1, 3, 5, 4, 8, 7, 6, 14, 13, 12, 9, 11, 10, 17, 16, 15}},
      {"HEXA_20", VTK_QUADRATIC_HEXAHEDRON, {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,
                                             10, 11, 16, 17, 18, 19, 12, 13, 14, 15}},
      {"HEXA_27", VTK_TRIQUADRATIC_HEXAHEDRON, {0,  1,  2,  3,  4,  5,  6,  7,  8,
                                                9,  10, 11, 16, 17, 18, 19, 12, 13,
                                                14, 15, 24, 22, 21, 23, 20, 25, 26}},
      {"NODE", VTK_VERTEX, first(1)},
      {"BAR", VTK_LINE, first(2)},
      {"TRI", VTK_TRIANGLE, first(3)},
      {"QUAD", VTK_QUAD, first(4)},
      {"TETRA", VTK_TETRA, first(4)},
      {"PYRA", VTK_PYRAMID, first(5)},
      {"PENTA", VTK_WEDGE, {0, 2, 1, 3, 5, 4}},
      {"HEXA", VTK_HEXAHEDRON, first(8)}};
  const auto type = static_cast<CGNS_ENUMT(ElementType_t)>(number);
  const std::string_view name = cg_ElementTypeName(type);
  const auto found =
      std::ranges::find_if(drawings, [&](const Drawing& d) { return name.starts_with(d.name); });
  if (found == drawings.end()) return {};
  FixedElement element{0, found->type, found->order};
  cg_npe(type, &element.nodes);
  return element;
}

/// With no nodes, for any other type.
const FixedElement& element_of(std::int64_t type) {
  static const std::vector<FixedElement> all = [] {
    std::vector<FixedElement> elements(NofValidElementTypes);
    for (int number = 0; number < NofValidElementTypes; ++number)
      elements[number] = fixed_element(number);
    return elements;
  }();
  return all[type >= 0 && type < NofValidElementTypes ? type : 0];
}

int element_dimension(int type) {
  if (type == polyhedron_elements) return 3;
  return type == polygon_elements ? 2 : dimension_of(element_of(type).type);
}

/// Version 3.0 alone numbered PYRA_13 among the other pyramids.
std::int64_t current_type(std::int64_t type, double version) {
  constexpr std::int64_t inserted = CGNS_ENUMV(PYRA_14);
  constexpr std::int64_t appended = CGNS_ENUMV(PYRA_13);
  if (version < 3 || version > 3.05 || type < inserted || type > appended) return type;
  return type == inserted ? appended : type - 1;
}

}  // namespace

CgnsElements::Section CgnsElements::read_section(const CgnsNode& node, Index points,
                                                 double version) {
  const std::vector<std::int64_t> header = node.integers();
  const std::vector<std::int64_t> range = node.required("ElementRange").integers();
  if (header.empty() || range.size() != 2 || range[0] < 1)
    node.fail_here("it lacks a type or a range");
  const std::int64_t kind = current_type(header[0], version);
  const std::vector<std::int64_t> listed = node.required("ElementConnectivity").integers();
  // Before version 4, each polygon and polyhedron starts with its length.
  const std::optional<CgnsNode> offsets = node.child("ElementStartOffset");
  const std::vector<std::int64_t> starts =
      offsets ? offsets->integers() : std::vector<std::int64_t>();

  Section section{node, range[0]};
  std::size_t at = 0;
  const auto next = [&] {
    if (at == listed.size()) node.fail_here("its connectivity is too short for its range");
    return listed[at++];
  };
  for (std::int64_t k = 0; k <= range[1] - range[0]; ++k) {
    const std::int64_t type = kind == mixed_elements ? current_type(next(), version) : kind;
    std::int64_t length = element_of(type).nodes;
    if (kind == polygon_elements || kind == polyhedron_elements)
      length = k + 1 < std::ssize(starts) ? starts[k + 1] - starts[k] : next();
    if (length < 1)
      node.fail_here(fmt::format("an element of type {} has no nodes that gmls knows", type));
    for (; length > 0; --length) {
      const std::int64_t item = next();
      if (type != polyhedron_elements && (item < 1 || item > points))
        node.fail_here(fmt::format("an element uses node {}, which does not exist", item));
      section.items.push_back(type == polyhedron_elements ? item : item - 1);
    }
    section.types.push_back(static_cast<int>(type));
    section.offsets.push_back(section.items.size());
    section.dimension = std::max(section.dimension, element_dimension(section.types.back()));
  }
  return section;
}

CgnsElements::CgnsElements(const CgnsNode& zone, Index points, double version) {
  for (const CgnsNode& node : zone.children("Elements_t"))
    sections_.push_back(read_section(node, points, version));
  std::erase_if(sections_, [](const Section& section) { return section.types.empty(); });
  for (const Section& section : sections_) dimension_ = std::max(dimension_, section.dimension);
  if (dimension_ == 2) add_cells_of_parents();
  std::ranges::stable_sort(sections_, {}, &Section::first);
}

/// In place of polyhedra, a file may give the cell on either side of each polygon.
void CgnsElements::add_cells_of_parents() {
  std::map<std::int64_t, std::vector<std::int64_t>> faces;
  std::int64_t end = 0;
  for (const Section& section : sections_) {
    const auto count = std::ssize(section.types);
    end = std::max(end, section.first + count);
    const std::optional<CgnsNode> node = section.node.child("ParentElements");
    if (!node || section.types[0] != polygon_elements) continue;
    const std::vector<std::int64_t> parents = node->integers();
    if (std::ssize(parents) != 2 * count) node->fail_here("it lacks two cells for each face");
    for (std::int64_t k = 0; k < 2 * count; ++k) {
      if (parents[k] > 0)
        faces[parents[k]].push_back((k < count ? 1 : -1) * (section.first + k % count));
    }
  }
  if (faces.empty()) return;
  Section cells{sections_.front().node, end, 3};
  for (const auto& [cell, own] : faces) {
    cells.items.insert(cells.items.end(), own.begin(), own.end());
    cells.types.push_back(polyhedron_elements);
    cells.offsets.push_back(cells.items.size());
  }
  sections_.push_back(std::move(cells));
  dimension_ = 3;
}

const CgnsElements::Section* CgnsElements::section_of(std::int64_t element) const {
  const auto after = std::ranges::upper_bound(sections_, element, {}, &Section::first);
  if (after == sections_.begin()) return nullptr;
  return element - after[-1].first < std::ssize(after[-1].types) ? &after[-1] : nullptr;
}

std::vector<Index> CgnsElements::face(std::int64_t element, const Section& user) const {
  const Section* section = section_of(std::abs(element));
  if (section == nullptr || section->dimension != 2)
    user.node.fail_here(fmt::format("a cell uses face {}, which does not exist", element));
  const std::span<const std::int64_t> nodes = (*section)[std::abs(element) - section->first];
  std::vector<Index> points(nodes.begin(), nodes.end());
  if (element < 0) std::ranges::reverse(points);
  return points;
}

Cells CgnsElements::cells() const {
  Cells cells;
  for (const Section& section : sections_) {
    for (std::size_t k = 0; k < section.types.size(); ++k) {
      const int type = section.types[k];
      if (element_dimension(type) != dimension_) continue;
      const std::span<const std::int64_t> items = section[k];
      if (type == polyhedron_elements) {
        CellFaces faces;
        for (const std::int64_t item : items) faces.push_back(face(item, section));
        add_solid(faces, cells);
      } else if (type == polygon_elements) {
        cells.points.insert(cells.points.end(), items.begin(), items.end());
        end_cell(cells);
      } else {
        for (const int node : element_of(type).order)
          cells.points.push_back(static_cast<Index>(items[node]));
        cells.types.push_back(element_of(type).type);
        cells.offsets.push_back(std::ssize(cells.points));
      }
    }
  }
  return cells;
}

std::vector<Group> CgnsElements::boundary_groups() const {
  std::vector<Group> groups;
  for (const Section& section : sections_) {
    if (section.dimension == dimension_ || section.types[0] == polygon_elements) continue;
    groups.push_back(
        {section.node.name, {section.items.begin(), section.items.end()}, section.dimension > 0});
  }
  return groups;
}

bool CgnsElements::add_to(Group& group, std::int64_t element) const {
  const Section* section = section_of(element);
  if (section == nullptr) return false;
  const std::size_t k = element - section->first;
  group.boundary = element_dimension(section->types[k]) < dimension_;
  for (const std::int64_t item : (*section)[k]) {
    if (section->types[k] == polyhedron_elements) {
      std::ranges::copy(face(item, *section), std::back_inserter(group.points));
    } else {
      group.points.push_back(static_cast<Index>(item));
    }
  }
  return true;
}

}  // namespace gmls::detail
