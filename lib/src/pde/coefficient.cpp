#include <limits>
#include <memory>

#include "pde/coefficients.hpp"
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

Coefficient Coefficient::of_unknowns(std::vector<std::string> reads,
                                     std::function<double(std::span<const double>)> function,
                                     std::vector<Coefficient> data) {
  if (!function || std::ranges::any_of(data, &Coefficient::reads_unknowns)) {
    throw UsageError(
        "a coefficient's function is empty, or its data read unknowns\n  give a function, and name "
        "the unknowns in `reads`");
  }
  const auto in_bulk = [function = std::move(function)](std::span<const double* const> inputs,
                                                        std::span<double> result) {
    thread_local std::vector<double> values;
    values.resize(inputs.size());
    for (std::size_t k = 0; k < result.size(); ++k) {
      for (std::size_t j = 0; j < inputs.size(); ++j) values[j] = inputs[j][k];
      result[k] = function(values);
    }
  };
  return detail::CoefficientTraits::depending({std::move(reads), std::move(data), in_bulk});
}

Coefficient detail::CoefficientTraits::depending(Dependence dependence) {
  Coefficient result = Coefficient::in_space([](const Place&) -> double {
    throw UsageError(
        "a coefficient reads unknowns, and so has no value by itself\n  give its equation to a "
        "Simulation or a SteadyProblem");
  });
  result.varies_in_time_ = std::ranges::any_of(dependence.data, &Coefficient::varies_in_time);
  result.dependence_ = std::make_shared<const Dependence>(std::move(dependence));
  return result;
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
