#include "fields/outliers.hpp"

#include <Eigen/Cholesky>
#include <mutex>

#include "fields/row_products.hpp"
#include "fields/thresholds.hpp"
#include "operators/build.hpp"
#include "rows/defaults.hpp"
#include "rows/row_sink.hpp"
#include "rows/thresholds.hpp"

namespace gmls::detail {
namespace {

/// A quadratic through the neighbours of the origin, which leaves out those that fit it worst.
class TrimmedQuadratic {
 public:
  explicit TrimmedQuadratic(int dimension) : basis_(dimension, 2) {}

  /// Returns false if too few points are to spare.
  bool fit(std::span<const Point> places, std::span<const double> values) {
    const Eigen::Index count = std::ssize(places);
    const auto trimmed = static_cast<int>(trimmed_share * static_cast<double>(count));
    if (count - trimmed < basis_.size() + least_freedom) return false;
    monomials_.resize(count, basis_.size());
    for (int i = 0; i < basis_.size(); ++i) {
      const auto [a, b, c] = basis_.exponents(i);
      for (Eigen::Index j = 0; j < count; ++j) {
        const Point& x = places[j];
        monomials_(j, i) = integer_power(x[0], a) * integer_power(x[1], b) * integer_power(x[2], c);
      }
    }
    values_ = Eigen::VectorXd::Map(values.data(), count);
    kept_.setOnes(count);
    solve();
    for (int k = 0; k < trimmed; ++k) {
      Eigen::Index worst = 0;
      (kept_ * residuals_.square() / (1 - leverages_).max(ridge)).maxCoeff(&worst);
      leave_out(worst);
    }
    const double limit = integer_power(outlier_deviations * deviation() / trimmed_deviation, 2);
    kept_ = (residuals_.square() <= limit * (1 + leverages_)).select(1, kept_);
    solve();
    return true;
  }

  [[nodiscard]] double value() const { return value_; }
  /// Of a value at the origin about value(), under noise of 1.
  [[nodiscard]] double spread() const { return std::sqrt(1 + inverse_(0, 0)); }
  [[nodiscard]] double deviation() const {
    return std::sqrt((kept_ * residuals_.square()).sum() / (kept_.sum() - basis_.size()));
  }
  /// Of all points, kept or not.
  [[nodiscard]] const Eigen::ArrayXd& residuals() const { return residuals_; }

 private:
  static constexpr int least_freedom = 4;
  /// For points that do not determine the fit.
  static constexpr double ridge = 1e-9;
  using Square = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, 10, 10>;

  /// By Sherman and Morrison's formula. It leaves value() behind.
  void leave_out(Eigen::Index point) {
    kept_[point] = 0;
    const Square column = inverse_.lazyProduct(monomials_.row(point).transpose());
    const double gain = 1 / std::max(1 - leverages_[point], ridge);
    influence_ = monomials_.lazyProduct(column.col(0));
    residuals_ += gain * residuals_[point] * influence_;
    leverages_ += gain * influence_.square();
    inverse_ += gain * column.lazyProduct(column.transpose());
  }

  void solve() {
    weighted_.noalias() = kept_.matrix().asDiagonal() * monomials_;
    Square gram = weighted_.transpose().lazyProduct(monomials_);
    gram.diagonal().array() += ridge;
    inverse_ = gram.llt().solve(Square::Identity(gram.rows(), gram.cols()));
    const Square coefficients =
        inverse_.lazyProduct(Square(weighted_.transpose().lazyProduct(values_)));
    value_ = coefficients(0, 0);
    residuals_ = values_ - monomials_.lazyProduct(coefficients.col(0));
    weighted_.noalias() = monomials_.lazyProduct(inverse_);
    leverages_ = weighted_.cwiseProduct(monomials_).rowwise().sum();
  }

  Basis basis_;
  Eigen::MatrixXd monomials_;
  Eigen::MatrixXd weighted_;
  Eigen::VectorXd values_;
  Eigen::ArrayXd kept_;
  Eigen::ArrayXd residuals_;
  Eigen::ArrayXd leverages_;
  Eigen::ArrayXd influence_;
  Square inverse_;
  double value_ = 0;
};

struct Contradictions final : RowSink {
  Contradictions(const FieldPlan& given, std::span<const Index> points, bool takes_all)
      : plan(given), suspects(points), keeps_all(takes_all) {}

  void begin(const Problem& problem, const NeighborLists& lists,
             const TargetGeometry& geometry) override {
    dimension = problem.dimension();
    sources = lists.sources;
    working = geometry.sources;
    charts = geometry.charts;
    found.clear();
  }
  std::unique_ptr<Worker> worker() override;

  const FieldPlan& plan;
  std::span<const Index> suspects;  ///< by row
  bool keeps_all;                   ///< whether contradicted or not
  int dimension = 0;
  const PointTable* sources = nullptr;
  const WorkingCloud* working = nullptr;
  std::span<const Chart> charts;
  std::vector<Contradiction> found;
  std::mutex mutex;
};

class ContradictionWorker final : public RowSink::Worker {
 public:
  explicit ContradictionWorker(Contradictions& shared) : shared_(shared), fit_(shared.dimension) {}

  void take(const Batch& batch, const BatchRow* rows, LaneMask lanes) override {
    for_each_lane(lanes, [&](int lane) {
      // On the wall of thin layers, a value is a boundary condition, which may be anything.
      if (has_lane(batch.stretched, lane) && shared_.dimension > 1 &&
          batch.frame.layers[lane] > 1 && batch.frame.column_sides[lane] < 2)
        return;
      // At a crease, the chart bends any field.
      if (!shared_.charts.empty() && shared_.charts[rows[lane].row].is_rough) return;
      take_neighbors(batch, lane, rows[lane]);
      const auto is_ahead = [&](const Point& x) { return x[0] * places_.front()[0] > 0; };
      is_on_boundary_ = shared_.dimension > 1 ? batch.shape.lean[lane] > least_lean * least_lean
                                              : std::ranges::all_of(places_, is_ahead);
      const Index point = shared_.suspects[rows[lane].row];
      for (const ColumnScreen& screen : shared_.plan.screens) {
        if (shared_.keeps_all || screen.is_suspect[point] != 0) judge(screen, point);
      }
    });
  }
  void take_failure(const BatchRow& /*row*/) override {}

 private:
  /// Nearest first, in the coordinates of the fit.
  void take_neighbors(const Batch& batch, int lane, const BatchRow& row) {
    neighbors_.clear();
    for (std::ptrdiff_t j = 0; j < row.count; ++j) {
      Point place{};
      for (std::ptrdiff_t a = 0; a < shared_.dimension; ++a)
        place[a] = batch.neighbors[j * batch.neighbor_stride() + a * batch.lanes + lane];
      if (place != Point{})
        neighbors_.emplace_back(place,
                                shared_.working->origin(shared_.sources->ids[row.members[j]]));
    }
    std::ranges::stable_sort(neighbors_, {},
                             [](const auto& one) { return squared_norm(one.first); });
    places_.clear();
    for (const auto& [place, point] : neighbors_) places_.push_back(place);
  }

  [[nodiscard]] double interquartile_range() {
    sorted_ = values_;
    std::ranges::sort(sorted_);
    const std::size_t quarter = sorted_.size() / 4;
    return sorted_.empty() ? 0 : sorted_[sorted_.size() - 1 - quarter] - sorted_[quarter];
  }

  void judge(const ColumnScreen& screen, Index point) {
    const FieldColumn column = shared_.plan.columns[screen.column];
    values_.clear();
    for (const auto& [place, other] : neighbors_)
      values_.push_back(column[other] - column[neighbors_.front().second]);
    // A source term, or a field that only the walls have, is mostly constant.
    const double spread = interquartile_range();
    if (spread == 0 || !fit_.fit(places_, values_)) return;
    const double miss = column[point] - column[neighbors_.front().second] - fit_.value();
    const double noise = fit_.deviation();
    const double size = std::abs(miss) / fit_.spread();
    const bool is_large = size > std::max(screen.floor, outlier_among_neighbors * noise);
    if (!shared_.keeps_all && (!is_large || is_borne_out(miss, noise))) return;
    const std::scoped_lock lock(shared_.mutex);
    shared_.found.push_back({point, screen.column, size, noise, spread, fit_.spread()});
  }

  [[nodiscard]] bool is_borne_out(double miss, double noise) const {
    Eigen::ArrayXd shares = fit_.residuals() / miss;
    const double chance = outlier_deviations * noise / std::abs(miss);
    const double least = std::max(supporting_share, chance);
    const auto near =
        shares.head(std::min<Eigen::Index>(shares.size(), near_supporters(shared_.dimension)));
    const auto count_alike = [&](const auto& some) {
      return (some > least && some < 1 / least).count();
    };
    if (count_alike(near) > 1 || count_alike(shares) > scattered_supporters(shares.size()))
      return true;
    if (is_on_boundary_ &&
        ((near.head(3 * shared_.dimension) > std::max(flank_share, chance)).count() > 1 ||
         (shares[0] > layer_shares[0] + chance && shares[0] < layer_shares[1])))
      return true;
    auto flanks = shares.head(2 * shared_.dimension);
    std::sort(flanks.begin(), flanks.end());
    return flanks[shared_.dimension - 1] > flank_share + noise / std::abs(miss);
  }

  Contradictions& shared_;
  TrimmedQuadratic fit_;
  bool is_on_boundary_ = false;
  std::vector<std::pair<Point, Index>> neighbors_;
  std::vector<Point> places_;
  std::vector<double> values_;
  std::vector<double> sorted_;
};

std::unique_ptr<RowSink::Worker> Contradictions::worker() {
  return std::make_unique<ContradictionWorker>(*this);
}

std::vector<Contradiction> judge_points(const FieldSpace& space, const FieldPlan& plan,
                                        std::span<const Index> suspects, bool keeps_all) {
  const int neighbors =
      std::max(space.dimension() == 1 ? 13 : 0, 2 * default_neighbors(space.dimension(), 2));
  if (suspects.empty() || space.cloud.size() < neighbors) return {};
  const std::vector<double> places = places_of(space.cloud, suspects);
  // At this degree, a row in layers has two columns on each side.
  StencilOptions options = default_fit(3, space.options, OnFailure::list);
  if (space.dimension() == 1) options.method = Method::gmls;
  options.neighbors = neighbors;
  options.max_neighbors = 3 * neighbors;
  options.targets = CloudView(places, space.cloud.dimension());
  Contradictions sink(plan, suspects, keeps_all);
  FitExtras extras = space.extras;
  extras.constraint = Constraint::none;
  extras.sink = &sink;
  static_cast<void>(build_at_points(space.cloud, std::array{value()}, options, extras));
  return std::move(sink.found);
}

}  // namespace

std::vector<Contradiction> find_contradictions(const FieldSpace& space, const FieldPlan& plan) {
  std::vector<Index> suspects;
  for (const ColumnScreen& screen : plan.screens) {
    const auto marks = screen.is_suspect;
    for (auto at = marks.begin(); (at = std::find(at, marks.end(), 1)) != marks.end(); ++at)
      suspects.push_back(static_cast<Index>(at - marks.begin()));
  }
  std::ranges::sort(suspects);
  suspects.erase(std::ranges::unique(suspects).begin(), suspects.end());
  return judge_points(space, plan, suspects, false);
}

std::vector<double> background_misfits(const FieldSpace& space, const FieldPlan& plan) {
  const Index stride = sampling_stride(space.cloud.size(), background_rows);
  std::vector<Index> sample;
  for (Offset point = 0; point < space.cloud.size(); point += stride)
    sample.push_back(static_cast<Index>(point));
  std::vector<std::vector<double>> misfits(plan.columns.size());
  for (const Contradiction& found : judge_points(space, plan, sample, true))
    misfits[found.column].push_back(found.noise);
  std::vector<double> levels;
  for (std::vector<double>& all : misfits) {
    std::ranges::sort(all);
    const std::size_t decile = all.size() / 10;
    const bool is_even = 2 * all.size() > sample.size() &&
                         all[all.size() - 1 - decile] < even_background * all[decile];
    levels.push_back(is_even ? all[all.size() / 2] : 0);
  }
  return levels;
}

}  // namespace gmls::detail
