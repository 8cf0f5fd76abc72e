#pragma once

#include "pde/coefficients.hpp"

namespace gmls::detail {

/// One condition at one point.
struct ConditionSite {
  Index point;  ///< an original point
  Index given;  ///< the point, or its copy, that the condition picked
  Point normal;
  int condition;
};

/// du/dn = value_factor value + own_factor u.
struct Slope {
  double value_factor;
  double own_factor;
};

/// Which condition holds where. The boundary data are one value for each of `fixed`, and then one
/// for each of `faces`.
class Conditions {
 public:
  /// Throws InputError if a condition picks no points, or points that need one have none.
  Conditions(Domain& domain, const Equation& equation, const Coefficients& coefficients,
             double end);

  [[nodiscard]] Index data_size() const { return static_cast<Index>(fixed.size() + faces.size()); }
  void data(double time, Eigen::VectorXd& values) const;
  [[nodiscard]] bool data_vary() const;

  [[nodiscard]] bool is_fixed(Index point) const {
    return datum[point] >= 0 && datum[point] < std::ssize(fixed);
  }
  /// A point's conditions on du/dn or on the flux: one, or at a corner one for each side.
  [[nodiscard]] std::span<const ConditionSite> faces_of(Index point) const;
  /// The sum of their normals.
  [[nodiscard]] Point face_normal(Index point) const;
  /// Throws NumericalError for a flux that does not determine du/dn.
  [[nodiscard]] Slope slope(const ConditionSite& face, double time) const;
  /// Of a condition that fixes u.
  [[nodiscard]] double fixed_value(int condition, const Place& at) const;
  /// Likewise at an original point, or at the copy of it that the condition picked.
  [[nodiscard]] double value_at(int condition, Index point, double time) const;
  /// Whether the condition is on du/dn or the flux there, and not on u alone.
  [[nodiscard]] bool is_natural(int condition, const Place& at) const;
  /// The group that a condition names, or null.
  [[nodiscard]] const Group* group_of(int condition) const;
  /// For messages.
  [[nodiscard]] const std::string& name(int condition) const { return names_[condition]; }
  /// Under which the balance lists a condition's flux; -1 stands for no condition.
  [[nodiscard]] std::string label(int condition) const;

  std::vector<ConditionSite> fixed;
  std::vector<ConditionSite> faces;
  std::vector<Index> datum;  ///< for each point, the place of its first datum, or -1
  std::vector<int> chosen;   ///< for each original point, the first condition that picks it, or -1

 private:
  [[nodiscard]] Place place(const ConditionSite& site, double time) const;
  [[nodiscard]] double value(const ConditionSite& site, const Coefficient& coefficient,
                             double time) const;
  [[nodiscard]] bool has_slope(const ConditionSite& site) const {
    return is_natural(site.condition, place(site, 0));
  }
  void add_faces(const ConditionSite& site);
  /// Describes a point where the flow comes in too slightly to refuse, if there is one.
  [[nodiscard]] std::string require_conditions(double end) const;

  const Domain& domain_;
  const Equation& equation_;
  const Coefficients& coefficients_;
  std::vector<std::string> names_;  ///< of the conditions, for messages
};

}  // namespace gmls::detail
