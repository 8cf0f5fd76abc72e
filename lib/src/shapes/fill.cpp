#include <numbers>
#include <numeric>

#include "shapes/region.hpp"
#include "shapes/scatter.hpp"

namespace gmls::detail {
namespace {

class Filler {
 public:
  Filler(Draft& draft, const Region& region, const CloudRecipe& recipe)
      : draft_(draft),
        region_(region),
        recipe_(recipe),
        margin_(recipe.layout == Layout::random ? 0.1 : 0.5 - 1e-9),
        jitter_(recipe.layout == Layout::jittered ? recipe.jitter : 0) {}

  void add_lattice() {
    const NodeGrid lattice(region_.bounds, region_.dimension, draft_.spacing.uniform,
                           draft_.spacing);
    std::array<Offset, 3> last{};
    for (int axis = 0; axis < region_.dimension; ++axis) last[axis] = lattice.parts[axis] - 1;
    const Point steps{lattice.step(0), lattice.step(1), lattice.step(2)};
    lattice.for_each({}, last, [&](const Point& node) { add_node(node, steps); });
  }

  void add_graded_line() {
    const Point& start = region_.bounds.min;
    const auto line = [&](double arc) { return start + Point{arc, 0, 0}; };
    std::vector<double> arcs = divide(region_.bounds.diagonal(), line, draft_.spacing);
    if (region_.periods[0] > 0) arcs.insert(arcs.begin(), 0);
    for (const double arc : arcs) add_node(line(arc), {draft_.spacing(line(arc)), 0, 0});
  }

  void add_nested_grids() {
    const Point extent = region_.bounds.max - region_.bounds.min;
    const double side = *std::min_element(extent.begin(), extent.begin() + region_.dimension);
    const NodeGrid roots(region_.bounds, region_.dimension, side, draft_.spacing);
    std::array<Offset, 3> last{};
    for (int axis = 0; axis < region_.dimension; ++axis) last[axis] = roots.parts[axis] - 1;
    const Point steps{roots.step(0), roots.step(1), roots.step(2)};
    std::vector<Point> nodes;
    roots.for_each({}, last, [&](const Point& corner) { refine(corner, steps, nodes); });
    for (const Point& node : nodes) add_node(node, {});
  }

  void add_scatter(Index total) {
    const CellSpacing spacing = [&](const Box& cell) { return spacing_in(cell); };
    Scatter scatter(region_.bounds, region_.dimension, recipe_.layout, recipe_.seed, spacing,
                    !draft_.spacing.local);
    const double draws = total > 0 ? 10 * scatter.count() + 100 : std::round(scatter.count());
    for (double draw = 0; draw < draws && (total == 0 || draft_.size() < total); ++draw) {
      const Point point = scatter.next();
      if (admits(point)) draft_.add({point});
    }
  }

  void add_poisson_disc() {
    if (draft_.size() == 0) draft_.add({region_.bounds.center()});  // periodic along every axis
    std::vector<Index> seeds(draft_.size());
    std::iota(seeds.begin(), seeds.end(), 0);
    draft_.spread_inside(std::move(seeds), region_.dimension,
                         [&](const Point& point) { return admits(point); });
  }

 private:
  [[nodiscard]] bool admits(const Point& point) const {
    return region_.contains(point) && region_.clears(point, margin_ * draft_.spacing(point));
  }

  /// A move that ends too near the boundary is shortened, since dropping the point leaves a hole.
  void add_node(const Point& node, const Point& steps) {
    if (!admits(node)) return;
    if (jitter_ == 0) return draft_.add({node});
    Point move{};
    for (int axis = 0; axis < region_.dimension; ++axis)
      move[axis] = steps[axis] * draft_.random.uniform(-jitter_, jitter_);
    for (const double part : {1.0, 0.5}) {
      if (admits(node + part * move)) return draft_.add({node + part * move});
    }
    draft_.add({node});
  }

  /// A formula need not make sense outside the shape, so there the nearest site's spacing holds.
  double spacing_in(const Box& cell) {
    const Point center = cell.center();
    if (!draft_.spacing.local || region_.contains(center)) return draft_.spacing(center);
    const std::vector<Point>& sites = draft_.near(center, 1.5 * cell.diagonal());
    if (sites.empty()) return infinity;
    return draft_.spacing(*std::ranges::min_element(
        sites, {}, [&](const Point& site) { return squared_norm(site - center); }));
  }

  void refine(const Point& corner, const Point& steps, std::vector<Point>& nodes) {
    if (std::ranges::max(steps) <= std::numbers::sqrt2 * spacing_in({corner, corner + steps})) {
      if (nodes.size() == nodes.capacity()) require_room(static_cast<double>(nodes.size()));
      return nodes.push_back(corner);
    }
    const Point half = 0.5 * steps;
    for (int child = 0; child < 1 << region_.dimension; ++child) {
      const Point offset{half[0] * (child & 1), half[1] * (child >> 1 & 1), half[2] * (child >> 2)};
      refine(corner + offset, half, nodes);
    }
  }

  Draft& draft_;
  const Region& region_;
  const CloudRecipe& recipe_;
  double margin_;  ///< in spacings
  double jitter_;
};

}  // namespace

void fill(Draft& draft, const Region& region, const CloudRecipe& recipe, Index total) {
  Filler filler(draft, region, recipe);
  const Layout layout = recipe.layout;
  if (layout == Layout::random || layout == Layout::halton) return filler.add_scatter(total);
  if (layout == Layout::poisson_disc) return filler.add_poisson_disc();
  if (!draft.spacing.local) return filler.add_lattice();
  if (region.dimension == 1) return filler.add_graded_line();
  if (layout == Layout::grid) return filler.add_nested_grids();
  filler.add_poisson_disc();
}

}  // namespace gmls::detail
