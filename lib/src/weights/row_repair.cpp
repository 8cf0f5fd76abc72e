#include "weights/row_repair.hpp"

#include "weights/ellipticity.hpp"

namespace gmls::detail {
namespace {

/// Points count as stretched from this ratio of their principal axes.
constexpr double least_aspect = 2;

}  // namespace

RowRepair::RowRepair(const Problem& problem, const NeighborLists& lists,
                     const Surroundings& surroundings)
    : problem_(problem), lists_(lists), surroundings_(surroundings), fitter_(problem) {
  if (problem.adapts_to_stretch()) sectors_.emplace(*surroundings.tree, surroundings.walls);
}

RepairedRow& RowRepair::settle(const PendingRow& pending) {
  row_ = pending.row;
  target_ = {lists_.targets->point(pending.slot), unit_normal(surroundings_.targets, row_)};
  is_inner_ = false;
  passed_ = 0;
  wall_repair_ = 0;
  best_.reset();
  trial_.members.assign(pending.members, pending.members + pending.count);
  set_offsets();
  Patch& nearest = trial_.fit.patch;
  const bool is_flat = !nearest.whiten(problem_, infinity) || nearest.aspect > 2 * least_aspect;
  if (!try_stretched(is_flat)) try_nearest(pending);
  return best_ ? *best_ : trial_;
}

void RowRepair::set_offsets() {
  std::vector<Point>& offsets = trial_.fit.patch.offsets;
  offsets.clear();
  for (const Index slot : trial_.members)
    offsets.push_back(lists_.sources->point(slot) - target_.position);
}

bool RowRepair::fit(std::uint8_t repairs) {
  fitter_.fit(row_, trial_.fit, surroundings_.on_boundary(row_));
  if (trial_.fit.failure) return false;
  trial_.repairs = repairs | wall_repair_;
  if (!best_ || trial_.fit.center_share > best_->fit.center_share + 1e-3) best_ = trial_;
  // A boundary's row is one-sided whatever its neighbours, and a condition takes its place.
  constexpr int most_tries = 4;
  return !is_inner_ || ++passed_ == most_tries || best_->fit.center_share >= weak_center_share;
}

bool RowRepair::try_stretched(bool nearest_are_flat) {
  if (!sectors_ || !sectors_->start(target_)) return false;
  is_inner_ = sectors_->surrounded() && !surroundings_.on_boundary(row_);
  const int enough = std::min(problem_.reach.count, 3 * problem_.basis.size() / 2);
  for (int rings = 1; std::ssize(sectors_->members()) <= problem_.max_neighbors; ++rings) {
    if (std::ssize(sectors_->members()) >= enough &&
        2 * rings >= problem_.degree() + (problem_.dimension() > 1 ? 1 : 0)) {
      trial_.members = sectors_->members();
      std::ranges::sort(trial_.members, {}, [&](Index slot) { return lists_.sources->ids[slot]; });
      set_offsets();
      Patch& patch = trial_.fit.patch;
      if (!patch.whiten(problem_, sectors_->nearest_distance())) return false;
      // On round points the nearest neighbours do as well, except across a gap in 1D.
      if (problem_.dimension() == 1) {
        patch.scale(problem_);
      } else if (patch.aspect < least_aspect && !nearest_are_flat) {
        return false;
      }
      if (fit(bit(Repair::stretched))) return true;
    }
    if (!sectors_->widen()) break;
  }
  return false;
}

bool RowRepair::try_whitened(std::uint8_t repairs) {
  // Anything flatter is a line or a plane with rounded coordinates.
  constexpr double largest_aspect = 3000;
  Patch patch = trial_.fit.patch;
  if (!sectors_ || !patch.whiten(problem_, infinity) || patch.aspect < least_aspect ||
      patch.aspect > largest_aspect)
    return false;
  // If this fails too, the plain fit is the one to explain.
  RowFit plain = std::exchange(trial_.fit, RowFit{.patch = std::move(patch)});
  const bool done = fit(repairs | bit(Repair::stretched));
  trial_.fit = std::move(plain);
  return done;
}

void RowRepair::drop_hidden() {
  const Walls& walls = surroundings_.walls;
  const auto is_hidden = [&](Index slot) {
    return walls.separate(target_, walls.site(*lists_.sources, slot));
  };
  if (std::erase_if(trial_.members, is_hidden) > 0) wall_repair_ = bit(Repair::wall);
}

void RowRepair::take_nearest(int count) {
  const int most = std::min(4 * problem_.max_neighbors, lists_.sources->size);
  for (int asked = count;; asked += count - static_cast<int>(trial_.members.size())) {
    surroundings_.tree->nearest(target_.position, asked, trial_.members);
    drop_hidden();
    if (std::ssize(trial_.members) >= count || asked >= most) return;
  }
}

void RowRepair::try_nearest(const PendingRow& pending) {
  trial_.members.assign(pending.members, pending.members + pending.count);
  drop_hidden();
  if (std::ssize(trial_.members) < problem_.reach.count) take_nearest(problem_.reach.count);
  const int limit = std::min(problem_.max_neighbors, lists_.sources->size);
  std::uint8_t repairs = 0;
  for (int count = 0;;) {
    set_offsets();
    trial_.fit.patch.scale(problem_);
    count = std::max(count, static_cast<int>(trial_.members.size()));
    if (fit(repairs) || try_whitened(repairs) || count >= limit) return;
    count = std::min(limit, std::max({count + 1, count + count / 3, problem_.basis.size()}));
    take_nearest(count);
    repairs = bit(Repair::more_neighbors);
  }
}

}  // namespace gmls::detail
