#include "rows/row_repair.hpp"

namespace gmls::detail {
namespace {

/// Points count as stretched from this ratio of their principal axes.
constexpr double least_aspect = 2;

}  // namespace

RowRepair::RowRepair(const Problem& problem, const NeighborLists& lists,
                     const Surroundings& surroundings)
    : problem_(problem), lists_(lists), surroundings_(surroundings), fitter_(problem) {
  if (problem.adapts_to_stretch())
    sectors_.emplace(*surroundings.tree, *surroundings.barriers, problem.dimension());
}

RepairedRow& RowRepair::settle(const PendingRow& pending) {
  row_ = pending.row;
  target_ = surroundings_.site(row_, lists_.targets->point(pending.slot));
  passed_ = 0;
  wall_repair_ = 0;
  best_.reset();
  if (!hidden_.empty()) hidden_ = {};
  trial_.members.assign(pending.members, pending.members + pending.count);
  set_offsets();
  Patch& nearest = trial_.fit.patch;
  double aspect = infinity;
  if (nearest.whiten(problem_, infinity)) aspect = nearest.aspect;
  const bool is_flat = aspect > 2 * least_aspect;
  has_rings_ = sectors_ && sectors_->start(target_);
  is_inner_ = has_rings_ && sectors_->surrounded() && !surroundings_.on_boundary(row_);
  // Round points get their chance first, and flat ones grow only if rings do not serve.
  const bool is_round = aspect < 1.5 * least_aspect && problem_.dimension() > 1;
  if (is_round && try_nearest(pending, 0)) return best_ ? *best_ : trial_;
  if (!try_stretched(is_flat)) try_nearest(pending, problem_.max_neighbors);
  if (!best_ && !is_flat) {
    // Where layers fan out, rings can be round and still the only points that serve.
    RowFit to_explain = trial_.fit;
    try_stretched(true);
    trial_.fit = std::move(to_explain);
  }
  return best_ ? *best_ : trial_;
}

void RowRepair::set_offsets() {
  Patch& patch = trial_.fit.patch;
  patch.offsets.clear();
  patch.nodes.clear();
  for (const Index slot : trial_.members) {
    const Point offset = lists_.sources->point(slot) - target_.position;
    patch.offsets.push_back(surroundings_.place(row_, offset));
    if (problem_.cell_nodes == nullptr) continue;
    for (const auto& [d, weight] : (*problem_.cell_nodes)[lists_.sources->ids[slot]])
      patch.nodes.add({surroundings_.place(row_, offset + d), weight});
    patch.nodes.close();
  }
}

bool RowRepair::fit(RepairBits repairs) {
  fitter_.fit(row_, trial_.fit, surroundings_.on_boundary(row_), target_.normal);
  if (trial_.fit.failure) return false;
  trial_.repairs = repairs | wall_repair_;
  if (!best_ || trial_.fit.center_share > best_->fit.center_share + 1e-3) best_ = trial_;
  // A boundary's row is one-sided whatever its neighbours, and a condition takes its place.
  constexpr int most_tries = 6;
  return !is_inner_ || ++passed_ == most_tries || best_->fit.is_safe;
}

bool RowRepair::try_stretched(bool even_if_round) {
  if (!has_rings_ || !sectors_->start(target_)) return false;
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
      } else if (patch.aspect < least_aspect && !even_if_round) {
        return false;
      }
      if (fit(bit(Repair::stretched))) return true;
    }
    if (!sectors_->widen()) break;
  }
  return false;
}

bool RowRepair::try_whitened(RepairBits repairs) {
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
  const Barriers& barriers = *surroundings_.barriers;
  if (barriers.empty()) return;
  const auto is_hidden = [&](Index slot) {
    const auto [known, is_new] = hidden_.try_emplace(slot);
    if (is_new) known->second = barriers.separate(target_, barriers.site(*lists_.sources, slot));
    return known->second;
  };
  if (std::erase_if(trial_.members, is_hidden) > 0) wall_repair_ = bit(Repair::wall);
}

void RowRepair::take_nearest(int count) {
  const int most = std::min(4 * problem_.max_neighbors, lists_.sources->size);
  for (int asked = count;;) {
    surroundings_.tree->nearest(target_.position, asked, trial_.members);
    drop_hidden();
    const int lacking = count - static_cast<int>(trial_.members.size());
    if (lacking <= 0 || asked >= most) return;
    // In a narrow inlet nearly all are hidden, and small strides would take quadratic time.
    asked += std::max(lacking, (asked - 2 * count) / 4);
  }
}

bool RowRepair::try_nearest(const PendingRow& pending, int most) {
  trial_.members.assign(pending.members, pending.members + pending.count);
  drop_hidden();
  if (std::ssize(trial_.members) < problem_.reach.count) take_nearest(problem_.reach.count);
  const int limit = std::min(most, lists_.sources->size);
  RepairBits repairs = 0;
  for (int count = 0;;) {
    set_offsets();
    trial_.fit.patch.scale(problem_);
    count = std::max(count, static_cast<int>(trial_.members.size()));
    if (fit(repairs) || (most > 0 && try_whitened(repairs))) return true;
    if (count >= limit) return false;
    count = std::min(limit, std::max({count + 1, count + count / 3, problem_.basis.size()}));
    take_nearest(count);
    repairs = bit(Repair::more_neighbors);
  }
}

}  // namespace gmls::detail
