#pragma once

#include "gmls/error.hpp"
#include "pde/terms/dependence.hpp"

namespace gmls::detail {

/// A coefficient has a value that it must not have, for these values of the unknowns.
class TermFailure : public NumericalError {
 public:
  TermFailure(const std::string& message, Index where, bool finite)
      : NumericalError(message), site(where), is_finite(finite) {}

  Index site;
  bool is_finite;
};

/// Places at which coefficients are wanted again and again.
class SitePlaces {
 public:
  virtual ~SitePlaces() = default;
  [[nodiscard]] virtual Index size() const = 0;
  /// Of a coefficient that reads no unknown.
  [[nodiscard]] virtual double datum(const Coefficient& coefficient, std::string_view name,
                                     Index site, double time) const = 0;
  [[nodiscard]] virtual std::string describe(Index site) const = 0;
};

/// Points of a domain, which it borrows. `normals` may be empty.
class PointPlaces final : public SitePlaces {
 public:
  PointPlaces(const Domain& domain, std::vector<Index> given, std::vector<Point> normals = {})
      : points(std::move(given)), domain_(domain), normals_(std::move(normals)) {}

  [[nodiscard]] Index size() const override { return static_cast<Index>(points.size()); }
  [[nodiscard]] double datum(const Coefficient& coefficient, std::string_view name, Index site,
                             double time) const override;
  [[nodiscard]] std::string describe(Index site) const override {
    return domain_.describe(points[site]);
  }

  std::vector<Index> points;

 private:
  const Domain& domain_;
  std::vector<Point> normals_;
};

struct TermFactor {
  enum class Kind { plain, divisor, not_negative };

  Coefficient coefficient;
  std::string name{};  ///< "the source"
  Kind kind = Kind::plain;
};

/// A product of coefficients at some sites, worked out in bulk and on all threads. After its first
/// call it allocates nothing. It borrows the sites, the equations and the team.
class SiteFunction {
 public:
  SiteFunction(const SitePlaces& sites, std::vector<TermFactor> factors,
               std::span<const Equation> equations, const Team& team);

  /// From `inputs`, into `values`. Throws TermFailure, with the site and the inputs there.
  void evaluate(double time);
  /// By a difference from the last evaluation. `scale` is the size that this input can have.
  void differentiate(std::size_t input, double scale, Eigen::VectorXd& derivative);
  [[nodiscard]] bool varies_in_time() const { return varies_in_time_; }

  std::vector<UnknownRead> reads;
  std::vector<const double*> inputs;  ///< the caller's array for each of `reads`
  Eigen::VectorXd values;

 private:
  struct Part {
    TermFactor factor;
    std::vector<std::size_t> reads{};  ///< places among the function's own
    std::vector<Coefficient> data{};   ///< the coefficient itself, if it reads nothing
    std::vector<Eigen::VectorXd> samples{};
  };

  void sample_data(double time);
  void evaluate_part(const Part& part, Index first, std::span<double> result, int worker);
  /// Returns whether all are finite.
  bool compute(Eigen::VectorXd& result);
  [[noreturn]] void explain(Index site, double time);

  const SitePlaces& sites_;
  const Team& team_;
  std::vector<Part> parts_;
  std::vector<std::vector<const double*>> arrays_;  ///< for each worker
  Eigen::VectorXd moved_, other_;
  std::optional<double> time_;
  bool varies_in_time_ = false;
  double largest_ = 0;
};

}  // namespace gmls::detail
