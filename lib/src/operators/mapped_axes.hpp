#pragma once

#include "fit/problem.hpp"

namespace gmls::detail {

/// A request in the coordinates in which its distances count: each axis over its scale, or
/// longitude and latitude as points in space. Without those options it is the request as given.
class MappedAxes {
 public:
  /// Borrows the cloud and the targets.
  MappedAxes(const CloudView& cloud, const StencilOptions& options);
  MappedAxes(const MappedAxes&) = delete;
  MappedAxes& operator=(const MappedAxes&) = delete;

  [[nodiscard]] CloudView cloud() const { return cloud_ ? *cloud_ : given_; }
  [[nodiscard]] CloudView targets() const { return options_.targets.value_or(cloud()); }
  [[nodiscard]] const StencilOptions& options() const { return options_; }
  [[nodiscard]] FitExtras extras() const { return {.on_sphere = is_sphere_}; }
  [[nodiscard]] const Point& scale() const { return scale_; }
  [[nodiscard]] bool is_sphere() const { return is_sphere_; }

  /// The same derivatives, in the units of the cloud as given.
  [[nodiscard]] std::vector<Functional> mapped(std::span<const Functional> functionals) const;

 private:
  [[nodiscard]] Cloud mapped_cloud(const CloudView& given) const;

  CloudView given_;
  StencilOptions options_;
  bool is_sphere_;
  Point scale_{1, 1, 1};
  std::optional<Cloud> cloud_;
  std::optional<Cloud> targets_;
};

}  // namespace gmls::detail
