#include "pde/weak/jumps.hpp"

#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "fit/patch.hpp"
#include "fit/polynomial_fit.hpp"
#include "pde/weak/rings.hpp"

namespace gmls::detail {
namespace {

/// Smaller jumps are left to the quadrature. In a field, a change by over 2 : 1 counts as one.
constexpr double least_contrast = 0.02;
constexpr double field_contrast = 0.5;
/// A vertex this share of an edge from a jump lies on it, as a mesher meant it to.
constexpr double on_jump = 1e-5;
/// Samples along an edge beside a known jump. A thinner layer may be missed.
constexpr int fine_samples = 64;
/// Over all edges, in the search for the first jumps; but at least 4 on each.
constexpr double coarse_samples = 2e5;
/// An edge that meets a jump at a smaller slope runs along it.
constexpr double grazing_slope = 0.005;
/// A layer's second face is cut in a later pass, and a corner could ask for any number.
constexpr int most_passes = 6;
/// A clipped cap is so many simplices from the rest of its body. A thin layer goes on further.
constexpr int most_clipped_steps = 2;
/// Enough to place a jump to rounding.
constexpr int all_halvings = 46;

struct MeshEdge {
  Index simplex;
  int a, b;  ///< corners
};

/// A vertex at `share` of an edge. Its value is extrapolated from the stiffer side, which a softer
/// point must not disturb. Where that side has too few points, as a thin layer does, it is
/// u_from + resistance (u_to - u_from) + slide . grad u, with `slide` along the jump.
struct Cut {
  Index from, to;
  double share;
  double resistance;
  Point slide{};
  Index stiff_end = -1;  ///< if one end is on the stiffer side of this very jump
};

class Cutter {
 public:
  Cutter(Mesh& mesh, const Sampler& sampler)
      : mesh_(mesh),
        sampler_(sampler),
        is_field_(sampler.is_field(sampler.setting.equation.diffusion)),
        first_new_(mesh.vertex_count()) {}

  bool run(const Team& team) {
    std::vector<Index> seeds = is_field_ ? std::vector<Index>() : find_vertices_on_jumps();
    const bool has_kinks = !seeds.empty();
    const int samples = std::clamp(
        static_cast<int>(coarse_samples / mesh_.size() / mesh_.dimension), 4, fine_samples);
    for (Index vertex = 0; vertex < mesh_.vertex_count(); ++vertex) {
      for_each_edge(vertex, [&](const MeshEdge& edge, Index other) {
        if (other > vertex &&
            (is_field_ ? field_cut(edge).has_value() : !jumps_along(edge, samples).empty()))
          seeds.push_back(vertex);
      });
    }
    for (int pass = 0; pass < most_passes && !seeds.empty(); ++pass) {
      const Index before = mesh_.vertex_count();
      follow_jumps(std::exchange(seeds, {}));
      split_simplices();
      for (Index vertex = before; vertex < mesh_.vertex_count() && !is_field_; ++vertex)
        seeds.push_back(vertex);
    }
    if (!cuts_.empty()) add_rows(edge_graph(mesh_, team));
    return has_kinks || !cuts_.empty();
  }

 private:
  [[nodiscard]] static std::uint64_t key_of(Index a, Index b) {
    return static_cast<std::uint64_t>(std::min(a, b)) << 32U |
           static_cast<std::uint32_t>(std::max(a, b));
  }

  template <class Visit>
  void for_each_edge(Index vertex, const Visit& visit) {
    seen_.assign(1, vertex);
    for (const Index simplex : mesh_.stars[vertex]) {
      const std::span<const Index> corners = mesh_.corners(simplex);
      const auto own = static_cast<int>(std::ranges::find(corners, vertex) - corners.begin());
      for (int k = 0; k <= mesh_.dimension; ++k) {
        if (std::ranges::count(seen_, corners[k]) == 0)
          visit(MeshEdge{simplex, own, k}, seen_.emplace_back(corners[k]));
      }
    }
  }

  std::vector<Index> find_vertices_on_jumps() {
    std::vector<Index> found;
    for (Index vertex = 0; vertex < mesh_.vertex_count(); ++vertex) {
      std::optional<Tensor> first;
      double size = 0;
      double change = 0;
      for (const Index simplex : mesh_.stars[vertex]) {
        const std::span<const Index> corners = mesh_.corners(simplex);
        const Barycentric corner =
            corner_at(static_cast<int>(std::ranges::find(corners, vertex) - corners.begin()));
        const Tensor own = diffusion(simplex, between(corner, centroid(mesh_.dimension), on_jump));
        if (!first) first = own;
        if (contrast(own, *first) <= least_contrast) continue;
        // Where a smooth diffusion vanishes its ratios are large too, but not against its size
        // nearby.
        change = std::max({change, own[0][0], (*first)[0][0]});
        size = std::max(size, diffusion(simplex, centroid(mesh_.dimension))[0][0]);
      }
      if (change > least_contrast * size) mesh_.is_kink[found.emplace_back(vertex)] = true;
    }
    return found;
  }

  [[nodiscard]] Tensor diffusion(Index simplex, const Barycentric& at) const {
    return sampler_.diffusion(sampler_.straight(simplex, at));
  }

  /// A hair inside the simplex, so that an edge in a jump or on the boundary sees one material.
  [[nodiscard]] Barycentric on_edge(const MeshEdge& edge, double share) const {
    return between(between(corner_at(edge.a), corner_at(edge.b), share), centroid(mesh_.dimension),
                   1e-9);
  }

  [[nodiscard]] std::vector<Jump> jumps_along(const MeshEdge& edge, int samples) const {
    const auto margin = [&](int corner) {
      return mesh_.is_kink[mesh_.simplices[edge.simplex][corner]] ? 100 * on_jump : on_jump / 10;
    };
    std::vector<Jump> jumps;
    double from = margin(edge.a);
    Tensor before = diffusion(edge.simplex, on_edge(edge, from));
    for (int k = 1; k <= samples; ++k) {
      const double to = k < samples ? 1.0 * k / samples : 1 - margin(edge.b);
      const Tensor after = diffusion(edge.simplex, on_edge(edge, to));
      if (contrast(before, after) > least_contrast) {
        if (const auto jump =
                sampler_.jump_between(edge.simplex, on_edge(edge, from), on_edge(edge, to),
                                      {0, before, after}, 0, all_halvings))
          jumps.push_back({from + jump->share * (to - from), jump->before, jump->after});
      }
      from = to;
      before = after;
    }
    return jumps;
  }

  /// A field jumps at the middle, and square to the edge.
  [[nodiscard]] std::optional<Cut> field_cut(const MeshEdge& edge) const {
    const Vertices& corners = mesh_.simplices[edge.simplex];
    if (std::max(corners[edge.a], corners[edge.b]) >= mesh_.point_count()) return std::nullopt;
    const Tensor first = diffusion(edge.simplex, corner_at(edge.a));
    const Tensor second = diffusion(edge.simplex, corner_at(edge.b));
    const Point direction = mesh_.chord(corners[edge.a], corners[edge.b]);
    const double sum = along(first, direction) + along(second, direction);
    if (contrast(first, second) <= field_contrast || sum == 0) return std::nullopt;
    return Cut{corners[edge.a], corners[edge.b], 0.5, along(second, direction) / sum};
  }

  /// Orthonormal, along the jump: from where it crosses lines beside the edge. Nothing if one
  /// misses.
  [[nodiscard]] std::optional<std::vector<Point>> tangents_at(const MeshEdge& edge,
                                                              const Jump& jump, double room) const {
    const Vertices& corners = mesh_.simplices[edge.simplex];
    const Point step = mesh_.chord(corners[edge.a], corners[edge.b]);
    std::vector<Point> tangents;
    for (int k = 0; k <= mesh_.dimension; ++k) {
      if (k == edge.a || k == edge.b) continue;
      const Point aside = mesh_.chord(corners[edge.a], corners[k]) - jump.share * step;
      const double shift = std::min(0.1, grazing_slope * room * norm(step) / norm(aside));
      const Barycentric from = between(on_edge(edge, jump.share - room), corner_at(k), shift);
      const Barycentric to = between(on_edge(edge, jump.share + room), corner_at(k), shift);
      const Jump ends{0, diffusion(edge.simplex, from), diffusion(edge.simplex, to)};
      const auto found = contrast(ends.before, ends.after) > least_contrast / 2
                             ? sampler_.jump_between(edge.simplex, from, to, ends, 0, all_halvings)
                             : std::nullopt;
      if (!found) return std::nullopt;
      Point tangent = shift * aside + (1 - shift) * (2 * found->share - 1) * room * step;
      for (const Point& earlier : tangents) tangent = tangent - dot(tangent, earlier) * earlier;
      tangents.push_back(unit(tangent));
    }
    return tangents;
  }

  /// With n the jump's normal and k = n . K n, the flux n . K grad u is the same along the edge, so
  /// du/dn is (flux - (K n) . the gradient along the jump) / k.
  [[nodiscard]] std::optional<Cut> formula_cut(const MeshEdge& edge) const {
    const std::vector<Jump> jumps = jumps_along(edge, fine_samples);
    if (jumps.empty()) return std::nullopt;
    const double share = jumps[0].share;
    const double room =
        std::min({0.02, share / 2, ((jumps.size() > 1 ? jumps[1].share : 1) - share) / 2});
    const std::optional<std::vector<Point>> tangents = tangents_at(edge, jumps[0], room);
    if (!tangents) return std::nullopt;
    const auto tangential = [&](const Point& vector) {
      Point sum{};
      for (const Point& tangent : *tangents) sum = sum + dot(vector, tangent) * tangent;
      return sum;
    };
    const Vertices& corners = mesh_.simplices[edge.simplex];
    const Point step = mesh_.chord(corners[edge.a], corners[edge.b]);
    const Point normal = unit(step - tangential(step));
    const double floor =
        1e-14 * (along(jumps[0].before, normal) + along(jumps[0].after, normal)) + 1e-300;
    std::vector<double> resistances{0};
    std::vector<Point> drifts{Point{}};
    for (std::size_t k = 0; k <= jumps.size(); ++k) {
      const double from = k > 0 ? jumps[k - 1].share : 0;
      const double to = k < jumps.size() ? jumps[k].share : 1;
      const Tensor p = diffusion(edge.simplex, on_edge(edge, (from + to) / 2));
      const double resistance = (to - from) / std::max(floor, along(p, normal));
      resistances.push_back(resistances.back() + resistance);
      drifts.push_back(drifts.back() +
                       resistance *
                           tangential({dot(p[0], normal), dot(p[1], normal), dot(p[2], normal)}));
    }
    const double resistance = resistances[1] / resistances.back();
    return Cut{corners[edge.a],
               corners[edge.b],
               share,
               resistance,
               (share - resistance) * tangential(step) -
                   dot(step, normal) * (drifts[1] - resistance * drifts.back()),
               along(jumps[0].before, normal) >= along(jumps[0].after, normal) ? corners[edge.a]
               : jumps.size() == 1                                             ? corners[edge.b]
                                                                               : -1};
  }

  /// From edge to edge, so that a thin layer that was found anywhere is found all along.
  void follow_jumps(std::vector<Index> waiting) {
    std::vector<Cut> found;
    while (!waiting.empty()) {
      const Index vertex = waiting.back();
      waiting.pop_back();
      for_each_edge(vertex, [&](const MeshEdge& edge, Index other) {
        if (!scanned_.insert(key_of(vertex, other)).second) return;
        const std::optional<Cut> cut = is_field_ ? field_cut(edge) : formula_cut(edge);
        if (!cut) return;
        found.push_back(*cut);
        waiting.push_back(other);
      });
    }
    middles_.clear();
    for (const Cut& cut : found) {
      middles_[key_of(cut.from, cut.to)] = mesh_.vertex_count();
      mesh_.positions.push_back(mesh_.positions[cut.from] +
                                cut.share * mesh_.chord(cut.from, cut.to));
      mesh_.is_kink.push_back(true);
      RowEntries linear;
      mesh_.append_value(cut.from, 1 - cut.share, &AddedVertex::linear, linear);
      mesh_.append_value(cut.to, cut.share, &AddedVertex::linear, linear);
      mesh_.added.push_back({linear, {}});
      cuts_.push_back(cut);
    }
  }

  /// All simplices bisect their edges in one order, so their faces still match.
  void split_simplices() {
    if (middles_.empty()) return;
    for (Index simplex = 0; simplex < mesh_.size();) {
      Vertices corners = mesh_.simplices[simplex];
      std::array<Index, 3> first{mesh_.vertex_count(), 0, 0};
      for (int a = 0; a < mesh_.dimension; ++a) {
        for (int b = a + 1; b <= mesh_.dimension; ++b) {
          if (const auto middle = middles_.find(key_of(corners[a], corners[b]));
              middle != middles_.end())
            first = std::min(first, {middle->second, a, b});
        }
      }
      if (first[0] == mesh_.vertex_count()) {
        ++simplex;
        continue;
      }
      mesh_.simplices[simplex][first[1]] = corners[first[2]] = first[0];
      mesh_.simplices.push_back(corners);
      mesh_.cells.push_back(Index{mesh_.cells[simplex]});
    }
    mesh_.finish();
  }

  /// Appends the change of u over a step from a point, by a fit on the point's own side: a
  /// quadratic one if that is sound. False if the points there do not even tell the gradient.
  bool append_slide(Index anchor, const Point& slide, Rings& rings, RowEntries& entries) const {
    // A slide is shorter than an edge, so sound weights sum to a few.
    constexpr double largest_sum = 6;
    const Domain& domain = sampler_.setting.domain;
    std::vector<double> weights;
    for (const int degree : {2, 1}) {
      PolynomialFit fit(mesh_.dimension, degree);
      rings.start({&anchor, 1});
      for (int ring = 0; ring <= degree && rings.grow(); ++ring) {
        if (ring < degree - 1) continue;
        std::vector<Point> offsets;
        offsets.reserve(rings.members.size());
        for (const Index other : rings.members)
          offsets.push_back(domain.to_chart(mesh_.points[anchor], mesh_.chord(anchor, other)));
        fit.factorize(offsets);
        fit.add_value(domain.to_chart(mesh_.points[anchor], slide), 1);
        fit.add_value({}, -1);
        if (!(fit.solve(weights) < residual_limit) || absolute_sum(weights) > largest_sum) continue;
        for (std::size_t k = 0; k < weights.size(); ++k)
          entries.emplace_back(rings.members[k], weights[k]);
        return true;
      }
    }
    return false;
  }

  /// The nearest point that the stiffer simplices at a new vertex lead to, or -1.
  [[nodiscard]] Index source_beside(Index vertex, std::span<const Index> sources) const {
    const auto trace_at = [&](Index simplex, const Barycentric& at) {
      const Tensor p = diffusion(simplex, at);
      return p[0][0] + p[1][1] + p[2][2];
    };
    const auto stiffness = [&](Index simplex) {
      return trace_at(simplex, centroid(mesh_.dimension));
    };
    const auto [least, most] = std::ranges::minmax(mesh_.stars[vertex], {}, stiffness);
    const double middle = (stiffness(least) + stiffness(most)) / 2;
    std::pair<double, Index> nearest{infinity, -1};
    for (const Index simplex : mesh_.stars[vertex]) {
      if (stiffness(simplex) <= middle) continue;
      for (int k = 0; k <= mesh_.dimension; ++k) {
        const Index corner = mesh_.simplices[simplex][k];
        // A curved body may bulge into a simplex whose point is outside it.
        if (sources[corner] < 0 ||
            (corner == sources[corner] && trace_at(simplex, corner_at(k)) <= middle))
          continue;
        nearest = std::min(nearest, {norm(mesh_.chord(vertex, sources[corner])), sources[corner]});
      }
    }
    return nearest.second;
  }

  /// For each vertex, the point that it is extrapolated from, or -1.
  [[nodiscard]] std::vector<Index> find_sources() const {
    std::vector<Index> sources(first_new_, -1);
    std::iota(sources.begin(), sources.begin() + mesh_.point_count(), 0);
    for (const Cut& cut : cuts_) sources.push_back(cut.stiff_end < 0 ? -1 : sources[cut.stiff_end]);
    if (is_field_) return sources;
    // An edge that clips a stiff body has no end in it. Its softer ends must not hold the body.
    std::vector<Index> found = sources;
    for (Index point = 0; point < mesh_.point_count(); ++point) {
      if (mesh_.is_kink[point]) sources[point] = -1;
    }
    for (int step = 0; step < most_clipped_steps; ++step) {
      for (Index vertex = first_new_; vertex < mesh_.vertex_count(); ++vertex) {
        if (found[vertex] < 0) found[vertex] = source_beside(vertex, sources);
      }
      std::copy(found.begin() + first_new_, found.end(), sources.begin() + first_new_);
    }
    return found;
  }

  void add_rows(const Operator& graph) {
    Rings rings(mesh_, graph);
    const std::vector<Index> sources = find_sources();
    RowSum sum(mesh_.point_count());
    for (Index vertex = first_new_; vertex < mesh_.vertex_count(); ++vertex) {
      const Cut& cut = cuts_[vertex - first_new_];
      const Index source = sources[vertex];
      RowEntries row{{source, 1}};
      if (source < 0 || !append_slide(source, mesh_.chord(source, vertex), rings, row)) {
        row.clear();
        mesh_.append_value(cut.from, 1 - cut.resistance, &AddedVertex::fitted, row);
        mesh_.append_value(cut.to, cut.resistance, &AddedVertex::fitted, row);
        const RowEntries& ends = mesh_.added[vertex - mesh_.point_count()].linear;
        for (std::size_t k = 0; k < ends.size() && cut.slide != Point{}; ++k) {
          if (append_slide(ends[k].first, cut.slide, rings, row)) break;
        }
      }
      sum.clear();
      for (const auto& [point, weight] : row) sum.add(point, weight);
      mesh_.added[vertex - mesh_.point_count()].fitted = sum.entries;
    }
  }

  Mesh& mesh_;
  const Sampler& sampler_;
  bool is_field_;
  Index first_new_;
  std::vector<Cut> cuts_;
  std::vector<Index> seen_;
  std::unordered_set<std::uint64_t> scanned_;
  std::unordered_map<std::uint64_t, Index> middles_;
};

}  // namespace

bool cut_at_jumps(Mesh& mesh, const Sampler& sampler, const Team& team) {
  return !std::ranges::all_of(sampler.setting.equation.diffusion, CoefficientTraits::is_smooth) &&
         Cutter(mesh, sampler).run(team);
}

}  // namespace gmls::detail
