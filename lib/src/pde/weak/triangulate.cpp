// A Delaunay triangulation, cut to the domain by its boundary's points and normals.

#include <set>

#include "geometry/delaunay.hpp"
#include "pde/weak/mesh.hpp"

namespace gmls::detail {
namespace {

/// The two faces of a slit are parted by this share of a spacing, for the triangulation alone.
constexpr double slit_opening = 0.01;
/// Normals further apart than this cosine belong to walls that face each other.
constexpr double facing_cosine = -0.25;
/// A simplex on one smooth piece of boundary lies in it, unless it is deeper than this slope.
constexpr double skin_slope = 0.15;
/// Each further triangulation leaves out the inner points that the last one left exposed.
constexpr int most_triangulations = 3;

/// The points, with their periodic images, that are triangulated.
class Carver {
 public:
  Carver(const Domain& domain, const std::vector<bool>& is_left_out, const Team& team)
      : dimension_(domain.dimension()) {
    const PointTable& table = domain.tree().points();
    for (Index slot = 0; slot < table.size; ++slot) {
      const Index point = domain.original(table.ids[slot]);
      if (is_left_out[point]) continue;
      at_.push_back(table.point(slot));
      points_.push_back(point);
      is_image_.push_back(table.ids[slot] >= domain.size());
      normals_.push_back(domain.normal(point));
    }
    std::vector<double> weights(at_.size());
    team.run_ranges(std::ssize(at_), 4096, [&](Offset first, Offset last, int /*worker*/) {
      for (Offset k = first; k < last; ++k) {
        double gap = domain.tree().kth_distance(at_[k], 2);
        if (gap == 0) {
          gap = slit_opening * domain.tree().kth_distance(at_[k], 3);
          at_[k] = at_[k] - gap / 2 * normals_[k];
        }
        // An image has its point's weight, so that both sides of a seam are split alike.
        weights[k] = tie_breaking_weight(domain.position(points_[k]), gap);
      }
    });
    Delaunay delaunay(at_, std::move(weights), dimension_);
    simplices_ = delaunay.simplices;
    if (dimension_ == 2) recover_outline(delaunay);
    find_walls();
  }

  /// Each simplex once, whatever images it has.
  [[nodiscard]] std::vector<Vertices> inner_simplices() const {
    std::vector<Vertices> result;
    for (const Vertices& simplex : simplices_) {
      const auto corners = std::span(simplex).first(dimension_ + 1);
      if (is_far(simplex) ||
          is_image_[std::ranges::min(corners, {}, [&](Index k) { return points_[k]; })] ||
          is_outside(corners))
        continue;
      Vertices& kept = result.emplace_back(simplex);
      for (int k = 0; k <= dimension_; ++k) kept[k] = points_[simplex[k]];
    }
    return result;
  }

 private:
  [[nodiscard]] bool is_far(const Vertices& simplex) const {
    return std::ranges::max(simplex) >= std::ssize(points_);
  }
  [[nodiscard]] bool on_boundary(Index k) const { return normals_[k] != Point{}; }

  /// The nearest few boundary points that lie ahead, with the domain on the left of the way.
  [[nodiscard]] std::vector<Index> next_on_outline(const Tree& outline, Index from) const {
    std::vector<Index> slots;
    outline.nearest(at_[from], 16, slots);
    std::vector<Index> ahead;
    for (const Index slot : slots) {
      const Index to = outline.points().ids[slot];
      const Point step = unit(at_[to] - at_[from]);
      const double leaving = cross(normals_[from], step)[2];
      const double arriving = cross(normals_[to], step)[2];
      // A corner's own normal may be square to one of its sides, but never past that, and the
      // next point's then fits.
      if (std::min(leaving, arriving) > -0.2 && leaving + arriving > 0.9) ahead.push_back(to);
    }
    std::ranges::stable_sort(ahead, {}, [&](Index to) { return norm(at_[to] - at_[from]); });
    ahead.resize(std::min<std::size_t>(ahead.size(), 3));
    return ahead;
  }

  /// Gives each point one successor and one predecessor, the shortest steps first. A slit's mouth
  /// looks like its tip, but a step across it leaves the two sides' ends over, which undo it.
  void join_outline(const Tree& outline, std::span<const Index> members) {
    std::map<Index, std::vector<Index>> options;
    std::vector<std::tuple<double, Index, Index>> steps;
    for (const Index from : members) {
      const std::vector<Index>& ahead = options[from] = next_on_outline(outline, from);
      if (!ahead.empty()) steps.emplace_back(norm(at_[ahead[0]] - at_[from]), from, ahead[0]);
    }
    std::ranges::sort(steps);
    std::map<Index, Index> before;
    for (const auto& [length, from, to] : steps) {
      if (before.try_emplace(to, from).second) next_[from] = to;
    }
    for (const auto& [length, from, to] : steps) {
      if (next_.contains(from)) continue;
      const Index rival = before.at(to);
      for (const Index mover : {rival, from}) {
        const auto spare =
            std::ranges::find_if(options[mover], [&](Index k) { return !before.contains(k); });
        if (spare == options[mover].end()) continue;
        before[next_[from] = to] = mover == rival ? from : rival;
        before[next_[mover] = *spare] = mover;
        break;
      }
    }
  }

  /// Delaunay's triangles cross a slit that is narrower than the spacing.
  void recover_outline(Delaunay& delaunay) {
    std::vector<Index> members;
    std::vector<double> coordinates;
    for (Index k = 0; k < std::ssize(points_); ++k) {
      if (!on_boundary(k)) continue;
      members.push_back(k);
      coordinates.insert(coordinates.end(), {at_[k][0], at_[k][1]});
    }
    if (members.empty()) return;
    Tree outline({coordinates, 2}, Team(1));
    outline.rename(members);
    join_outline(outline, members);
    std::set<std::array<Index, 2>> missing;
    for (const auto& [from, to] : next_) missing.insert({from, to});
    const std::vector<std::array<Index, 2>> segments(missing.begin(), missing.end());
    for (const Vertices& triangle : simplices_) {
      for (int k = 0; k < 6 && !is_far(triangle); ++k) {
        if (on_boundary(triangle[k % 3]))
          missing.erase({triangle[k % 3], triangle[(k + 1 + k / 3) % 3]});
      }
    }
    if (!missing.empty()) delaunay.recover_edges(segments);
    simplices_ = delaunay.simplices;
  }

  /// A point's wall is itself, or the nearest boundary point that it is joined to and lies behind.
  void find_walls() {
    walls_.assign(points_.size(), -1);
    for (const Vertices& simplex : simplices_) {
      for (const Index wall : simplex) {
        if (wall < 0 || wall >= std::ssize(points_) || !on_boundary(wall)) continue;
        walls_[wall] = wall;
        for (const Index k : simplex) {
          if (k < 0 || k >= std::ssize(points_) || on_boundary(k) || is_ahead(wall, k)) continue;
          if (walls_[k] < 0 || norm(at_[wall] - at_[k]) < norm(at_[walls_[k]] - at_[k]))
            walls_[k] = wall;
        }
      }
    }
  }

  [[nodiscard]] bool is_ahead(Index wall, Index k) const {
    return dot(normals_[wall], at_[k] - at_[wall]) > 0;
  }

  [[nodiscard]] bool crosses_gap(Index a, Index b) const {
    return walls_[a] >= 0 && walls_[b] >= 0 &&
           dot(normals_[walls_[a]], normals_[walls_[b]]) < facing_cosine &&
           is_ahead(walls_[a], b) && is_ahead(walls_[b], a);
  }

  [[nodiscard]] bool is_outside(std::span<const Index> corners) const {
    if (!std::ranges::all_of(corners, [&](Index k) { return on_boundary(k); })) {
      // Where the outline is recovered, no edge crosses it.
      return dimension_ == 3 && std::ranges::any_of(corners, [&](Index a) {
               return std::ranges::any_of(corners, [&](Index b) { return crosses_gap(a, b); });
             });
    }
    const double share = 1.0 / static_cast<double>(corners.size());
    Point middle{};
    Point mean_normal{};
    for (const Index k : corners) {
      middle = middle + share * (at_[k] - at_[corners[0]]);
      mean_normal = mean_normal + share * normals_[k];
    }
    double slope = 0;
    for (const Index k : corners) {
      const Point inward = middle - (at_[k] - at_[corners[0]]);
      if (const auto next = next_.find(k);
          next != next_.end() && std::ranges::count(corners, next->second) > 0)
        return cross(at_[next->second] - at_[k], inward)[2] < 0;
      slope += share * dot(normals_[k], unit(inward));
    }
    return slope > (dimension_ == 3 && norm(mean_normal) > 0.9 ? -skin_slope : 0);
  }

  int dimension_;
  std::vector<Point> at_, normals_;
  std::vector<Index> points_, walls_;
  std::vector<bool> is_image_;
  std::vector<Vertices> simplices_;
  std::map<Index, Index> next_;  ///< along the outline, in 2D
};

}  // namespace

MeshDraft triangulate(const Domain& domain, const Team& team) {
  std::vector<bool> is_left_out(domain.size());
  // A boundary that is guessed has no better points to run through.
  const bool is_known = std::ranges::count(domain.edge, Edge::guessed) == 0;
  for (int round = 1;; ++round) {
    MeshDraft draft{Carver(domain, is_left_out, team).inner_simplices()};
    if (!is_known || round == most_triangulations) return draft;
    bool has_dents = false;
    for (const auto& [simplex, opposite] :
         open_facets(domain.size(), draft.simplices, Stars(domain.size(), draft.simplices))) {
      for (const Index point : facet_vertices(draft.simplices[simplex], opposite)) {
        if (point >= 0 && !domain.on_boundary(point)) has_dents = is_left_out[point] = true;
      }
    }
    if (!has_dents) return draft;
  }
}

}  // namespace gmls::detail
