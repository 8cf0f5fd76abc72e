#include "fields/row_products.hpp"

#include <atomic>
#include <deque>
#include <mutex>
#include <numeric>

#include "fields/thresholds.hpp"
#include "fields/transfer_guard.hpp"
#include "geometry/extrapolation.hpp"
#include "operators/build.hpp"
#include "rows/row_sink.hpp"

namespace gmls::detail {
namespace {

constexpr double no_result = std::numeric_limits<double>::quiet_NaN();

/// Of one functional: the sums over rows of their squared sums of |weights|.
struct WeightTally {
  LaneValues all{};
  double sampled = 0;
};

double squared_weight_sum(const Batch::Result& result, int lane) {
  return integer_power(result.weight_bound[lane] * result.scale[lane], 2);
}

/// What the workers of a pass share.
struct RowProducts final : RowSink {
  RowProducts(const FieldSpace& space, const FieldPlan& given, bool judges)
      : plan(given), uses(given.columns.size()), screens(uses.size()) {
    for (const ColumnScreen& screen : plan.screens) screens[screen.column] = &screen;
    for (std::size_t k = 0; k < plan.outputs.size(); ++k) {
      for (const PlanTerm& term : plan.outputs[k].terms) uses[term.column].emplace_back(k, term);
      has_gains = has_gains || !plan.outputs[k].gains.empty();
    }
    const StencilOptions& options = space.options;
    if (!judges || !options.targets) return;
    is_extrapolated.resize(options.targets->size());
    is_linear.resize(options.targets->size());
    // Any other method or neighbourhood is the user's own choice of smoothing.
    may_guard = options.method == Method::automatic && options.neighbors == 0 &&
                options.radius == 0 && space.extras.constraint == Constraint::none;
  }

  void begin(const Problem& fitted, const NeighborLists& given_lists,
             const TargetGeometry& given_geometry) override {
    const WorkingCloud* working = given_geometry.sources;
    problem = &fitted;
    lists = &given_lists;
    geometry = &given_geometry;
    columns = plan.columns;
    std::ranges::fill(is_linear, 0);
    tallies.clear();
    if (working == nullptr || working->is_plain()) return;
    const Index size = *std::ranges::max_element(lists->sources->ids) + 1;
    counts.assign(size, 1);
    means.assign(size * columns.size(), 0);
    for (const Index id : lists->sources->ids) {
      const Index origin = working->origin(id);
      const std::vector<Index>* copies = working->copies(origin);
      const std::span<const Index> points =
          copies != nullptr ? std::span<const Index>(*copies) : std::span(&origin, 1);
      counts[id] = static_cast<double>(points.size());
      for (std::size_t c = 0; c < columns.size(); ++c) {
        for (const Index point : points)
          means[c * size + id] += plan.columns[c][point] / counts[id];
      }
    }
    for (std::size_t c = 0; c < columns.size(); ++c) columns[c] = {&means[c * size]};
  }

  std::unique_ptr<Worker> worker() override;

  /// A sample misses the rare rows that amplify noise the most, and those may outweigh all others.
  void correct_gains() const {
    for (const PlanOutput& output : plan.outputs) {
      double all = 0;
      double sampled = 0;
      for (const std::vector<WeightTally>& of_worker : tallies) {
        for (const PlanTerm& term : output.terms) {
          all += std::reduce(of_worker[term.functional].all.begin(),
                             of_worker[term.functional].all.end());
          sampled += plan.gain_stride * of_worker[term.functional].sampled;
        }
      }
      for (double& gain : output.gains) gain *= sampled > 0 ? all / sampled : 1;
    }
  }

  [[nodiscard]] bool is_value(const PlanOutput& output) const {
    return std::ranges::all_of(output.terms, [&](const PlanTerm& term) {
      return plan.functionals[term.functional].order() == 0;
    });
  }

  const FieldPlan& plan;
  std::vector<std::vector<std::pair<std::size_t, PlanTerm>>>
      uses;                                  ///< by column, with their outputs
  std::vector<const ColumnScreen*> screens;  ///< by column
  bool has_gains = false;
  bool may_guard = false;
  const Problem* problem = nullptr;
  const NeighborLists* lists = nullptr;
  const TargetGeometry* geometry = nullptr;
  std::vector<FieldColumn> columns;  ///< by the sources' ids
  std::vector<double> means;
  std::vector<double> counts;  ///< empty if each source is one point
  std::vector<std::uint8_t> is_extrapolated;
  std::vector<std::uint8_t> is_linear;
  std::deque<std::vector<WeightTally>> tallies;  ///< one for each worker
  std::mutex mutex;
};

class ProductWorker final : public RowSink::Worker {
 public:
  ProductWorker(RowProducts& shared, std::span<WeightTally> tallies)
      : shared_(shared),
        tallies_(tallies),
        plan_(shared.plan),
        sources_(*shared.lists->sources),
        geometry_(*shared.geometry),
        sums_(plan_.outputs.size()) {
    if (geometry_.tree == nullptr) return;
    if (std::ranges::any_of(plan_.outputs,
                            [](const PlanOutput& output) { return !output.doubts.empty(); }))
      doubter_.emplace(*shared.problem, *geometry_.tree);
    if (shared.is_extrapolated.empty()) return;
    const Problem& problem = *shared.problem;
    test_.emplace(*geometry_.tree, problem.dimension(), true, problem.on_sphere);
    // A simplex knows of no wall or sheet.
    if (shared.may_guard &&
        (problem.on_sphere ||
         ((geometry_.has_cells || geometry_.barriers->empty()) && geometry_.charts.empty())) &&
        std::ranges::any_of(plan_.outputs,
                            [&](const PlanOutput& output) { return shared.is_value(output); }))
      guard_.emplace(problem, *geometry_.tree);
  }

  void take(const Batch& batch, const BatchRow* rows, LaneMask lanes) override {
    std::ranges::fill(sums_, LaneValues{});
    values_.require(static_cast<std::size_t>(batch.longest) * batch.lanes);
    for (std::size_t column = 0; column < shared_.uses.size(); ++column) {
      if (shared_.uses[column].empty() && shared_.screens[column] == nullptr) continue;
      gather(batch, rows, lanes, shared_.columns[column]);
      if (shared_.screens[column] != nullptr) screen(batch, rows, lanes, *shared_.screens[column]);
      for (const auto& [output, term] : shared_.uses[column]) {
        LaneValues product{};
        apply_weights(batch, term.functional, values_.data(), product);
        for (int lane = 0; lane < batch.lanes && term.tangent >= 0; ++lane)
          product[lane] *= term.factor(chart(rows[lane]));
        for (int lane = 0; lane < max_lanes; ++lane) sums_[output][lane] += product[lane];
      }
    }
    for_each_lane(plan_.is_used.empty() ? 0 : lanes, [&](int lane) { mark_used(rows[lane]); });
    for_each_lane(doubter_ ? lanes : 0, [&](int lane) { measure_doubts(batch, lane, rows[lane]); });
    if (test_ || plan_.is_bounded)
      for_each_lane(lanes, [&](int lane) { judge(batch, lane, rows[lane]); });
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      const Strided<double> values = plan_.outputs[k].values;
      for_each_lane(lanes, [&](int lane) { values[rows[lane].row] = sums_[k][lane]; });
    }
    for (std::size_t k = 0; k < tallies_.size(); ++k) {
      for (int lane = 0; lane < max_lanes; ++lane)
        tallies_[k].all[lane] +=
            has_lane(lanes, lane) ? squared_weight_sum(batch.results[k], lane) : 0;
    }
    for_each_lane(shared_.has_gains ? lanes : 0, [&](int lane) {
      if (rows[lane].row % plan_.gain_stride == 0) measure_gains(batch, lane, rows[lane]);
    });
  }

  void take_failure(const BatchRow& row) override {
    if (!plan_.is_used.empty()) mark_used(row);
    if (guard_) guard_->move_to(target(row), geometry_.charts.empty() ? nullptr : &chart(row), 0);
    bool is_linear = true;
    for (const PlanOutput& output : plan_.outputs) {
      output.values[row.row] =
          guard_ && shared_.is_value(output) ? guard_->linear(values_of(output, row)) : no_result;
      is_linear = is_linear && !std::isnan(output.values[row.row]);
      if (!output.gains.empty() && row.row % plan_.gain_stride == 0)
        output.gains[row.row / plan_.gain_stride] = no_result;
    }
    if (!test_) return;
    shared_.is_linear[row.row] = is_linear ? 1 : 0;
    shared_.is_extrapolated[row.row] = row.count == 0 || is_extrapolated(row) ? 1 : 0;
  }

 private:
  [[nodiscard]] const Chart& chart(const BatchRow& row) const {
    static constexpr Chart none;
    return geometry_.charts.empty() ? none : geometry_.charts[row.row];
  }
  [[nodiscard]] Point target(const BatchRow& row) const {
    return shared_.lists->targets->point(row.slot);
  }

  /// The other lanes' rows may be gone.
  void gather(const Batch& batch, const BatchRow* rows, LaneMask lanes, FieldColumn column) {
    const Index* ids = sources_.ids.data();
    const std::ptrdiff_t stride = batch.lanes;
    for (int lane = 0; lane < batch.lanes; ++lane) {
      double* value = values_.data() + lane;
      const Index* members = rows[lane].members;
      const Index count = has_lane(lanes, lane) ? rows[lane].count : 0;
      for (Index j = 0; j < count; ++j, value += stride) *value = column[ids[members[j]]];
      for (Index j = count; j < batch.longest; ++j, value += stride) *value = 0;
    }
  }

  [[nodiscard]] Index point_at(Index slot) const {
    const Index id = sources_.ids[slot];
    return geometry_.sources != nullptr ? geometry_.sources->origin(id) : id;
  }

  void mark_used(const BatchRow& row) const {
    for (const Index slot : std::span(row.members, row.count))
      std::atomic_ref(plan_.is_used[point_at(slot)]).store(1, std::memory_order_relaxed);
  }

  /// Of the column that was gathered last.
  void screen(const Batch& batch, const BatchRow* rows, LaneMask lanes,
              const ColumnScreen& wanted) {
    const LaneValues& own = batch.shape.own_place;
    for (std::ptrdiff_t lane = 0; lane < batch.lanes; ++lane) {
      const auto place = static_cast<std::ptrdiff_t>(std::max(own[lane], 0.0));
      residual_.own[lane] = values_[place * batch.lanes + lane];
    }
    measure_deleted_residual(batch, values_.data(), residual_);
    const double floor = wanted.floor * wanted.floor;
    const LaneMask large =
        lanes_where(lanes, [&](int lane) { return !(residual_.square[lane] <= floor); });
    for_each_lane(large, [&](int lane) {
      const double freedom = batch.counts[lane] - batch.problem.dimension() - 2;
      const double limit =
          std::max(suspect_share, suspect_deviations * suspect_deviations / freedom);
      if (own[lane] >= 0 && freedom > 0 &&
          !(residual_.square[lane] <= limit * residual_.others[lane]))
        wanted.is_suspect[rows[lane].row] = 1;
    });
  }

  /// Of an output that is a value.
  [[nodiscard]] TransferGuard::Values values_of(const PlanOutput& output,
                                                const BatchRow& row) const {
    return [this, &output, &row](Index slot) {
      double sum = 0;
      for (const PlanTerm& term : output.terms)
        sum += term.factor(chart(row)) * shared_.columns[term.column][sources_.ids[slot]];
      return sum;
    };
  }

  [[nodiscard]] bool is_extrapolated(const BatchRow& row) {
    offsets_.clear();
    for (const Index slot : std::span(row.members, row.count))
      offsets_.push_back(sources_.point(slot) - target(row));
    return test_ && (*test_)(target(row), offsets_);
  }

  void judge(const Batch& batch, int lane, const BatchRow& row) {
    const bool is_outside = test_ && is_extrapolated(row);
    if (test_) shared_.is_extrapolated[row.row] = is_outside ? 1 : 0;
    if (guard_) {
      guard_->move_to(target(row), geometry_.charts.empty() ? nullptr : &chart(row),
                      batch.shape.radius[lane]);
      guard_->take(batch, lane, row);
    }
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      const PlanOutput& output = plan_.outputs[k];
      if (!shared_.is_value(output)) continue;
      const TransferGuard::Values values = values_of(output, row);
      double& result = sums_[k][lane];
      if (guard_) {
        const double weight_sum = batch.results[output.terms[0].functional].weight_bound[lane];
        result = guard_->guarded(values, result, weight_sum, is_outside);
      }
      if (!plan_.is_bounded) continue;
      const auto [low, high] = std::ranges::minmax(std::span(row.members, row.count), {}, values);
      result = std::clamp(result, values(low), values(high));
    }
  }

  void measure_doubts(const Batch& batch, int lane, const BatchRow& row) {
    if (!doubter_) return;
    doubter_->take(batch, lane, row);
    const bool is_trusted = !geometry_.charts.empty() && !chart(row).is_rough;
    for (const PlanOutput& output : plan_.outputs) {
      if (output.doubts.empty()) continue;
      const double weight_sum = batch.results[output.terms[0].functional].weight_bound[lane];
      output.doubts[row.row] =
          doubter_->doubt(values_of(output, row), weight_sum, is_trusted ? trusted_misfit : 0);
    }
  }

  void measure_gains(const Batch& batch, int lane, const BatchRow& row) {
    for (std::size_t k = 0; k < tallies_.size(); ++k)
      tallies_[k].sampled += squared_weight_sum(batch.results[k], lane);
    const auto own = static_cast<int>(batch.shape.own_place[lane]);
    for (const PlanOutput& output : plan_.outputs) {
      if (output.gains.empty()) continue;
      double gain = 0;
      for (const PlanTerm& term : output.terms) {
        const double scale = term.factor(chart(row)) * batch.results[term.functional].scale[lane];
        const double* weights =
            batch.weights.data() + term.functional * batch.width * batch.lanes + lane;
        const FieldColumn deviations = plan_.deviations_of(term.column);
        for (std::ptrdiff_t j = 0; j < row.count; ++j) {
          double weight =
              scale * weights[j * batch.lanes] - (output.is_residual && j == own ? 1 : 0);
          if (deviations.first != nullptr) weight *= deviations[point_at(row.members[j])];
          gain += weight * weight /
                  (shared_.counts.empty() ? 1 : shared_.counts[sources_.ids[row.members[j]]]);
        }
      }
      output.gains[row.row / plan_.gain_stride] = gain;
      if (output.is_residual)
        output.values[row.row] -= own >= 0 ? values_of(output, row)(row.members[own]) : no_result;
    }
  }

  RowProducts& shared_;
  std::span<WeightTally> tallies_;
  const FieldPlan& plan_;
  const PointTable& sources_;
  const TargetGeometry& geometry_;
  std::vector<LaneValues> sums_;
  Buffer<double> values_;
  DeletedResidual residual_;
  std::vector<Point> offsets_;
  std::optional<ExtrapolationTest> test_;
  std::optional<TransferGuard> guard_;
  std::optional<TransferGuard> doubter_;
};

std::unique_ptr<RowSink::Worker> RowProducts::worker() {
  const std::scoped_lock lock(mutex);
  return std::make_unique<ProductWorker>(
      *this, tallies.emplace_back(plan.gain_stride > 1 ? plan.functionals.size() : 0));
}

}  // namespace

PassReport run_plan(const FieldSpace& space, const FieldPlan& plan, bool judges_targets) {
  RowProducts products(space, plan, judges_targets);
  FitExtras extras = space.extras;
  extras.sink = &products;
  Built built = build_at_points(space.cloud, plan.functionals, space.options, extras);
  if (plan.gain_stride > 1) products.correct_gains();
  PassReport report{std::move(built.report), std::move(built.failures)};
  if (products.is_extrapolated.empty()) return report;
  report.linear_rows =
      static_cast<Index>(std::erase_if(report.failures, [&](const RowFailure& failure) {
        return products.is_linear[failure.row] != 0;
      }));
  report.is_extrapolated = std::move(products.is_extrapolated);
  return report;
}

std::vector<double> places_of(const CloudView& cloud, std::span<const Index> points) {
  std::vector<double> places;
  for (const Index point : points) {
    const Point x = cloud.point(point);
    places.insert(places.end(), x.begin(), x.begin() + cloud.dimension());
  }
  return places;
}

std::vector<double> sampled_points(const CloudView& cloud, Index stride) {
  std::vector<double> coordinates;
  for (Offset point = 0; point < cloud.size(); point += stride) {
    const auto x = cloud.coordinates().subspan(point * cloud.dimension(), cloud.dimension());
    coordinates.insert(coordinates.end(), x.begin(), x.end());
  }
  return coordinates;
}

Index sampling_stride(Index points, int wanted) {
  Index stride = std::max(1, points / wanted);
  while (std::gcd(stride, points) > 1) ++stride;
  return stride;
}

}  // namespace gmls::detail
