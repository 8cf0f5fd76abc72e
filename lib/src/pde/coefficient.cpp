#include <limits>
#include <memory>

#include "gmls/equation.hpp"
#include "support/fail.hpp"

namespace gmls {

Coefficient Coefficient::in_space(Function function) {
  if (!function) throw UsageError("a coefficient's function is empty\n  give one, or a number");
  Coefficient result(0);
  result.function_ = std::move(function);
  return result;
}

Coefficient Coefficient::in_time(Function function) {
  Coefficient result = in_space(std::move(function));
  result.varies_in_time_ = true;
  return result;
}

Coefficient Coefficient::at_points(std::vector<double> values) {
  const auto shared = std::make_shared<const std::vector<double>>(std::move(values));
  const auto look_up = [shared](const Place& place) {
    if (place.point < 0 || place.point >= std::ssize(*shared)) {
      detail::fail<UsageError>(
          "a coefficient with {} values has none for point {}\n  give one for each point",
          shared->size(), place.point);
    }
    return (*shared)[place.point];
  };
  return in_space(look_up).only_at_points();
}

Coefficient Coefficient::only_at_points() const {
  Coefficient result = *this;
  result.needs_points_ = !is_constant();
  return result;
}

double Coefficient::operator()(Place place) const {
  if (!function_) return value_;
  if (!varies_in_time_) place.t = std::numeric_limits<double>::quiet_NaN();
  return function_(place);
}

}  // namespace gmls
