#include "geometry/natural_neighbors.hpp"

namespace gmls::detail {
namespace {

/// Once a ring spans the space, it reaches only this many times farther, and so not across holes.
constexpr double reach_beyond_span = 4;
/// A direction adds a dimension if its sine to those before is this or more.
constexpr double least_new_sine = 0.5;
/// Unit directions that sum to less than this lie on all sides: without any one, they would not.
constexpr double balanced_sum = 0.5;

/// The sine of the angle below the tangent at which the next column of a layer can lie: that of a
/// circle of 24 columns.
constexpr double steepest_chord = 0.26;

/// The cosine of 1 degree.
constexpr double same_direction = 0.99985;

/// The directions that a ring has so far.
class Directions {
 public:
  explicit Directions(int dimension) : dimension_(dimension) {}

  /// Returns whether this one completes the span.
  bool add(Point direction) {
    sum_ = sum_ + direction;
    ++count_;
    if (span()) return false;
    for (int k = 0; k < rank_; ++k) direction = direction - dot(direction, axes_[k]) * axes_[k];
    if (squared_norm(direction) < least_new_sine * least_new_sine) return false;
    axes_[rank_++] = unit(direction);
    return span();
  }
  [[nodiscard]] bool span() const { return rank_ == dimension_; }
  [[nodiscard]] bool surround() const {
    return span() && count_ >= 2 * dimension_ && squared_norm(sum_) < balanced_sum * balanced_sum;
  }

 private:
  int dimension_;
  int count_ = 0;
  int rank_ = 0;
  std::array<Point, 3> axes_{};
  Point sum_{};
};

}  // namespace

NaturalNeighbors::NaturalNeighbors(const Tree& tree, const Barriers& barriers, int dimension,
                                   const Geometry* mesh)
    : tree_(tree),
      barriers_(barriers),
      dimension_(dimension),
      mesh_(mesh),
      // Pages that no ring touches cost nothing.
      rings_(static_cast<const Ring**>(std::calloc(tree.points().size, sizeof(void*)))) {
  if (!rings_) throw std::bad_alloc();
}

template <class T>
std::span<T> NaturalNeighbors::allocate(std::vector<Buffer<T>>& pages, std::size_t count) {
  const std::scoped_lock lock(mutex_);
  return {pages.emplace_back(count).data(), count};
}

const Ring& NaturalNeighbors::Finder::find(Index slot) {
  slots_.clear();
  if (owner_.come_from_cells()) {
    linked_.clear();
    linked_.insert(slot);
    owner_.mesh_->cell_links().for_each(slot, [&](Index other) {
      if (linked_.insert(other)) slots_.push_back(other);
    });
  }
  Ring ring{.spans = true};
  // A point that is in no cell has only its place to go by.
  if (slots_.empty()) ring = at(owner_.barriers_.site(owner_.tree_.points(), slot));

  constexpr std::size_t page_rings = 256;
  if (free_rings_.empty()) free_rings_ = owner_.allocate(owner_.ring_pages_, page_rings);
  if (free_slots_.size() < slots_.size())
    free_slots_ = owner_.allocate(owner_.slot_pages_, slots_.size() + 8 * page_rings);
  std::ranges::copy(slots_, free_slots_.begin());
  Ring& kept = free_rings_.front();
  kept = {free_slots_.data(), static_cast<Index>(slots_.size()), ring.spans, ring.surrounds,
          ring.sight};
  free_rings_ = free_rings_.subspan(1);
  free_slots_ = free_slots_.subspan(slots_.size());
  // Two threads that race find the same ring.
  std::atomic_ref(owner_.rings_[slot]).store(&kept, std::memory_order_release);
  return kept;
}

/// On curved layers, the next column's nearest point lies twice as far below the tangent as the
/// point of the same layer, which is Delaunay's neighbour. Rings of the former would drift.
void NaturalNeighbors::Finder::keep_to_layer(const Site& site) {
  if (slots_.empty()) return;
  const PointTable& points = owner_.tree_.points();
  const Point step = points.point(slots_.front()) - site.position;
  const double spacing = norm(step);
  const Point across = (1 / spacing) * step;
  for (Index& slot : slots_) {
    const Point offset = points.point(slot) - site.position;
    const double depth = dot(offset, across);
    // Less than a layer's drift, or no distant column.
    if (std::abs(depth) < 2 * spacing || std::abs(depth) > steepest_chord * norm(offset)) continue;
    const Point level = site.position + offset - 0.5 * depth * across;
    queries_.nearest(level, 1, 0.51 * std::abs(depth), near_);
    const Barriers& barriers = owner_.barriers_;
    if (near_.size() == 1 && std::ranges::count(slots_, near_.front()) == 0 &&
        (barriers.empty() || !barriers.separate(site, barriers.site(points, near_.front()))))
      slot = near_.front();
  }
}

Ring NaturalNeighbors::Finder::at(const Site& site) {
  const Ring ring = around(site, 0);
  // In 3D the layers curve differently along two directions, and the exchange spoils the rings.
  if (owner_.tree_.points().dimension == 2) keep_to_layer(site);
  return ring;
}

Ring NaturalNeighbors::Finder::around(const Site& site, double least) {
  const Tree& tree = owner_.tree_;
  const Barriers& barriers = owner_.barriers_;
  const PointTable& points = tree.points();
  const Point& center = site.position;
  slots_.clear();
  cones_.clear();
  farthest_ = least;
  Directions directions(owner_.dimension_);
  double limit = tree.tie_limit(tree.bounds().diagonal() +
                                std::sqrt(tree.bounds().squared_distance({center, center})));
  if (last_reach_ == 0) last_reach_ = std::max(tree.kth_distance(center, 3), 1e-14 * limit);
  const bool has_barriers = !barriers.empty();

  // Shells of growing radius, each searched only outside the cones found so far.
  constexpr double headroom = 1.1;
  constexpr double search_growth = 2;
  double reach = 0;
  double sight = infinity;  // which unlike the limit does not depend on the points at hand
  for (double inner = least, outer = least > 0 ? 1.5 * least : headroom * last_reach_;
       inner < limit;) {
    outer = std::min(outer, limit);
    queries_.gather(center, inner, tree.tie_limit(outer), cones_);
    for (std::size_t known = 0; !directions.surround();) {
      const auto ties = queries_.take_nearest(std::span(cones_).subspan(known));
      known = cones_.size();
      const double distance = ties.empty() ? infinity : std::sqrt(ties.front().squared_distance);
      if (distance > outer || distance > limit) break;
      farthest_ = distance;
      for (const PointQueries::Found& found : ties) {
        const Point direction = (1 / distance) * (points.point(found.slot) - center);
        // Points that tie do not hide one another, unless they are a distant column's.
        const auto is_same = [&](const Cone& cone) {
          return dot(cone.axis, direction) > same_direction;
        };
        if (std::ranges::any_of(std::span(cones_).subspan(known), is_same)) continue;
        // A wall hides what lies behind it, but another sheet hides nothing of this one.
        const bool is_apart =
            has_barriers && barriers.separate(site, barriers.site(points, found.slot));
        if (!is_apart || owner_.dimension_ == points.dimension)
          cones_.push_back({direction, ring_cone_cosine});
        if (is_apart) continue;
        slots_.push_back(found.slot);
        reach = distance;
        if (directions.add(direction) && points.dimension > 1) {
          sight = tree.tie_limit(reach_beyond_span * distance);
          limit = std::min(limit, sight);
        }
      }
    }
    if (directions.surround()) limit = tree.tie_limit(reach);
    inner = directions.surround() ? limit : outer;
    outer = directions.span() && points.dimension > 1 && least == 0 ? limit : search_growth * outer;
  }
  // On a line, every halo holds the next point on each side.
  if (directions.surround() || points.dimension == 1) sight = (1 + steepest_chord) * reach;
  if (reach > 0 && least == 0) last_reach_ = reach;
  return {slots_.data(), static_cast<Index>(slots_.size()), directions.span(),
          directions.surround(),
          std::nextafter(static_cast<float>(sight), std::numeric_limits<float>::infinity())};
}

}  // namespace gmls::detail
