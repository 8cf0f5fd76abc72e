#include "geometry/cell_boundary.hpp"

#include <map>
#include <numeric>
#include <set>
#include <unordered_map>

#include "cloud/cell_shapes.hpp"
#include "geometry/walls.hpp"
#include "support/incidence.hpp"

namespace gmls::detail {
namespace {

/// Values differ across a crack by more than this share of their range, which single precision and
/// six printed digits do not.
constexpr double least_jump = 1e-5;
/// Faces lie against each other if their normals are opposite to within 37 degrees.
constexpr double opposite_cosine = -0.8;
/// A face is a chord of a smooth wall if the wall's normals at its corners tilt by less than this
/// sine, 22 degrees. Otherwise that corner is an edge of the domain.
constexpr double smooth_tilt = 0.38;
/// A gap is closed if it is under this share of the face's size: the rounding of coordinates with
/// six or seven digits, on a mesh of a thousand cells across.
constexpr double closed_gap = 1e-4;
/// A given normal marks a face if it is within 60 degrees of the face's.
constexpr double marking_cosine = 0.5;

/// Whether the input calls a face a wall, by one boundary group or by normals.
bool is_marked(const Cloud& cloud, std::span<const Index> points, const Point& normal) {
  const auto holds_all = [&](const Group& group) {
    return group.boundary && std::ranges::all_of(points, [&](Index point) {
             return std::ranges::binary_search(group.points, point);
           });
  };
  const auto has_normal = [&](Index point) { return unit_normal(cloud, point) != Point{}; };
  const auto is_alike = [&](Index point) {
    return dot(unit_normal(cloud, point), normal) > marking_cosine;
  };
  return std::ranges::any_of(cloud.groups, holds_all) ||
         (std::ranges::all_of(points, has_normal) && std::ranges::any_of(points, is_alike));
}

/// Whether the values only number the points, as a file's ids do.
bool are_labels(PointValues values) {
  if (std::ranges::any_of(values, [](double x) { return x != std::floor(x); })) return false;
  std::vector<double> sorted(values.begin(), values.end());
  std::ranges::sort(sorted);
  return std::ranges::adjacent_find(sorted) == sorted.end();
}

/// Marks the repeated points whose values differ from their representative's, and that one. A
/// missing value differs from any other.
std::vector<bool> find_jumps(std::span<const PointValues> fields,
                             std::span<const Index> representatives) {
  std::vector<bool> jumps(representatives.size());
  for (const PointValues values : fields) {
    if (are_labels(values)) continue;
    double low = infinity;
    double high = -infinity;
    for (const double value : values) low = std::min(low, value), high = std::max(high, value);
    const std::size_t width = values.size() / representatives.size();
    for (std::size_t k = 0; k < values.size(); ++k) {
      const std::size_t site = representatives[k / width];
      const double other = values[site * width + k % width];
      if (std::abs(values[k] - other) > least_jump * (high - low) ||
          std::isnan(values[k]) != std::isnan(other))
        jumps[site] = true;
    }
  }
  return jumps;
}

/// Pairs of faces on the same places. One that has collapsed is paired with itself. Triangles also
/// match where the two sides cut a quadrilateral along different diagonals.
std::vector<std::array<OpenFace*, 2>> matching_faces(OpenFaces& open,
                                                     std::span<const Index> representatives,
                                                     const std::vector<bool>& has_copies) {
  std::vector<std::array<OpenFace*, 2>> pairs;
  std::unordered_map<std::uint64_t, OpenFace*> by_key;
  std::vector<bool> is_paired(open.faces.size());
  const auto pair_by = [&](std::span<const Index> sites, OpenFace& face) {
    const std::uint64_t key = face_key(sites);
    const auto [known, is_new] = by_key.try_emplace(key, &face);
    if (key == 0) pairs.push_back({&face, &face});
    if (key == 0 || is_new || dot(known->second->normal, face.normal) >= opposite_cosine) return;
    pairs.push_back({&face, known->second});
    for (const OpenFace* side : pairs.back()) is_paired[side - open.faces.data()] = true;
  };
  std::vector<Index> sites;
  const auto count_repeated = [&](const OpenFace& face) {
    sites.clear();
    for (const Index point : open.corners(face)) sites.push_back(representatives[point]);
    return std::ranges::count_if(sites, [&](Index site) { return has_copies[site]; });
  };
  for (OpenFace& face : open.faces) {
    if (count_repeated(face) > 0) pair_by(sites, face);
  }
  const std::vector<bool> matches_whole = is_paired;
  by_key.clear();
  for (OpenFace& face : open.faces) {
    if (matches_whole[&face - open.faces.data()] || face.corners < 3 ||
        count_repeated(face) < face.corners || face_key(sites) == 0)
      continue;
    for (std::size_t k = 0; k < sites.size(); ++k) {
      const std::array edge{sites[k], sites[(k + 1) % sites.size()]};
      if (edge[0] != edge[1]) pair_by(edge, face);
    }
  }
  return pairs;
}

/// A face's plane and outline, with room for the wall's curvature.
class FaceRegion {
 public:
  FaceRegion(const CloudView& cloud, const OpenFaces& open, const OpenFace& face,
             std::span<const Point> wall_normals)
      : cloud_(cloud), face_(face), corners_(open.corners(face)) {
    double shortest = infinity;
    Point last = cloud.point(corners_.back());
    for (const Index corner : corners_) {
      const Point x = cloud.point(corner);
      box.include(x);
      shortest = std::min(shortest, squared_norm(x - std::exchange(last, x)));
      const double squared_sine = squared_norm(cross(wall_normals[corner], face.normal));
      if (squared_sine < smooth_tilt * smooth_tilt) tilt_ = std::max(tilt_, squared_sine);
      warp_ = std::max(warp_, std::abs(dot(face.normal, x - face.center)));
    }
    tilt_ = std::sqrt(tilt_);
    slack_ = closed_gap * std::sqrt(shortest) + box.rounding();
    margin = slack_ + warp_ + tilt_ * box.diagonal() / 2;
  }

  /// How far the wall may be from the face's plane at this place. That is 0 at the corners.
  [[nodiscard]] double allowance(const Point& x) const {
    double nearest = infinity;
    for (const Index corner : corners_)
      nearest = std::min(nearest, squared_norm(x - cloud_.point(corner)));
    return slack_ + warp_ + tilt_ * std::sqrt(nearest);
  }

  [[nodiscard]] bool holds(const Point& x, double further = 0) const {
    const double height = std::abs(dot(face_.normal, x - face_.center));
    if (height > margin + further) return false;
    Point last = cloud_.point(corners_.back());
    for (const Index corner : corners_) {
      const Point next = cloud_.point(corner);
      Point out = face_.center - next;
      if (corners_.size() > 2) out = cross(next - last, face_.normal);
      if (dot(out, face_.center - next) > 0) out = -1.0 * out;
      if (dot(out, x - next) > slack_ * norm(out)) return false;
      last = next;
    }
    // An edge of a surface has a second direction across it.
    const Point across = corners_.size() == 2
                             ? unit(cross(face_.normal, cloud_.point(corners_[0]) - face_.center))
                             : Point{};
    return std::hypot(height, dot(across, x - face_.center)) <= allowance(x) + further;
  }

  /// It holds nothing outside them.
  [[nodiscard]] Box bounds() const {
    return {box.min - Point{margin, margin, margin}, box.max + Point{margin, margin, margin}};
  }

  Box box;
  double margin;  ///< the largest allowance

 private:
  const CloudView& cloud_;
  const OpenFace& face_;
  std::span<const Index> corners_;
  double tilt_ = 0;
  double warp_ = 0;
  double slack_;
};

/// The boundary's points in the order of a tree's leaves, with the wall's normal at each.
struct WallPoints {
  struct Entry {
    Index point;
    Point position;
    Point normal;
    double spread;  ///< the largest distance from that to one of its faces' normals
  };

  WallPoints(const OpenFaces& open, const PointTable& table, const Incidence& faces_at)
      : normals(table.size), before(table.size + 1) {
    for (const OpenFace& face : open.faces) {
      for (const Index point : open.corners(face)) normals[point] = normals[point] + face.normal;
    }
    for (Index slot = 0; slot < table.size; ++slot) {
      const Index point = table.ids[slot];
      if (!faces_at[point].empty()) {
        normals[point] = unit(normals[point]);
        double spread = 0;
        for (const Index face : faces_at[point])
          spread = std::max(spread, squared_norm(open.faces[face].normal - normals[point]));
        points.push_back({point, table.point(slot), normals[point], std::sqrt(spread)});
      }
      before[slot + 1] = static_cast<Index>(points.size());
    }
  }

  std::vector<Point> normals;  ///< by point
  std::vector<Entry> points;
  std::vector<Index> before;  ///< by slot: how many of `points` come earlier
};

/// Whether two faces are turned towards each other. Those of a sliver are back to back.
bool are_facing(const CloudView& cloud, const OpenFace& one, const OpenFace& other) {
  const auto has_ahead = [&](const OpenFace& face, Index cell) {
    double height = 0;
    for (const Index node : nodes_of(cloud.cloud()->cells, cell))
      height += dot(face.normal, cloud.point(node) - face.center);
    return height > 0;
  };
  return dot(one.normal, other.normal) < opposite_cosine && has_ahead(one, other.cell) &&
         has_ahead(other, one.cell);
}

/// The points that lie on a face, and have a face of their own that is turned towards it.
std::vector<CellBoundary::HangingNode> find_hanging_nodes(const CloudView& cloud,
                                                          const OpenFaces& open, const Tree& tree,
                                                          const WallPoints& wall,
                                                          const Incidence& faces_at) {
  std::vector<CellBoundary::HangingNode> found;
  std::vector<const TreeNode*> leaves;
  std::vector<Index> group;
  std::vector<const WallPoints::Entry*> near;
  std::vector<const WallPoints::Entry*> opposite;
  const auto examine = [&](Index place, const Box& around) {
    const OpenFace& face = open.faces[place];
    std::size_t count = 0;
    for (const WallPoints::Entry* entry : near) {
      opposite[count] = entry;
      count += dot(entry->normal, face.normal) - entry->spread < opposite_cosine ? 1 : 0;
    }
    const auto is_facing = [&](Index other) { return are_facing(cloud, open.faces[other], face); };
    for (const WallPoints::Entry* entry : std::span(opposite).first(count)) {
      if (around.squared_distance({entry->position, entry->position}) == 0 &&
          std::ranges::count(open.nodes(face), entry->point) == 0 &&
          std::ranges::any_of(faces_at[entry->point], is_facing) &&
          FaceRegion(cloud, open, face, wall.normals).holds(entry->position))
        found.push_back({entry->point, place});
    }
  };
  // The faces that start in one leaf share a search.
  std::vector<Box> boxes;
  const auto examine_leaf = [&](const TreeNode& own) {
    group.clear();
    boxes.clear();
    Box all;
    for (Index k = wall.before[own.first]; k < wall.before[own.last]; ++k) {
      for (const Index place : faces_at[wall.points[k].point]) {
        if (open.corners(open.faces[place]).front() != wall.points[k].point) continue;
        group.push_back(place);
        all.include(
            boxes.emplace_back(FaceRegion(cloud, open, open.faces[place], wall.normals).bounds()));
      }
    }
    if (group.empty()) return;
    tree.leaves_near(all, 0, leaves);
    near.clear();
    for (const TreeNode* leaf : leaves) {
      for (Index k = wall.before[leaf->first]; k < wall.before[leaf->last]; ++k) {
        const Point& position = wall.points[k].position;
        if (all.squared_distance({position, position}) == 0) near.push_back(&wall.points[k]);
      }
    }
    opposite.resize(near.size() + 1);
    for (std::size_t k = 0; k < group.size(); ++k) examine(group[k], boxes[k]);
  };
  tree.for_each_leaf([](const Box& /*box*/) { return true; }, examine_leaf);
  std::ranges::stable_sort(found, {}, &CellBoundary::HangingNode::face);
  return found;
}

}  // namespace

Index glue_matching_faces(const Cloud& cloud, std::span<const PointValues> fields, OpenFaces& open,
                          std::vector<Index>& representatives) {
  const std::vector<bool> jumps = find_jumps(fields, representatives);
  std::vector<bool> has_copies(representatives.size());
  for (Index point = 0; point < std::ssize(representatives); ++point)
    has_copies[representatives[point]] =
        has_copies[representatives[point]] || representatives[point] != point;
  // Where each cell has nodes of its own, fields may differ everywhere, and there is no crack.
  const bool may_crack =
      std::ssize(open.points) < std::ssize(cloud.cells.points) ||
      2 * std::ranges::count(has_copies, true) <
          std::ranges::count_if(
              representatives, [point = 0](Index site) mutable { return site == point++; });
  std::vector<Index> sites;
  const auto is_crack = [&](const OpenFace& face) {
    sites.clear();
    std::ranges::copy_if(open.corners(face), std::back_inserter(sites),
                         [&](Index point) { return has_copies[representatives[point]]; });
    return is_marked(cloud, sites, face.normal) ||
           std::ranges::any_of(sites, [&](Index point) { return jumps[representatives[point]]; });
  };

  Index unmarked = -1;
  std::map<Index, Point> crack_normals;
  std::vector<bool> is_glued(representatives.size());
  for (const auto& [one, other] : matching_faces(open, representatives, has_copies)) {
    // Faces that are a period apart are no crack.
    const double size = norm(one->center - CloudView(cloud).point(open.corners(*one)[0]));
    const bool stays = may_crack && one != other && is_crack(*one) && is_crack(*other) &&
                       norm(one->center - other->center) <= 2 * size;
    if (stays && !is_marked(cloud, sites, other->normal)) unmarked = sites.front();
    for (OpenFace* side : {one, other}) {
      for (const Index point : open.nodes(*side)) {
        if (stays) crack_normals[point] = crack_normals[point] + side->normal;
        if (!stays && one != other) is_glued[representatives[point]] = true;
      }
      if (!stays) side->cell = -1;
    }
  }
  std::erase_if(open.faces, [](const OpenFace& face) { return face.cell < 0; });

  // The sides of a marked crack need not match, and then only some of their points coincide.
  std::multimap<Index, std::pair<Index, Point>> marked_copies;
  for (const OpenFace& face : open.faces) {
    for (const Index point : open.corners(face)) {
      if (has_copies[representatives[point]] && is_marked(cloud, open.corners(face), face.normal))
        marked_copies.emplace(representatives[point], std::pair(point, face.normal));
    }
  }
  for (const auto& [site, own] : marked_copies) {
    const auto [first, last] = marked_copies.equal_range(site);
    if (std::any_of(first, last, [&, own = own](const auto& other) {
          return other.second.first != own.first &&
                 dot(other.second.second, own.second) < opposite_cosine;
        }))
      crack_normals.insert(own);
  }

  std::map<Index, Index> other_sides;
  for (const auto& [point, normal] : crack_normals) {
    const Index site = representatives[point];
    const auto first = crack_normals.find(site);
    if (!is_glued[site] && first != crack_normals.end() && dot(normal, first->second) < 0)
      representatives[point] = other_sides.try_emplace(site, point).first->second;
  }
  return unmarked;
}

CellBoundary::CellBoundary(const Cloud& cloud, int cell_dimension, OpenFaces open, const Tree& tree,
                           std::span<const Index> representatives)
    : OpenFaces(std::move(open)), dimension(cell_dimension), wall_count(faces.size()) {
  if (dimension < 2) return;
  const CloudView view(cloud);
  const Incidence faces_at(cloud.size(), static_cast<Index>(faces.size()),
                           [&](Index face) { return corners(faces[face]); });
  const WallPoints wall(*this, tree.points(), faces_at);
  hanging_nodes = find_hanging_nodes(view, *this, tree, wall, faces_at);
  const auto is_repeated_corner = [&](const HangingNode& node) {
    return !representatives.empty() && std::ranges::any_of(corners(faces[node.face]), [&](Index k) {
      return view.point(k) == view.point(node.point) ||
             representatives[k] == representatives[node.point];
    });
  };
  // A crack's faces match, and were judged when the others were glued.
  std::erase_if(hanging_nodes, is_repeated_corner);
  if (hanging_nodes.empty()) return;

  // Pairs of faces are tried from the hanging nodes on, and then beside each pair that touches,
  // since two faces can overlap with no node of either on the other.
  std::vector<bool> is_contact(faces.size());
  std::set<std::array<Index, 2>> tried;
  std::vector<std::array<Index, 2>> waiting;
  const auto is_wall = [&](Index k) {
    return is_marked(cloud, corners(faces[k]), faces[k].normal);
  };
  const auto try_at = [&](Index point, Index place, bool touches) {
    for (const Index other : faces_at[point]) {
      const std::array pair{std::min(place, other), std::max(place, other)};
      if (!are_facing(view, faces[other], faces[place]) || !tried.insert(pair).second ||
          std::ranges::all_of(pair, is_wall))
        continue;
      bool overlaps = false;
      for (const int side : {0, 1}) {
        const OpenFace& face = faces[pair[side]];
        const double bulge = FaceRegion(view, *this, face, wall.normals).allowance(face.center);
        if (FaceRegion(view, *this, faces[pair[1 - side]], wall.normals).holds(face.center, bulge))
          is_contact[pair[side]] = overlaps = true;
      }
      if (!touches && !overlaps) continue;
      touching.push_back(pair);
      // In 2D, one of two edges that overlap has a node on the other.
      if (dimension > 2) waiting.push_back(pair);
    }
  };
  for (const auto& [point, place] : hanging_nodes) try_at(point, place, true);
  while (!waiting.empty()) {
    const auto [one, other] = waiting.back();
    waiting.pop_back();
    for (const Index point : corners(faces[one])) try_at(point, other, false);
    for (const Index point : corners(faces[other])) try_at(point, one, false);
  }

  std::vector<Index> order(faces.size());
  std::iota(order.begin(), order.end(), 0);
  wall_count =
      std::ranges::stable_partition(order, [&](Index k) { return !is_contact[k]; }).begin() -
      order.begin();
  std::vector<Index> places(faces.size());
  const std::vector<OpenFace> before = faces;
  for (Index place = 0; place < std::ssize(faces); ++place) {
    faces[place] = before[order[place]];
    places[order[place]] = place;
  }
  std::erase_if(hanging_nodes, [&](const HangingNode& node) { return !is_contact[node.face]; });
  for (HangingNode& node : hanging_nodes) node.face = places[node.face];
  std::erase_if(touching,
                [&](const auto& pair) { return !is_contact[pair[0]] || !is_contact[pair[1]]; });
  for (auto& pair : touching) pair = {places[pair[0]], places[pair[1]]};
  std::ranges::sort(touching);
  touching.erase(std::ranges::unique(touching).begin(), touching.end());
}

}  // namespace gmls::detail
