#include "fields/ball_ladder.hpp"

#include <numeric>

#include "fields/thresholds.hpp"
#include "geometry/sphere.hpp"

namespace gmls::detail {
namespace {

/// A group of targets, and the ball of sources around it.
struct Rung {
  Index first = 0;  ///< of its targets, in the ladder's order
  Index last = 0;
  Point center{};
  double radius = 0;
  double ball = 0;               ///< the radius, or more where that holds too few sources
  double error = infinity;       ///< the mean square, over its targets
  double best_above = infinity;  ///< among the larger balls of the same targets
  bool is_least = false;
  bool is_refuted = false;  ///< it, or a smaller ball within it
  bool is_parent_fitted = false;
  std::size_t first_part = 0;  ///< its parts are adjacent
  std::size_t last_part = 0;
  double best_sum = infinity;  ///< of its targets' errors, by it or by its parts
  bool is_kept = false;
  WidePolynomial polynomial{};
};

class BallLadder {
 public:
  BallLadder(const SmoothingTask& task, const Team& team)
      : task_(task),
        team_(team),
        targets_(task.space.targets()),
        order_(targets_.size()),
        fits_(team) {
    std::iota(order_.begin(), order_.end(), 0);
  }

  WideEstimates run() {
    descend();
    choose();
    const std::size_t size = order_.size() * task_.width();
    WideEstimates result{std::vector<double>(size), std::vector<double>(size, infinity)};
    const auto for_each_kept = [&](const auto& visit) {
      team_.run(
          std::ssize(kept_),
          [&](Offset k, int worker) { visit(rungs_[kept_[k]], fits_.get(worker, task_), result); },
          "smoothing");
    };
    for_each_kept([this](Rung& rung, WideFit& fit, WideEstimates& all) { keep(rung, fit, all); });
    for_each_kept([this](Rung& rung, WideFit& fit, WideEstimates& all) { blend(rung, fit, all); });
    return result;
  }

 private:
  /// Halves the targets until each part is narrow enough for balls of this radius.
  void split(Index first, Index last, double radius, std::vector<Rung>& parts) {
    Box box;
    for (Index k = first; k < last; ++k) box.include(targets_.point(order_[k]));
    const int axis = box.longest_axis();
    const double middle = box.center()[axis];
    if (box.diagonal() <= 2 * group_share * radius || !(box.min[axis] < middle)) {
      parts.push_back(
          {.first = first, .last = last, .center = box.center(), .radius = radius, .ball = radius});
      return;
    }
    const auto is_low = [&](Index target) { return targets_.point(target)[axis] < middle; };
    const auto half = static_cast<Index>(
        std::partition(order_.begin() + first, order_.begin() + last, is_low) - order_.begin());
    split(first, half, radius, parts);
    split(half, last, radius, parts);
  }

  /// Returns whether smaller balls are worth trying.
  bool judge(Rung& rung, WideFit& fit) const {
    fit.gather(rung.center, rung.ball);
    // Coincident sources would never thin out.
    rung.is_least =
        fit.count() <= fit.least_points() || rung.radius <= task_.space.tree->tie_limit(0);
    if (fit.count() < fit.least_points()) {
      rung.ball = task_.space.tree->kth_distance(rung.center, fit.least_points());
      fit.gather(rung.center, rung.ball);
    }
    const WideFit::Outcome outcome = fit.fit(!rung.is_parent_fitted, rung.is_least);
    const bool is_fitted = outcome == WideFit::Outcome::fitted;
    rung.is_refuted = outcome == WideFit::Outcome::refuted;
    if (is_fitted) {
      std::vector<Point> judged;
      judged.reserve(judged_targets);
      const Offset size = rung.last - rung.first;
      const Offset count = std::min<Offset>(size, judged_targets);
      for (Offset k = 0; k < count; ++k)
        judged.push_back(targets_.point(order_[rung.first + (2 * k + 1) * size / (2 * count)]));
      std::vector<double> errors;
      fit.estimate_errors(judged, errors);
      rung.error = std::reduce(errors.begin(), errors.end()) / static_cast<double>(count);
    }
    // The largest balls are cut off by the boundary, and their errors tell little of the next.
    const bool is_large = 4 * fit.count() > task_.space.cloud.size();
    return !rung.is_least &&
           (!is_fitted || is_large || rung.error < rising_error * rung.best_above);
  }

  void descend() {
    Box all = task_.space.tree->bounds();
    all.include(checked_bounds(targets_, team_));
    split(0, targets_.size(), all.diagonal(), rungs_);
    for (std::size_t first = 0, last = rungs_.size(); first < last;
         first = std::exchange(last, rungs_.size())) {
      std::vector<std::vector<Rung>> parts(last - first);
      const auto try_rung = [&](Offset k, int worker) {
        Rung& rung = rungs_[first + k];
        if (judge(rung, fits_.get(worker, task_)))
          split(rung.first, rung.last, rung.radius / radius_step, parts[k]);
      };
      team_.run(std::ssize(parts), try_rung, "smoothing");
      for (std::size_t k = first; k < last; ++k) {
        rungs_[k].first_part = rungs_.size();
        for (Rung& part : parts[k - first]) {
          part.best_above = std::min(rungs_[k].best_above, rungs_[k].error);
          part.is_parent_fitted = rungs_[k].error < infinity;
          rungs_.push_back(std::move(part));
        }
        rungs_[k].last_part = rungs_.size();
      }
    }
  }

  void choose() {
    for (std::size_t k = rungs_.size(); k-- > 0;) {
      Rung& rung = rungs_[k];
      double of_parts = rung.first_part < rung.last_part ? 0 : infinity;
      for (std::size_t part = rung.first_part; part < rung.last_part; ++part) {
        of_parts += rungs_[part].best_sum;
        rung.is_refuted = rung.is_refuted || rungs_[part].is_refuted;
      }
      const double own = rung.is_refuted ? infinity : rung.error * (rung.last - rung.first);
      rung.is_kept = own < of_parts;
      rung.best_sum = std::min(own, of_parts);
    }
    for_each_kept_near(0, {}, infinity, [&](std::size_t k) { kept_.push_back(k); });
  }

  /// Those under `k` whose blending may reach within `distance` of a place, and perhaps some more.
  template <class Visit>
  void for_each_kept_near(std::size_t k, const Point& place, double distance,
                          const Visit& visit) const {
    const Rung& rung = rungs_[k];
    const double reach = (blend_share + (rung.is_kept ? 0 : group_share)) * rung.radius;
    if (norm(place - rung.center) > distance + reach) return;
    if (rung.is_kept) return visit(k);
    for (std::size_t part = rung.first_part; part < rung.last_part; ++part)
      for_each_kept_near(part, place, distance, visit);
  }

  void keep(Rung& rung, WideFit& fit, WideEstimates& all) const {
    fit.gather(rung.center, rung.ball);
    static_cast<void>(fit.fit(false, rung.is_least));
    rung.polynomial = fit.polynomial();
    const std::size_t outputs = task_.width();
    std::vector<Point> block;
    std::vector<double> errors;
    for (Offset first = rung.first; first < rung.last; first += point_block) {
      block.clear();
      for (Offset k = first; k < std::min<Offset>(rung.last, first + point_block); ++k)
        block.push_back(targets_.point(order_[k]));
      fit.estimate_errors(block, errors);
      for (std::size_t t = 0; t < block.size(); ++t) {
        for (std::size_t k = 0; k < outputs; ++k)
          all.errors[order_[first + t] * outputs + k] = errors[k * point_block + t];
      }
    }
  }

  void blend(const Rung& rung, WideFit& fit, WideEstimates& all) const {
    std::vector<const Rung*> near;
    for_each_kept_near(0, rung.center, group_share * rung.radius,
                       [&](std::size_t k) { near.push_back(&rungs_[k]); });
    const std::size_t outputs = task_.width();
    for (Index k = rung.first; k < rung.last; ++k) {
      const Point target = targets_.point(order_[k]);
      double* sums = &all.values[order_[k] * outputs];
      double total = 0;
      for (const Rung* other : near) {
        const double rest = 1 - squared_norm(target - other->center) /
                                    integer_power(blend_share * other->radius, 2);
        if (rest <= 0) continue;
        // A narrow ball was kept where a wide one failed, so it counts for more.
        const double share = integer_power(rest * rung.radius / other->radius, 2);
        fit.evaluate(other->polynomial, target, share, sums);
        total += share;
      }
      for (std::size_t output = 0; output < outputs; ++output) sums[output] /= total;
    }
  }

  const SmoothingTask& task_;
  const Team& team_;
  CloudView targets_;
  std::vector<Index> order_;
  PerWorker<WideFit> fits_;
  std::vector<Rung> rungs_;  ///< by falling radius
  std::vector<std::size_t> kept_;
};

}  // namespace

WideEstimates fit_best_balls(const SmoothingTask& task, const Team& team) {
  return BallLadder(task, team).run();
}

}  // namespace gmls::detail
