#include "pde/coefficients.hpp"

#include <numbers>

#include "support/fail.hpp"

namespace gmls::detail {

Coefficients::Coefficients(const Domain& domain, const Equation& equation)
    : domain_(domain),
      equation_(equation),
      has_diffusion_(!std::ranges::all_of(equation.diffusion, &Coefficient::is_zero)),
      has_velocity_(!std::ranges::all_of(equation.velocity, &Coefficient::is_zero)) {
  const std::size_t dimension = domain.axes();
  for (const auto& [name, count] :
       {std::pair{"velocity", equation.velocity.size()}, std::pair{"flux", equation.flux.size()}}) {
    if (count == 0 || count == dimension) continue;
    fail<InputError>(
        "the {} has {} components on a cloud of dimension {}\n  give one for each axis", name,
        count, dimension);
  }
  if (equation.capacity.varies_in_time() || equation.capacity.is_zero()) {
    fail<InputError>("the capacity {}\n  give a positive one that depends on the place alone",
                     equation.capacity.is_zero() ? "is 0 everywhere" : "varies in time");
  }
  if (has_tensor() && domain.is_surface())
    throw InputError("the diffusion on a surface cannot be a tensor\n  give a scalar");
  if (equation.diffusion.size() > 1 && equation.diffusion.size() != dimension * dimension) {
    fail<InputError>(
        "the diffusion has {0} entries on a cloud of dimension {1}\n"
        "  give one, or a tensor of {1} x {1}",
        equation.diffusion.size(), dimension);
  }
}

bool Coefficients::vary_in_time() const {
  const auto varies = [](const BoundaryCondition& condition) {
    if (condition.type == BoundaryCondition::Type::flux) return condition.transfer.varies_in_time();
    return condition.type == BoundaryCondition::Type::robin &&
           (condition.a.varies_in_time() || condition.b.varies_in_time());
  };
  return std::ranges::any_of(equation_.diffusion, &Coefficient::varies_in_time) ||
         std::ranges::any_of(equation_.velocity, &Coefficient::varies_in_time) ||
         equation_.reaction.varies_in_time() || std::ranges::any_of(equation_.boundary, varies);
}

void Coefficients::fail_as_backward(const Place& place) const {
  fail<NumericalError>(
      "the diffusion is negative, or not symmetric, at {}\n"
      "  diffusion that runs backwards is ill-posed\n"
      "  correct it; a steady equation may be multiplied by -1",
      domain_.describe(place));
}

double Coefficients::scalar_diffusion(const Place& place) const {
  if (!has_diffusion_) return 0;
  const double value = domain_.value(equation_.diffusion[0], "the diffusion", place);
  if (value < -1e-300) fail_as_backward(place);
  return value;
}

Tensor Coefficients::diffusion(const Place& place) const {
  Tensor p{};
  const int dimension = domain_.axes();
  if (!has_tensor()) {
    const double scalar = scalar_diffusion(place);
    for (int a = 0; a < dimension; ++a) p[a][a] = scalar;
    return p;
  }
  for (int k = 0; k < dimension * dimension; ++k)
    p[k / dimension][k % dimension] = domain_.value(equation_.diffusion[k], "the diffusion", place);
  const double size = p[0][0] + p[1][1] + p[2][2];
  double determinant = 0;
  for (int a = 0; a < 3; ++a) {
    const int b = (a + 1) % 3;
    const int c = (a + 2) % 3;
    determinant += p[0][a] * (p[1][b] * p[2][c] - p[1][c] * p[2][b]);
    if (p[a][a] < 0 || std::abs(p[a][b] - p[b][a]) > 1e-12 * size ||
        p[a][b] * p[a][b] > p[a][a] * p[b][b] + 1e-12 * size * size)
      fail_as_backward(place);
  }
  if (determinant < -1e-12 * size * size * size) fail_as_backward(place);
  return p;
}

Point Coefficients::velocity(const Place& place) const {
  Point velocity{};
  for (int axis = 0; axis < domain_.axes() && has_velocity_; ++axis)
    velocity[axis] = domain_.value(equation_.velocity[axis], "the velocity", place);
  return place.point >= 0 ? domain_.tangential(place.point, velocity) : velocity;
}

double Coefficients::reaction(const Place& place) const {
  return domain_.value(equation_.reaction, "the reaction", place);
}

double Coefficients::mass(const Coefficient& density, const Place& place) const {
  const char* name = &density == &equation_.inertia ? "the inertia" : "the capacity";
  const double value = domain_.value(density, name, place);
  if (value >= 0) return value;
  fail<InputError>("{} is {} at {}\n  that would run time backwards\n  make it 0 or more", name,
                   value, domain_.describe(place));
}

std::vector<double> sample_times(bool varies, double end, int inner) {
  std::vector<double> times{0};
  if (!varies || end == 0) return times;
  for (int k = 1; k <= inner; ++k) times.push_back(end * std::fmod(k * std::numbers::phi, 1.0));
  times.push_back(end);
  std::ranges::sort(times);
  return times;
}

}  // namespace gmls::detail
