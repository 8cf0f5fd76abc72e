// Isoparametric elements. Each curved edge and face adds a polynomial that vanishes on the others,
// and whose terms of degree k are of order h^k, which the elements need in order to keep their
// order.

#include <set>

#include "pde/weak/sheet.hpp"
#include "pde/weak/space.hpp"

namespace gmls::detail {
namespace {

/// A simplex is left straight if curving would shrink it below this share anywhere, as it does to
/// the thin cells of a boundary layer.
constexpr double least_stretch = 0.2;

class Curver {
 public:
  Curver(const Mesh& mesh, const LagrangeElement& element)
      : mesh_(mesh),
        element_(element),
        rule_(simplex_rule(mesh.dimension, element.degree + 1)),
        shapes_(element.tabulate(rule_)) {}

  /// Empty if the simplex is straight.
  [[nodiscard]] std::vector<Point> displacements(Index simplex) const {
    std::vector<Point> result;
    const Vertices& corners = mesh_.simplices[simplex];
    for_each_part(simplex, [&](const Vertices& part, std::span<const int> own) {
      const std::vector<Support> supports = supports_of(part, static_cast<int>(own.size()));
      for (int node = 0; node < element_.size() && !supports.empty(); ++node) {
        // The node's place, with the other corners' shares spread evenly over the part's.
        const Barycentric at = element_.place(node);
        double rest = 1;
        for (const int k : own) rest -= at[k];
        Barycentric on_part{};
        double blend = 1;
        for (std::size_t k = 0; k < own.size(); ++k) {
          on_part[k] = at[own[k]] + rest / static_cast<double>(own.size());
          blend = element_.nodes[node][own[k]] > 0 ? blend * at[own[k]] / on_part[k] : 0;
        }
        result.resize(element_.size());
        if (blend == 0) continue;
        result[node] =
            result[node] + blend * (own.size() == 2 ? on_edge(corners[own[0]], corners[own[1]],
                                                              on_part[1], supports)
                                                    : on_face(part, on_part, supports[0]));
      }
    });
    return result;
  }

  [[nodiscard]] bool is_sound(Index simplex, const std::vector<Point>& displacements) const {
    const SimplexShape shape(mesh_, simplex, displacements.data());
    const Point& straight = shape.straight.orientation;
    for (std::size_t k = 0; k < rule_.size(); ++k) {
      if (!(dot(shape.at(rule_[k].at, shapes_[k]).orientation, straight) >
            least_stretch * squared_norm(straight)))
        return false;
    }
    return true;
  }

  void straighten(Index simplex) {
    for_each_part(simplex, [&](const Vertices& part, std::span<const int> /*own*/) {
      straight_.insert(part);
    });
  }

  std::optional<Sheet> lines;
  std::optional<Sheet> faces;

 private:
  struct Support {
    const Bulge* bulge;
    Index origin;
  };

  /// The edges and the faces.
  template <class Visit>
  void for_each_part(Index simplex, const Visit& visit) const {
    const Vertices& corners = mesh_.simplices[simplex];
    for (int a = 0; a < mesh_.dimension; ++a) {
      for (int b = a + 1; b <= mesh_.dimension; ++b) {
        visit(Vertices{corners[a], corners[b], -1, -1}, std::array{a, b});
        for (int c = b + 1; c <= mesh_.dimension && faces; ++c)
          visit(Vertices{corners[a], corners[b], corners[c], -1}, std::array{a, b, c});
      }
    }
  }

  /// An edge follows its crease or rim if it lies on one, and otherwise its two faces.
  [[nodiscard]] std::vector<Support> supports_of(const Vertices& part, int corners) const {
    std::vector<Support> supports;
    if (straight_.contains(part) || part[corners - 1] >= mesh_.point_count()) return supports;
    for (const std::optional<Sheet>* sheet : {&lines, &faces}) {
      if (!*sheet || !supports.empty() || (corners == 3 && sheet == &lines)) continue;
      for (const Index piece : (*sheet)->pieces_with(std::span(part).first(corners)))
        supports.push_back({&(*sheet)->bulges[piece], (*sheet)->pieces[piece][0]});
    }
    std::erase_if(supports, [](const Support& support) { return support.bulge->degree == 0; });
    return supports;
  }

  [[nodiscard]] Point on_edge(Index a, Index b, double share,
                              std::span<const Support> supports) const {
    Point sum{};
    for (const auto& [bulge, origin] : supports)
      sum = sum + bulge->height(mesh_.chord(origin, a) + share * mesh_.chord(a, b));
    return (1.0 / static_cast<double>(supports.size())) * sum;
  }

  /// From where the face's edges put a place, straight across to the sheet.
  [[nodiscard]] Point on_face(const Vertices& face, const Barycentric& at,
                              const Support& support) const {
    Point offset = at[1] * mesh_.chord(face[0], face[1]) + at[2] * mesh_.chord(face[0], face[2]);
    for (const auto& [a, b] : {std::pair{0, 1}, {0, 2}, {1, 2}}) {
      const std::vector<Support> supports = supports_of({face[a], face[b], -1, -1}, 2);
      const double share = (1 + at[b] - at[a]) / 2;
      if (!supports.empty())
        offset = offset +
                 at[a] * at[b] / (share * (1 - share)) * on_edge(face[a], face[b], share, supports);
    }
    return support.bulge->height(offset) - support.bulge->across(offset);
  }

  const Mesh& mesh_;
  const LagrangeElement& element_;
  std::vector<RulePoint> rule_;
  std::vector<ShapeValues> shapes_;
  std::set<Vertices> straight_;
};

}  // namespace

Curving curve(Mesh& mesh, std::span<const MeshFacet> boundary, bool is_surface,
              const LagrangeElement& element, const Team& team) {
  Curving curving{std::vector<Index>(mesh.size(), -1)};
  const int dimension = mesh.dimension - (is_surface ? 0 : 1);
  if (dimension == 0) return curving;
  std::vector<Vertices> pieces;
  for (const auto& [simplex, opposite] : boundary)
    pieces.push_back(facet_vertices(mesh.simplices[simplex], opposite));
  if (is_surface) pieces = mesh.simplices;
  Curver curver(mesh, element);
  const Sheet& sheet = (dimension == 1 ? curver.lines : curver.faces)
                           .emplace(mesh, dimension, std::move(pieces), element.degree, team);
  if (dimension == 2) {
    pieces = sheet.creases;
    pieces.insert(pieces.end(), sheet.rims.begin(), sheet.rims.end());
    curver.lines.emplace(mesh, 1, std::move(pieces), element.degree, team);
  }
  for (const Vertices& crease : sheet.creases) {
    for (int k = 0; k < dimension && is_surface; ++k) mesh.is_kink[crease[k]] = true;
  }

  const Stars on_sheet(mesh.vertex_count(), sheet.pieces);
  std::vector<Index> candidates;
  for (Index simplex = 0; simplex < mesh.size(); ++simplex) {
    if (std::ranges::count_if(mesh.corners(simplex),
                              [&](Index k) { return !on_sheet[k].empty(); }) > 1)
      candidates.push_back(simplex);
  }
  std::vector<std::vector<Point>> moved(candidates.size());
  // A simplex that is straightened changes its neighbours, which may then need the same.
  std::vector<bool> is_stale(mesh.vertex_count(), true);
  while (std::ranges::count(is_stale, true) > 0) {
    std::vector<char> is_folded(candidates.size());
    team.run_ranges(std::ssize(candidates), 256, [&](Offset first, Offset last, int /*worker*/) {
      for (Offset k = first; k < last; ++k) {
        if (std::ranges::none_of(mesh.corners(candidates[k]), [&](Index v) { return is_stale[v]; }))
          continue;
        moved[k] = curver.displacements(candidates[k]);
        is_folded[k] = !moved[k].empty() && !curver.is_sound(candidates[k], moved[k]) ? 1 : 0;
      }
    });
    is_stale.assign(is_stale.size(), false);
    for (std::size_t k = 0; k < candidates.size(); ++k) {
      if (is_folded[k] == 0) continue;
      curver.straighten(candidates[k]);
      for (const Index vertex : mesh.corners(candidates[k])) is_stale[vertex] = true;
    }
  }
  for (std::size_t k = 0; k < candidates.size(); ++k) {
    if (!moved[k].empty())
      curving.first[candidates[k]] = static_cast<Index>(curving.displacements.size());
    curving.displacements.insert(curving.displacements.end(), moved[k].begin(), moved[k].end());
  }
  return curving;
}

}  // namespace gmls::detail
