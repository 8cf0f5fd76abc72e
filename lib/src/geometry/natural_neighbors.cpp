#include "geometry/natural_neighbors.hpp"

#include "cloud/cell_shapes.hpp"

namespace gmls::detail {
namespace {

/// 57 degrees: wide enough to hide a grid's diagonals, and not a triangular lattice's neighbours.
constexpr double cone_cosine = 0.545;
/// Once a ring spans the space, it reaches only this many times farther, and so not across holes.
constexpr double reach_beyond_span = 4;
/// A direction adds a dimension if its sine to those before is this or more.
constexpr double least_new_sine = 0.5;
/// Unit directions that sum to less than this lie on all sides: without any one, they would not.
constexpr double balanced_sum = 0.5;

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
                                   const Cloud* mesh, std::span<const Index> origins)
    : tree_(tree),
      barriers_(barriers),
      dimension_(dimension),
      mesh_(mesh != nullptr && cell_dimension(mesh->cells) == dimension ? mesh : nullptr),
      origins_(origins),
      // Pages that no ring touches cost nothing.
      rings_(static_cast<const Ring**>(std::calloc(tree.points().size, sizeof(void*)))) {
  if (!rings_) throw std::bad_alloc();
}

template <class T>
std::span<T> NaturalNeighbors::allocate(std::vector<Buffer<T>>& pages, std::size_t count) {
  const std::scoped_lock lock(mutex_);
  return {pages.emplace_back(count).data(), count};
}

const MeshEdges& NaturalNeighbors::edges() {
  const auto list = [&] { return edges_.emplace(*mesh_, dimension_, tree_.points(), origins_), 0; };
  std::call_once(edges_are_listed_, list);
  return *edges_;  // NOLINT(bugprone-unchecked-optional-access): just made
}

const Ring& NaturalNeighbors::Finder::find(Index slot) {
  slots_.clear();
  if (owner_.come_from_cells()) owner_.edges().joined_to(slot, slots_);
  Ring ring{.spans = true};
  // A point that is in no cell has only its place to go by.
  if (slots_.empty()) ring = around(owner_.barriers_.site(owner_.tree_.points(), slot));

  constexpr std::size_t page_rings = 256;
  if (free_rings_.empty()) free_rings_ = owner_.allocate(owner_.ring_pages_, page_rings);
  if (free_slots_.size() < slots_.size())
    free_slots_ = owner_.allocate(owner_.slot_pages_, slots_.size() + 8 * page_rings);
  std::ranges::copy(slots_, free_slots_.begin());
  Ring& kept = free_rings_.front();
  kept = {free_slots_.data(), static_cast<Index>(slots_.size()), ring.spans, ring.sight};
  free_rings_ = free_rings_.subspan(1);
  free_slots_ = free_slots_.subspan(slots_.size());
  // Two threads that race find the same ring.
  std::atomic_ref(owner_.rings_[slot]).store(&kept, std::memory_order_release);
  return kept;
}

Ring NaturalNeighbors::Finder::around(const Site& site, double least) {
  const Tree& tree = owner_.tree_;
  const Barriers& barriers = owner_.barriers_;
  const PointTable& points = tree.points();
  const Point& center = site.position;
  slots_.clear();
  cones_.clear();
  Directions directions(owner_.dimension_);
  double limit = tree.tie_limit(tree.bounds().diagonal() +
                                std::sqrt(tree.bounds().squared_distance({center, center})));
  if (last_reach_ == 0) last_reach_ = std::max(tree.kth_distance(center, 3), 1e-14 * limit);
  const bool has_barriers = !barriers.empty();

  // Shells of growing radius, each searched only outside the cones found so far.
  constexpr double headroom = 1.1;
  constexpr double shell_growth = 2;
  double reach = 0;
  for (double inner = least, outer = least > 0 ? 1.5 * least : headroom * last_reach_;
       inner < limit;) {
    outer = std::min(outer, limit);
    queries_.gather(center, inner, tree.tie_limit(outer), cones_);
    for (std::size_t known = cones_.size(); !directions.surround();) {
      // Points that tie do not hide one another.
      const auto ties = queries_.take_nearest(std::span(cones_).subspan(known));
      known = cones_.size();
      const double distance = ties.empty() ? infinity : std::sqrt(ties.front().squared_distance);
      if (distance > outer || distance > limit) break;
      for (const PointQueries::Found& found : ties) {
        const Point direction = (1 / distance) * (points.point(found.slot) - center);
        // A wall hides what lies behind it, but another sheet hides nothing of this one.
        const bool is_apart =
            has_barriers && barriers.separate(site, barriers.site(points, found.slot));
        if (!is_apart || owner_.dimension_ == points.dimension)
          cones_.push_back({direction, cone_cosine});
        if (is_apart) continue;
        slots_.push_back(found.slot);
        reach = distance;
        if (directions.add(direction) && points.dimension > 1)
          limit = std::min(limit, tree.tie_limit(reach_beyond_span * distance));
      }
    }
    if (directions.surround()) limit = tree.tie_limit(reach);
    inner = directions.surround() ? limit : outer;
    outer *= shell_growth;
  }
  if (reach > 0 && least == 0) last_reach_ = reach;
  return {slots_.data(), static_cast<Index>(slots_.size()), directions.span(),
          static_cast<float>(limit)};
}

}  // namespace gmls::detail
