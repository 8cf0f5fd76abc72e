#pragma once

#include <Eigen/Core>

#include "cloud/geometry.hpp"

namespace gmls::detail {

/// The values that an unknown has had. Its errors count against how far it varies, and not against
/// a constant that it may sit on, as sound does on the air's pressure.
struct ValueSpan {
  void add(const Eigen::Ref<const Eigen::VectorXd>& values) {
    low = std::min(low, values.minCoeff());
    high = std::max(high, values.maxCoeff());
  }
  [[nodiscard]] double width() const { return std::max(0.0, high - low); }
  [[nodiscard]] double peak() const { return std::max({0.0, high, -low}); }

  double low = infinity;
  double high = -infinity;
};

}  // namespace gmls::detail
