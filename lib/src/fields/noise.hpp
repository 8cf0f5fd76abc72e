#pragma once

#include "fields/rounding.hpp"

namespace gmls::detail {

/// The numbers as the user gave them, whose digits show their rounding.
struct GivenNumbers {
  CloudView cloud;
  bool is_geographic = false;
  std::vector<FieldColumn> columns{};  ///< one for each of the plan's
  std::vector<Functional> gradient{};  ///< in the space's coordinates, and the cloud's units
};

/// The noise in each column, from the residuals of the rule's own fits at a sample of the points.
/// Those of noise stay as they are when the degree rises, and those of a smooth field fall.
/// Our own.
class NoiseSurvey {
 public:
  /// Samples every `stride`-th point at degree 2. Until refine(), all that is left counts as noise.
  /// Borrows its arguments.
  NoiseSurvey(const FieldSpace& space, const FieldPlan& plan, const GivenNumbers& given,
              Index stride);
  /// Samples them at degree 4 and, where that leaves a doubt, in wide balls.
  void refine();
  [[nodiscard]] bool is_refined() const { return is_refined_; }

  /// Of the noise, or else of the residuals. It is in units of the points' own, if they have any.
  [[nodiscard]] double deviation(std::size_t column) const { return found_[column].deviation; }
  [[nodiscard]] bool is_noise(std::size_t column) const { return found_[column].is_noise; }
  /// Whether the residuals are of one size everywhere. Those of a field that the points do not
  /// quite resolve look like noise too, but gather at its features.
  [[nodiscard]] bool is_even(std::size_t column) const { return found_[column].is_even; }
  /// See NoiseLevel.
  [[nodiscard]] double correlation(std::size_t column) const { return found_[column].correlation; }
  /// See coarse_step().
  [[nodiscard]] double step(std::size_t column) const { return found_[column].step; }
  /// Of the noise or the rounding, whichever is greater, at each sampled point. With `if_even`,
  /// noise counts only if it is.
  [[nodiscard]] std::vector<double> sampled_variances(std::size_t column, bool if_even) const;

  /// For each column and point, estimates of the variance there.
  struct Local {
    bool varies = false;           ///< the noise is white, but not of one size
    double deviation = 0;          ///< as deviation(), but from all points if the noise is white
    std::vector<double> rounding;  ///< empty if the numbers are not rounded
    std::vector<double> residual;  ///< from one residual, and empty unless the noise is white
  };
  [[nodiscard]] std::vector<Local> local_variances() const;

 private:
  /// Of one column, at each target: the residual over its deviation under white noise of 1, and the
  /// gradient. NaN where there is none.
  struct Residuals {
    std::vector<double> values;
    std::vector<double> gains;
    std::vector<Point> gradients;
  };
  struct Finding {
    Residuals sample;
    Rounding rounding{};
    double deviation = 0;
    double correlation = 1;
    double step = 0;
    bool is_noise = true;
    bool is_even = true;
    bool is_white = false;  ///< as wide fits show
    double tails = 0;       ///< the top decile of the residuals over their median
    bool rounds_points = false;
  };

  [[nodiscard]] std::vector<Residuals> residuals(int degree, Index stride) const;
  /// In spacings; 0 if the values form none.
  [[nodiscard]] double terrace_width(std::size_t column, double step) const;
  void look_wider(std::size_t column, double finer_deviation);
  [[nodiscard]] double point_rounding(Index point, const Point& gradient) const;
  [[nodiscard]] double rounding_at(std::size_t column, Index point, const Point& gradient) const;

  const FieldSpace& space_;
  const FieldPlan& plan_;
  const GivenNumbers& given_;
  Index stride_;
  bool is_refined_ = false;
  std::array<Rounding, 3> axes_;
  std::vector<Finding> found_;
};

}  // namespace gmls::detail
