#include "pde/weak/reconstruction.hpp"

#include "cloud/chart.hpp"
#include "fit/patch.hpp"
#include "fit/polynomial_fit.hpp"
#include "pde/weak/rings.hpp"

namespace gmls::detail {
namespace {

/// A fit starts with this many points for each term, and widens up to the second number.
constexpr double least_points = 1.5;
constexpr double most_points = 8;
/// A ring across thin layers reaches no farther than the last, and brings no further column. A fit
/// that lacks terms takes rings until it reaches this many times as far, or has this many points
/// for each term.
constexpr double farther = 1.1;
constexpr double most_layered_points = 50;
/// Where no ring determines the degree, ever more terms are left out until the weights are bounded.
constexpr std::array<double, 4> pivot_shares{PolynomialFit::least_pivot, 1e-4, 1e-2, 1e-1};

/// The rings around some vertices, and a fit on them.
class PatchFit {
 public:
  PatchFit(const Mesh& mesh, const Operator& graph, int degree)
      : rings(mesh, graph), fit(mesh.dimension, degree), mesh_(mesh) {}

  /// On a surface, the chart is the plane of `simplex`. The origin is an offset from the first
  /// seed.
  void start(std::span<const Index> seeds, Index simplex, const Point& origin) {
    const ElementMap map = straight_map(mesh_, simplex);
    if (mesh_.dimension < 3) chart_ = Chart::around(unit(map.orientation), mesh_.dimension);
    origin_ = origin;
    rings.start(seeds);
    depth_ = 0;
    while (std::ssize(rings.members) < least_points * fit.basis().size() && rings.grow()) ++depth_;
  }

  /// At a boundary, a polynomial of degree m needs m rings.
  bool widen() {
    return depth_++ <= fit.basis().degree() &&
           std::ssize(rings.members) < most_points * fit.basis().size() && rings.grow();
  }

  /// Likewise, for a fit that lacks terms. No count of points in too few columns is enough.
  bool reach_farther() {
    if (depth_++ > fit.basis().degree()) return false;
    const std::size_t before = rings.members.size();
    const double wanted = farther * reach_of(offsets);
    for (std::size_t next = before;
         std::ssize(rings.members) < most_layered_points * fit.basis().size() && rings.grow();) {
      for (; next < rings.members.size(); ++next) {
        if (norm(place(mesh_.chord(rings.members[0], rings.members[next]))) > wanted) return true;
      }
    }
    return rings.members.size() > before;
  }

  /// Of an offset from the first seed.
  [[nodiscard]] Point place(const Point& offset) const {
    return mesh_.dimension < 3 ? chart_.components(offset - origin_) : offset - origin_;
  }

  /// Returns how many terms the points do not determine.
  int factorize() {
    offsets.clear();
    for (const Index vertex : rings.members)
      offsets.push_back(place(mesh_.chord(rings.members[0], vertex)));
    return fit.factorize(offsets);
  }

  Rings rings;
  PolynomialFit fit;
  std::vector<Point> offsets;

 private:
  const Mesh& mesh_;
  Chart chart_;
  Point origin_{};
  int depth_ = 0;
};

/// The rows of one edge, face or simplex at a time.
class PartFitter {
 public:
  PartFitter(const LagrangeSpace& space, const Operator& graph, int degree)
      : space_(space), patch_(space.mesh, graph, degree), largest_sum_(1.0 + degree) {}

  void add_change(Index node, RowSum& sum) {
    if (node < first_ || node >= first_ + std::ssize(changes_)) fit_part(node);
    const std::vector<double>& change = changes_[node - first_];
    for (std::size_t k = 0; k < change.size(); ++k) sum.add(patch_.rings.members[k], change[k]);
    if (corners_.size() < 2) return;
    AssembledRows& rows = metrics_.residual <= residual_limit ? exact : lower;
    ++rows.count;
    rows.max_residual = std::max(rows.max_residual, metrics_.residual);
    rows.max_weight_bound = std::max(rows.max_weight_bound, metrics_.weight_bound);
    if (&rows == &lower) first_lower = std::min(first_lower, corners_[0]);
  }

  AssembledRows exact, lower;
  Index first_lower = std::numeric_limits<Index>::max();

 private:
  [[nodiscard]] Vertices part_of(Index node) const {
    const auto [simplex, own] = space_.homes[node];
    Vertices part{-1, -1, -1, -1};
    for (int k = 0, count = 0; k < 4; ++k) {
      if (space_.element.nodes[own][k] > 0) part[count++] = space_.mesh.simplices[simplex][k];
    }
    return part;
  }

  void fit_part(Index node) {
    const Mesh& mesh = space_.mesh;
    const Vertices part = part_of(node);
    Index last = first_ = node;
    while (first_ > 0 && part_of(first_ - 1) == part) --first_;
    while (last + 1 < space_.size() && part_of(last + 1) == part) ++last;
    changes_.resize(last + 1 - first_);
    corners_.assign(part.begin(), std::ranges::find(part, -1));
    // An added vertex has no value to fit, and along a kink there is no one side to fit on.
    const std::span<const Index> seeds(corners_.begin(),
                                       std::ranges::lower_bound(corners_, mesh.point_count()));
    if (corners_.size() > 1 &&
        !std::ranges::all_of(seeds, [&](Index k) { return mesh.is_kink[k]; })) {
      Point middle{};
      for (const Index corner : corners_)
        middle =
            middle + (1.0 / static_cast<double>(corners_.size())) * mesh.chord(corners_[0], corner);
      patch_.start(seeds, space_.homes[first_].simplex, middle);
      for (int before = patch_.fit.basis().size();;) {
        const int missing = patch_.factorize();
        if (missing == 0 && solve() && metrics_.residual <= residual_limit) return;
        // Across a thin part, a further ring brings nothing new.
        if (missing > 0 && missing == std::exchange(before, missing)) break;
        if (!(missing > 0 ? patch_.reach_farther() : patch_.widen())) break;
      }
      // In a thin layer, a steep slope that is left out would pass for curvature.
      if (seeds.size() < corners_.size()) corners_.clear();
      for (const double share : pivot_shares) {
        patch_.fit.leave_out(share);
        if (!corners_.empty() && solve()) return;
      }
      metrics_ = {1, 1};
    } else {
      corners_.clear();
    }
    for (std::vector<double>& change : changes_) change.clear();
  }

  /// Returns whether the weights are bounded.
  bool solve() {
    metrics_ = {};
    for (std::size_t k = 0; k < changes_.size(); ++k) {
      const LagrangeSpace::Home& home = space_.homes[first_ + k];
      const Point offset = space_.position(home) - space_.mesh.positions[corners_[0]];
      patch_.fit.add_value(patch_.place(nearest_image(offset, space_.mesh.periods)), 1);
      Barycentric prior = space_.element.place(home.node);
      std::ranges::fill(std::ranges::remove(prior, 0.0), 0.0);
      for (std::size_t j = 0; j < corners_.size(); ++j)
        patch_.fit.add_value(patch_.place(space_.mesh.chord(corners_[0], corners_[j])), -prior[j]);
      const double residual = patch_.fit.solve(changes_[k]);
      double sum = 0;
      for (std::size_t j = 0; j < corners_.size(); ++j) {
        if (corners_[j] >= space_.mesh.point_count()) sum += std::exchange(prior[j], 0);
      }
      for (std::size_t j = 0; j < changes_[k].size(); ++j)
        sum += std::abs(changes_[k][j] + (j < 4 ? prior[j] : 0));
      metrics_.include({residual, sum});
      if (!(sum <= largest_sum_)) return false;
    }
    return true;
  }

  const LagrangeSpace& space_;
  PatchFit patch_;
  /// Of a row's |weights|. Among even points it is about 1.3, and on a boundary it grows with the
  /// degree.
  double largest_sum_;
  Index first_ = 0;
  std::vector<Index> corners_;
  std::vector<std::vector<double>> changes_;
  RowMetrics metrics_;
};

Operator linear_prior(const LagrangeSpace& space, const Team& team) {
  PerWorker<RowEntries> scratch(team);
  return sum_rows(space.size(), space.mesh.point_count(), team,
                  [&](Index node, RowSum& sum, int worker) {
                    const auto [simplex, own] = space.homes[node];
                    const Barycentric at = space.element.place(own);
                    RowEntries& entries = scratch.get(worker);
                    entries.clear();
                    for (int k = 0; k < 4; ++k) {
                      if (at[k] > 0)
                        space.mesh.append_value(space.mesh.simplices[simplex][k], at[k],
                                                &AddedVertex::fitted, entries);
                    }
                    for (const auto& [vertex, weight] : entries) sum.add(vertex, weight);
                  });
}

}  // namespace

Reconstruction::Reconstruction(const LagrangeSpace& space, const Operator& graph, int degree,
                               const std::vector<bool>& keeps_prior, const Team& team)
    : prior(linear_prior(space, team)), fitted(prior) {
  if (degree < 2) return;
  PerWorker<PartFitter> fitters(team);
  fitted = sum_rows(space.size(), prior.cols(), team, [&](Index node, RowSum& sum, int worker) {
    sum.add(row_of(prior, node));
    if (!keeps_prior[node]) fitters.get(worker, space, graph, degree).add_change(node, sum);
  });
  fitters.for_each([&](const PartFitter& fitter) {
    for (const auto& [total, own] : {std::pair{&exact, &fitter.exact}, {&lower, &fitter.lower}}) {
      total->count += own->count;
      total->max_residual = std::max(total->max_residual, own->max_residual);
      total->max_weight_bound = std::max(total->max_weight_bound, own->max_weight_bound);
    }
    if (fitter.lower.count > 0 && (first_lower < 0 || fitter.first_lower < first_lower))
      first_lower = fitter.first_lower;
  });
}

Operator fit_residuals(const Mesh& mesh, const Operator& graph, int degree, const Team& team) {
  PerWorker<PatchFit> patches(team);
  return sum_rows(mesh.point_count(), mesh.point_count(), team,
                  [&](Index vertex, RowSum& sum, int worker) {
                    PatchFit& patch = patches.get(worker, mesh, graph, degree);
                    patch.start({&vertex, 1}, mesh.stars[vertex][0], {});
                    std::vector<double> weights;
                    do {
                      patch.factorize();
                      patch.fit.add_value({}, -1);
                      const bool is_exact = patch.fit.solve(weights) <= residual_limit;
                      weights[0] += 1;
                      // A fit that all but interpolates leaves only rounding.
                      constexpr double least_sum = 1e-4;
                      const double total = absolute_sum(weights);
                      if (!is_exact || total < least_sum) continue;
                      for (std::size_t k = 0; k < weights.size(); ++k)
                        sum.add(patch.rings.members[k], weights[k] / total);
                      return;
                    } while (patch.widen());
                  });
}

}  // namespace gmls::detail
