#include "pde/weak/initial_data.hpp"

#include "operators/distributed_layout.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// Interpolation misses the initial amount around a point by more than this share of the data's
/// range only at a jump or a spike.
constexpr double rough_amount = 0.02;

/// Where the points miss a jump or a spike, they get what they lack, within the data's own range.
void restore_amount(const Galerkin& galerkin, const Operator& mass, const VectorXd& amounts,
                    double low, double high, VectorXd& u) {
  const VectorXd capacities = product(mass, VectorXd::Ones(galerkin.space.size()));
  const auto lack = [&] { return VectorXd(amounts - product(mass, product(galerkin.trial, u))); };
  const VectorXd local = product(galerkin.linear_test, lack());
  const VectorXd weights = product(galerkin.linear_test, capacities);
  VectorXd room = VectorXd::Zero(u.size());
  // A spike between the points may hold far less than its height, so the mean amount counts too.
  const double scale =
      std::min(high - low,
               (product(galerkin.linear_test, amounts).array() / weights.array().max(1e-300) - low)
                   .abs()
                   .maxCoeff());
  for (Index k = 0; k < u.size(); ++k) {
    if (!(weights[k] > 0 && std::abs(local[k]) > rough_amount * scale * weights[k])) continue;
    u[k] = std::clamp(u[k] + local[k] / weights[k], low, high);
    room[k] = (u[k] - low) * (high - u[k]) / (high - low);
  }
  if (const double total = galerkin.tested(capacities).dot(room); total > 0)
    u += std::clamp(lack().sum() / total, -1.0, 1.0) * room;
}

}  // namespace

VectorXd initial_values(const Galerkin& galerkin, const Operator& mass, VectorXd& amounts) {
  const Equation& equation = galerkin.setting->equation;
  const Coefficient& data = equation.initial;
  VectorXd u = galerkin.from_points(galerkin.setting->domain.sample(data, "the initial value", 0));
  if (galerkin.sampler.is_field(data)) return u;
  double low = u.minCoeff();
  double high = u.maxCoeff();
  const auto density = [&](const Sampler::Spot& spot) {
    const double value = galerkin.sampler.value(data, "the initial value", spot);
    low = std::min(low, value);
    high = std::max(high, value);
    return value * galerkin.sampler.mass(equation.capacity, spot);
  };
  amounts = galerkin.terms.integrals(
      density, CoefficientTraits::is_smooth(data) && equation.capacity.is_constant(), 0,
      Terms::search_budget);
  if (high > low) restore_amount(galerkin, mass, amounts, low, high, u);
  return u;
}

}  // namespace gmls::detail
