#pragma once

#include "fields/plan.hpp"
#include "fields/thresholds.hpp"
#include "fields/wide_polynomial.hpp"
#include "fit/orthogonal_fit.hpp"

namespace gmls::detail {

/// The noise in one column.
struct ColumnNoise {
  double variance = 0;
  /// A fit is held to this, which is more if the data shows more noise than the user said.
  double tolerated = 0;
  std::vector<double>
      local{};             ///< empty, or by point: estimates whose mean over a ball may be more
  double correlation = 1;  ///< see NoiseLevel
  bool varies = false;     ///< only the local estimates tell its size
};

/// Outputs of one order on one field, which share their fits.
struct SmoothingTask {
  const FieldSpace& space;
  const FieldPlan& plan;
  std::span<const ColumnNoise> noise{};  ///< for each of the plan's columns
  /// If there are none, the result is the step from each target onto the sheet.
  std::vector<std::size_t> outputs{};
  std::vector<std::size_t> columns{};  ///< those of the plan that the outputs use
  int exact_degree = 0;                ///< up to which coefficients are kept whole
  int degree = 0;

  [[nodiscard]] int dimension() const { return space.dimension(); }
  /// Of a sheet over a ball's plane or line. They are fitted after the columns.
  [[nodiscard]] int heights() const { return space.is_sheet() ? 3 - dimension() : 0; }
  /// The numbers of a target's result.
  [[nodiscard]] std::size_t width() const { return outputs.empty() ? 3 : outputs.size(); }
};

/// A fit to the sources in a ball, with no kernel and with a ridge. Each degree's coefficients have
/// a normal prior, whose variance is what the data shows of that degree beyond the noise. That
/// chooses the degree, and the posterior variance is the error from both noise and truncation. One
/// object serves one thread.
/// Our own, by empirical Bayes.
class WideFit {
 public:
  explicit WideFit(const SmoothingTask& task);

  [[nodiscard]] int least_points() const;
  enum class Outcome {
    fitted,
    undetermined,
    doubted,  ///< it leaves more than noise, by as much as chance does now and then
    refuted,  ///< it leaves far more, so no larger ball can serve either
  };

  /// Takes the sources within a ball.
  void gather(const Point& center, double radius);
  /// With `is_doubtful`, a few of the points are tried first. With `is_last`, a misfit is no reason
  /// to fail, and counts toward the error instead.
  [[nodiscard]] Outcome fit(bool is_doubtful, bool is_last);
  /// The mean square that a fit without a ridge leaves of the first column, or else of the heights.
  /// Infinite if the ball is too steep.
  [[nodiscard]] double misfit();
  /// The points of the last ball.
  [[nodiscard]] Index count() const { return static_cast<Index>(slots_.size()); }

  // Of a fit that succeeded.
  /// Writes the mean square error of each output at up to a block of targets: outputs x
  /// point_block.
  void estimate_errors(std::span<const Point> targets, std::vector<double>& errors);
  [[nodiscard]] WidePolynomial polynomial() const;

  /// Adds `share` of each output at a target to `sums`.
  void evaluate(const WidePolynomial& polynomial, const Point& target, double share, double* sums);

 private:
  struct Shrunk {
    OrthogonalFit::Projection projection;
    Cholesky factors;  ///< with the ridge
    std::vector<double>
        errors;  ///< the mean square error of each coefficient in the basis of those
  };

  [[nodiscard]] Outcome fit_every(std::size_t stride, bool is_last);
  void place_points(std::size_t stride);
  void set_axes();
  /// Returns false if they are too steep.
  [[nodiscard]] bool project_heights(std::size_t stride);
  [[nodiscard]] Outcome judge_heights();
  [[nodiscard]] Outcome judge_column(std::size_t place, std::size_t stride, bool is_last);
  /// Of the plan's column, in the order of the points.
  void project_column(std::size_t place, std::size_t stride);
  void shrink(double variance, Shrunk& column);
  /// Adds the mean square error of a functional on a column, times `factor_at`, at each target.
  template <class FactorAt>
  void add_errors(const Shrunk& column, const Functional& functional,
                  std::span<const Point> targets, const FactorAt& factor_of, double* sums);
  /// Adds a partial's values on the monomials, a block apart.
  void add_on_monomials(const Powers& powers, const Exponents& orders, double factor,
                        double* values) const;

  const SmoothingTask& task_;
  OrthogonalFit fit_;
  std::vector<Shrunk> shrunk_;
  Point center_{};
  double radius_ = 0;
  WidePolynomial frame_;
  std::vector<Index> slots_;
  std::vector<Point> places_;
  std::vector<double> values_;
  std::vector<double> weights_;  ///< empty unless the points have their own deviations
  double mean_weight_ = 1;
  double squared_slope_ = 0;
  std::vector<double> penalties_;
  Buffer<double> sides_;
};

}  // namespace gmls::detail
