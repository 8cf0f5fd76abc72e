#include "pde/terms/split_equation.hpp"

#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using ConditionType = BoundaryCondition::Type;

bool any_reads(std::span<const Coefficient> parts) {
  return std::ranges::any_of(parts, &Coefficient::reads_unknowns);
}

/// Within the range of the initial data, and no round number, at which a formula might vanish.
double typical_value(const CloudView& cloud, const Equation& equation) {
  constexpr int samples = 200;
  constexpr double share = 0.618034;
  double low = infinity;
  double high = -infinity;
  for (Index point = 0; point < cloud.size(); point += 1 + cloud.size() / samples) {
    const auto [x, y, z] = cloud.point(point);
    const double value = equation.initial({.x = x, .y = y, .z = z, .point = point});
    low = std::fmin(low, value);
    high = std::fmax(high, value);
  }
  if (!std::isfinite(high - low)) return share;
  return low + share * (high > low ? high - low : low != 0 ? 1e-3 * std::abs(low) : 1);
}

/// It has the diffusion's jumps, and is positive whatever the unknowns were frozen at.
Coefficient diffusion_stand_in(const Coefficient& frozen) {
  return composed({frozen}, [](std::span<const double> value) {
    return std::isnormal(value[0]) ? std::abs(value[0]) : 1.0;
  });
}

void check_equation(const Equation& equation, std::span<const Equation> all, int dimension) {
  const std::string name = "the unknown " + quote(equation.unknown);
  for (const Equation& other : all) {
    for (int axis = UnknownRead::value; axis < 3 && &other != &equation; ++axis) {
      if (name_of_read(other.unknown, axis) == equation.unknown)
        fail<UsageError>("{} has the name of another, or of its slope\n  rename it", name);
    }
  }
  const auto axes = static_cast<std::size_t>(dimension);
  const auto fits = [](const std::vector<Coefficient>& list, std::size_t count) {
    return list.empty() || list.size() == count;
  };
  if (!fits(equation.velocity, axes) || !fits(equation.general_flux, axes) ||
      !(fits(equation.diffusion, 1) || fits(equation.diffusion, axes * axes))) {
    fail<InputError>(
        "the velocity, flux or diffusion of {} does not fit a cloud of dimension {}\n  give a "
        "component for each axis, and one diffusion or a square tensor",
        name, dimension);
  }
  if (any_reads(std::array{equation.initial, equation.initial_rate, equation.exact}) ||
      std::ranges::any_of(equation.boundary, &Coefficient::reads_unknowns,
                          &BoundaryCondition::where))
    fail<UsageError>(
        "the initial data, exact solution or a `where` of {} reads unknowns\n  give those by the "
        "place alone",
        name);
  Equation copy = equation;
  for (const Coefficient* term : terms_of(copy)) static_cast<void>(reads_of(*term, all, dimension));
}

}  // namespace

bool has_any(std::span<const Coefficient> parts) {
  return !std::ranges::all_of(parts, &Coefficient::is_zero);
}

bool is_essential(const BoundaryCondition& condition) {
  return condition.type == ConditionType::dirichlet ||
         (condition.type == ConditionType::robin && condition.b.is_zero());
}

bool flux_reads_slopes(std::span<const Equation> equations, int unknown) {
  return std::ranges::any_of(equations[unknown].general_flux, [&](const Coefficient& part) {
    return std::ranges::any_of(reads_of(part, equations), [](const UnknownRead& read) {
      return read.axis != UnknownRead::value;
    });
  });
}

bool needs_terms(std::span<const Equation> equations, int dimension, const SpaceOptions& space,
                 const TimeOptions* time) {
  if (equations.empty()) throw UsageError("there is no equation\n  give one for each unknown");
  const Equation& first = equations[0];
  if (equations.size() > 1 || reads_unknowns(first) || !first.general_flux.empty() ||
      first.capacity.is_zero() || first.capacity.varies_in_time())
    return true;
  if (time == nullptr) return !first.flux.empty();
  const bool names_old_scheme =
      dimension == 1 && (time->step.scheme != Scheme::automatic || time->viscosity > 0);
  return first.flux.empty() ? !first.inertia.is_zero() || space.bounded
                            : !first.inertia.is_zero() || !names_old_scheme;
}

std::vector<Equation> checked_equations(std::span<const Equation> equations, int dimension,
                                        bool is_steady) {
  std::vector<Equation> result;
  for (const Equation& given : equations) {
    Equation& equation = result.emplace_back(with_general_flux(given));
    if (!is_steady) continue;
    equation.capacity = equation.capacity.is_zero() && !has_any(equation.diffusion) ? 0.0 : 1.0;
    equation.inertia = {};
  }
  for (const Equation& equation : result) check_equation(equation, result, dimension);
  return result;
}

std::shared_ptr<const Setting> setting_of(const CloudView& cloud, const Equation& linear,
                                          SpaceOptions space, const TimeOptions* time) {
  // The error is estimated for all unknowns together.
  space.output.error_estimate = false;
  try {
    return std::make_shared<const Setting>(cloud, linear, std::move(space), time);
  } catch (const InputError& error) {
    if (linear.origin.empty() && linear.unknown == "u") throw;
    fail<InputError>("for the unknown {}{}: {}", quote(linear.unknown),
                     linear.origin.empty() ? "" : " (" + linear.origin + ")", error.what());
  }
}

void check_inflow(const CloudView& cloud, std::span<const Equation> equations, int unknown,
                  const SpaceOptions& space, const TimeOptions* time) {
  const Equation& whole = equations[unknown];
  const auto reads_others = [&](const Coefficient& part) {
    return std::ranges::any_of(reads_of(part, equations), [&](const UnknownRead& read) {
      return read != UnknownRead{unknown};
    });
  };
  // In a system of conservation laws, what comes in is no one unknown.
  if (has_any(whole.diffusion) || (whole.general_flux.empty() && !has_any(whole.velocity)) ||
      std::ranges::any_of(whole.general_flux, reads_others))
    return;
  const auto moved = [](const Coefficient& initial, double side) {
    return composed({initial}, [side](std::span<const double> u) {
      return u[0] + side * 1e-6 * (std::abs(u[0]) + 1e-6);
    });
  };
  const auto at_start = [&](const Coefficient& part, double side) {
    return substituted(part, [&](const std::string& name) {
      const UnknownRead read = read_named(name, equations);
      return read.axis == UnknownRead::value ? moved(equations[read.unknown].initial, side) : 0.0;
    });
  };
  Equation carried{
      .boundary = SplitEquation(cloud, equations, unknown, Form::strong).linear.boundary,
      .unknown = whole.unknown,
      .origin = whole.origin};
  for (int axis = 0; axis < cloud.dimension(); ++axis) {
    const Coefficient flux = whole.general_flux.empty() ? 0.0 : whole.general_flux[axis];
    carried.velocity.push_back(composed(
        {whole.velocity.empty() ? 0.0 : at_start(whole.velocity[axis], 0), at_start(flux, 1),
         at_start(flux, -1), moved(whole.initial, 1), moved(whole.initial, -1)},
        [](std::span<const double> x) {
          const double speed = x[0] + (x[1] - x[2]) / (x[3] - x[4]);
          return std::isfinite(speed) ? speed : 0;
        }));
  }
  static_cast<void>(setting_of(cloud, carried, {.stencil = space.stencil}, time));
}

SplitEquation::SplitEquation(const CloudView& cloud, std::span<const Equation> equations,
                             int unknown, Form form)
    : frozen(substituted(equations[unknown],
                         [&](const std::string& name) {
                           return typical_value(cloud,
                                                equations[read_named(name, equations).unknown]);
                         })),
      linear(equations[unknown]),
      at_sites(equations[unknown]) {
  const Equation& whole = equations[unknown];
  const bool is_weak = form == Form::weak;
  // Collocation's matrix has the diffusion alone, since its other terms cost no more at sites.
  const auto share = [&](Coefficient Equation::*term, bool must_be_constant) {
    const Coefficient& given = whole.*term;
    const bool is_linear =
        is_weak && !given.reads_unknowns() && !(must_be_constant && given.varies_in_time());
    (is_linear ? at_sites : linear).*term = {};
  };
  share(&Equation::source, false);
  share(&Equation::reaction, false);
  share(&Equation::capacity, true);
  share(&Equation::inertia, true);
  has_linear_capacity = !linear.capacity.is_zero();
  if (!has_linear_capacity) linear.capacity = 1.0;
  linear.general_flux.clear();
  linear.exact = {};

  const bool has_diffusive_flux = flux_reads_slopes(equations, unknown);
  has_linear_diffusion = has_any(whole.diffusion) && !any_reads(whole.diffusion);
  if (!any_reads(whole.diffusion)) at_sites.diffusion.clear();
  const bool has_stand_in =
      !at_sites.diffusion.empty() || (has_diffusive_flux && !has_linear_diffusion);
  if (has_stand_in)
    linear.diffusion = {
        is_weak && !at_sites.diffusion.empty() ? diffusion_stand_in(frozen.diffusion[0]) : 1.0};

  bool has_sited_values = false;
  for (BoundaryCondition& condition : linear.boundary) {
    const bool is_fixed = is_essential(condition);
    const bool is_on_slope = !is_fixed && condition.type != ConditionType::flux;
    if (is_on_slope && has_diffusive_flux && !has_any(whole.diffusion) &&
        (condition.type == ConditionType::robin || !condition.value.is_zero())) {
      fail<InputError>(
          "a condition on {} gives du/dn, and its equation has no diffusion to take that{}\n  use "
          "type "
          "= \"flux\", which gives what the flux brings in",
          quote(whole.unknown), condition.origin.empty() ? "" : "\n  it is at " + condition.origin);
    }
    sited_conditions.push_back(reads_unknowns(condition) || (!is_weak && !is_fixed) ||
                               (is_on_slope && has_stand_in));
    if (!sited_conditions.back()) continue;
    has_sited_values = has_sited_values || is_fixed;
    condition = {.on = condition.on,
                 .where = condition.where,
                 .type = is_fixed ? ConditionType::dirichlet : ConditionType::flux,
                 .may_be_empty = condition.may_be_empty,
                 .origin = condition.origin};
  }
  // Galerkin's own transport needs the true diffusion, and an inflow's values.
  const bool carries = is_weak && !any_reads(whole.velocity) && !has_stand_in &&
                       !has_sited_values && whole.general_flux.empty();
  (carries ? at_sites : linear).velocity.clear();
  at_sites.boundary.clear();
}

}  // namespace gmls::detail
