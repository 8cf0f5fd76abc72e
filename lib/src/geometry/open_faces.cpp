#include "geometry/open_faces.hpp"

#include <bit>

#include "cloud/cell_faces.hpp"

namespace gmls::detail {
namespace {

/// A node of higher order is on a face if it is within this share of the cell's depth from it. The
/// next nodes of a cubic cell are at a third.
constexpr double on_face_depth = 0.15;

/// SplitMix64's finalizer, made odd so that products lose no bits.
std::uint64_t scrambled(Index point) {
  std::uint64_t bits = (static_cast<std::uint64_t>(point) + 1) * 0x9E3779B97F4A7C15U;
  bits = (bits ^ bits >> 30U) * 0xBF58476D1CE4E5B9U;
  return (bits ^ bits >> 27U) | 1U;
}

/// The edges of a polygon that has collapsed to a line come in pairs, and cancel.
template <class CodeOf>
std::uint64_t key_of(std::size_t corners, const CodeOf& code_of) {
  if (corners == 1) return code_of(0);
  std::uint64_t key = 0;
  std::uint64_t last = code_of(corners == 2 ? 0 : corners - 1);
  for (std::size_t k = corners == 2 ? 1 : 0; k < corners; ++k) {
    const std::uint64_t next = code_of(k);
    key ^= next != last ? next * last : 0;
    last = next;
  }
  return key;
}

/// The faces of each cell in turn, without a copy for those of fixed shape.
class FacetTable {
 public:
  FacetTable(const Cells& cells, int dimension) : cells_(cells), dimension_(dimension) {}

  /// Null for a cell of another dimension.
  const std::vector<Corners>* of(Index cell) {
    if (const int type = cells_.types[cell]; type != type_) {
      type_ = type;
      shape_ = shape_of(type);
      is_taken_ = dimension_of(type) == dimension_;
    }
    if (!is_taken_) return nullptr;
    if (shape_ != nullptr && shape_->corners > 0 &&
        std::ssize(nodes_of(cells_, cell)) >= shape_->corners)
      return &shape_->facets;
    return &(own_ = facets_of(cells_, cell));
  }

 private:
  const Cells& cells_;
  int dimension_;
  int type_ = -1;
  const CellShape* shape_ = nullptr;
  bool is_taken_ = false;
  std::vector<Corners> own_;
};

/// For each point, the exclusive or of its faces' keys. A face that two cells share cancels, so it
/// is 0 inside. That spares sorting all faces. Empty if a cell has no faces.
std::vector<std::uint64_t> unpaired_keys(const Cloud& cloud, int dimension) {
  std::vector<std::uint64_t> sums(cloud.size());
  std::vector<std::uint64_t> codes;
  FacetTable table(cloud.cells, dimension);
  for (Index cell = 0; cell < std::ssize(cloud.cells.types); ++cell) {
    const std::vector<Corners>* facets = table.of(cell);
    if (facets == nullptr) continue;
    if (facets->empty()) return {};
    const std::span<const Index> nodes = nodes_of(cloud.cells, cell);
    codes.resize(std::max(codes.size(), nodes.size()));
    for (std::size_t k = 0; k < nodes.size(); ++k) codes[k] = scrambled(nodes[k]);
    for (const Corners& facet : *facets) {
      const std::uint64_t key =
          key_of(facet.size(), [&](std::size_t k) { return codes[facet[k]]; });
      Index last = facet.size() > 1 ? nodes[facet.back()] : -1;
      for (const int corner : facet) {
        sums[nodes[corner]] ^= nodes[corner] != last ? key : 0;
        last = nodes[corner];
      }
    }
  }
  return sums;
}

struct FaceCandidate {
  std::uint64_t key;
  Index cell;
  int number;
};

/// Keeps those whose key occurs once, in their order.
void keep_unpaired(std::vector<FaceCandidate>& candidates) {
  const int bits = std::bit_width(2 * candidates.size() + 1);
  std::vector<Index> table(std::size_t{1} << bits, -1);
  for (Index k = 0; k < std::ssize(candidates); ++k) {
    std::size_t place = candidates[k].key >> (64 - bits);
    while (table[place] >= 0 && candidates[table[place]].key != candidates[k].key)
      place = (place + 1) & (table.size() - 1);
    if (table[place] < 0) {
      table[place] = k;
    } else {
      candidates[k].cell = candidates[table[place]].cell = -1;
    }
  }
  std::erase_if(candidates, [](const FaceCandidate& face) { return face.cell < 0; });
}

/// As long as the face's area. Polygons and polyhedra need not be convex, so only the order of
/// their corners tells the outside.
Point outward_area(std::span<const Point> at, int type, const std::vector<Corners>& facets,
                   int number, bool is_convex) {
  const Corners& face = facets[number];
  if (face.size() == 1) return unit(at[face[0]] - at[1 - face[0]]);
  if (face.size() == 2) {
    const bool is_strip = type == strip_type;
    Point area{};
    for (const Corners& edge : std::span(facets).subspan(is_strip ? number - number % 3 : 0,
                                                         is_strip ? 3 : facets.size()))
      area = area + cross(at[edge[0]], at[edge[1]]);
    return cross(at[face[1]] - at[face[0]], unit(area));
  }
  if (!is_convex) {
    std::vector<Corners> turned = facets;
    return turn_outward(at, turned) ? area_vector(at, turned[number]) : Point{};
  }
  const Point area = area_vector(at, face);
  const Point middle = middle_of(at, face);
  double depth = 0;
  for (const Point& node : at) depth += dot(area, node - middle);
  return depth > 0 ? -1.0 * area : area;
}

void append_face(const Cloud& cloud, const FaceCandidate& given, const std::vector<Corners>& facets,
                 std::vector<Point>& at, OpenFaces& open) {
  const CloudView view(cloud);
  const std::span<const Index> nodes = nodes_of(cloud.cells, given.cell);
  const Corners& corners = facets[given.number];
  const Point origin = view.point(nodes[corners[0]]);
  at.clear();
  for (const Index node : nodes) at.push_back(view.point(node) - origin);
  const int type = cloud.cells.types[given.cell];
  const CellShape* shape = shape_of(type);
  const bool is_convex = shape != nullptr && shape->corners > 0;
  const Point area = outward_area(at, type, facets, given.number, is_convex);
  OpenFace face{.cell = given.cell,
                .first = std::ssize(open.points),
                .center = origin + middle_of(at, corners),
                .normal = unit(area),
                .area = norm(area)};
  Index last = corners.size() > 1 ? nodes[corners.back()] : -1;
  for (const int corner : corners) {
    if (std::exchange(last, nodes[corner]) != nodes[corner]) open.points.push_back(last);
  }
  face.corners = static_cast<int>(std::ssize(open.points) - face.first);
  if (is_convex && std::ssize(nodes) > shape->corners) {
    double depth = 0;
    for (const Point& node : at) depth = std::max(depth, -dot(face.normal, node));
    for (int node = shape->corners; node < std::ssize(nodes); ++node) {
      if (-dot(face.normal, at[node]) < on_face_depth * depth) open.points.push_back(nodes[node]);
    }
  }
  face.size = static_cast<int>(std::ssize(open.points) - face.first);
  open.faces.push_back(face);
}

}  // namespace

std::uint64_t face_key(std::span<const Index> corners) {
  return key_of(corners.size(), [&](std::size_t k) { return scrambled(corners[k]); });
}

std::optional<OpenFaces> find_open_faces(const Cloud& cloud, int dimension) {
  const std::vector<std::uint64_t> sums = unpaired_keys(cloud, dimension);
  if (sums.empty()) return std::nullopt;
  std::vector<FaceCandidate> candidates;
  FacetTable table(cloud.cells, dimension);
  for (Index cell = 0; cell < std::ssize(cloud.cells.types); ++cell) {
    const std::span<const Index> nodes = nodes_of(cloud.cells, cell);
    int outer = 0;
    for (const Index node : nodes) outer += sums[node] != 0 ? 1 : 0;
    const std::vector<Corners>* facets = outer >= dimension ? table.of(cell) : nullptr;
    for (int number = 0; facets != nullptr && number < std::ssize(*facets); ++number) {
      const Corners& facet = (*facets)[number];
      if (std::ranges::any_of(facet, [&](int corner) { return sums[nodes[corner]] == 0; }))
        continue;
      const std::uint64_t key =
          key_of(facet.size(), [&](std::size_t k) { return scrambled(nodes[facet[k]]); });
      if (key != 0) candidates.push_back({key, cell, number});
    }
  }
  keep_unpaired(candidates);
  OpenFaces open;
  open.faces.reserve(candidates.size());
  std::vector<Point> at;
  for (const FaceCandidate& face : candidates)
    append_face(cloud, face, *table.of(face.cell), at, open);
  return open;
}

}  // namespace gmls::detail
