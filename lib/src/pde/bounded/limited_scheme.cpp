#include "pde/bounded/limited_scheme.hpp"

#include "pde/bounded/initial_state.hpp"
#include "pde/terms/split_equation.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// The viscosity acts on what a linear profile leaves of an edge's jump, as in Fromm's scheme. The
/// companion has this many times as much.
constexpr double companion_viscosity = 1.5;
/// A system is of first order where that remainder is the inverse of this, over twice a density.
/// Less leaves ripples of 1% on Sod's plateau, and more smears its contact.
constexpr double shock_sensitivity = 30;
/// Bounds alone let a shock across an inflection of the flux grow too tall, whatever the spacing.
/// With such a flux, an edge is of first order where its jump is the inverse of this, over u's
/// range. At 3 such shocks stay wrong, and from 6 on they converge.
constexpr double inflection_sensitivity = 15;
/// Below this share of u's size, a jump's own speed is lost in rounding.
constexpr double least_jump = 1e-9;
/// A step takes at most this share of a reaction's time, which keeps SSP-RK3 to 1e-3 there.
constexpr double reaction_share = 0.25;

std::vector<std::shared_ptr<const Setting>> settings_of(const CloudView& cloud,
                                                        std::span<const Equation> equations,
                                                        const SpaceOptions& space,
                                                        const TimeOptions& time) {
  std::vector<std::shared_ptr<const Setting>> settings;
  for (int k = 0; k < std::ssize(equations); ++k) {
    settings.push_back(setting_of(cloud, SplitEquation(cloud, equations, k, Form::strong).linear,
                                  {.stencil = space.stencil, .output = space.output}, &time));
    check_inflow(cloud, equations, k, space, &time);
  }
  return settings;
}

void pack(std::vector<VertexFunction>& components, const VertexState& state,
          std::vector<Point>& vectors) {
  for (std::size_t axis = 0; axis < components.size(); ++axis) {
    const VectorXd& values = components[axis].evaluate(state);
    vectors.resize(values.size());
    for (Index i = 0; i < values.size(); ++i) vectors[i][axis] = values[i];
  }
}

}  // namespace

std::string objection_to_limiting(std::span<const Equation> equations) {
  for (int k = 0; k < std::ssize(equations); ++k) {
    const Equation& equation = equations[k];
    const Coefficient& capacity = equation.capacity;
    const char* what =
        !equation.inertia.is_zero() ? "an inertia"
        : capacity.is_zero() || capacity.reads_unknowns() || capacity.varies_in_time()
            ? "a capacity that is 0, or varies"
        : equation.diffusion.size() > 1   ? "a tensor"
        : flux_reads_slopes(equations, k) ? "a flux that reads slopes"
                                          : nullptr;
    if (what != nullptr)
      return fmt::format("the equation of {} has {}", quote(equation.unknown), what);
  }
  return "";
}

LimitedScheme::LimitedScheme(const CloudView& cloud, std::vector<Equation> given,
                             const SpaceOptions& space, const TimeOptions& time)
    : equations(std::move(given)),
      team(space.stencil.threads),
      settings(settings_of(cloud, equations, space, time)),
      mesh(*settings[0], team),
      initial(initial_state(settings[0]->domain, mesh, equations)),
      context_{settings[0]->domain, mesh, equations, team},
      conditions_(context_, settings),
      capacities_(Offset{count()} * mesh.size()),
      parts_(count()) {
  for (int k = 0; k < count(); ++k) {
    const Equation& equation = equations[k];
    const auto function = [&](const Coefficient& coefficient, const std::string& name,
                              TermFactor::Kind kind = TermFactor::Kind::plain) {
      return VertexFunction(
          context_,
          {{coefficient, count() > 1 ? name + " of " + quote(equation.unknown) : name, kind}});
    };
    Parts& own = parts_[k];
    for (const Coefficient& component : equation.general_flux)
      own.flux.push_back(function(component, "the flux"));
    for (std::size_t axis = 0; axis < equation.velocity.size() && has_any(equation.velocity);
         ++axis)
      own.velocity.push_back(function(equation.velocity[axis], "the velocity"));
    if (!equation.source.is_zero()) own.source.emplace(function(equation.source, "the source"));
    if (!equation.reaction.is_zero())
      own.reaction.emplace(function(equation.reaction, "the reaction"));
    if (has_any(equation.diffusion))
      own.diffusion.emplace(
          function(equation.diffusion[0], "the diffusion", TermFactor::Kind::not_negative));
    has_flux_ = has_flux_ || !own.flux.empty();
    own.is_autonomous =
        !own.flux.empty() &&
        std::ranges::all_of(equation.general_flux, [&](const Coefficient& component) {
          const Dependence* dependence = CoefficientTraits::dependence(component);
          return component.is_constant() || (dependence != nullptr && dependence->data.empty() &&
                                             dependence->reads == std::vector{equation.unknown});
        });
    part(capacities_, k) =
        function(equation.capacity, "the capacity", TermFactor::Kind::not_negative).evaluate({});
    if (part(capacities_, k).minCoeff() <= 0)
      fail<InputError>(
          "the capacity of {} is 0 in a part of the domain\n  the limiter's steps are explicit\n  "
          "make it positive",
          quote(equation.unknown));
  }
  masses = capacities_.cwiseProduct(mesh.volumes.replicate(count(), 1));
  const auto is_open = [&](Index vertex) {
    return mesh.walls[vertex] != Point{} && std::ranges::all_of(settings, [&](const auto& own) {
             return own->conditions.chosen[mesh.points[vertex]] < 0;
           });
  };
  for (Index vertex = 0; vertex < mesh.size() && count() > 1 && has_flux_ && notes.empty();
       ++vertex) {
    if (is_open(vertex))
      notes.push_back("no unknown has a condition at " +
                      context_.domain.describe(mesh.points[vertex]) +
                      ", so the boundary is open there: the flux passes as it is inside");
  }
}

void LimitedScheme::look_at(VectorXd& u, double time, Target target, std::vector<VectorXd>& lines) {
  target_ = target;
  state_.time = time;
  // Ahead of a front, values dwindle until they are subnormal, and then cost a hundred times as
  // much.
  constexpr double negligible = 1e-100;
  state_.u = (u.array().abs() < negligible * u.lpNorm<Eigen::Infinity>()).select(0, u);
  if (state_.gradients.empty()) find_gradients();
  conditions_.impose(state_);
  for (Offset place = 0; place < u.size(); ++place) {
    if (conditions_.is_fixed[place])
      lines[place / mesh.size()][conditions_.chosen[place] + 1] +=
          masses[place] * (state_.u[place] - u[place]);
  }
  u = state_.u;
  find_gradients();
  look_for_inflection();
  evaluate_functions();
  if (has_flux_) find_smoothness();
  rates_.setZero(u.size());
  drains_.resize(u.size());
  is_diffusive = true;
  for (int k = 0; k < count(); ++k) {
    parts_[k].lines.setZero(lines[k].size());
    find_viscosities(k);
    part(drains_, k) = parts_[k].drains;
    add_edges(k);
    if (!parts_[k].flux.empty() || !parts_[k].velocity.empty())
      is_diffusive = is_diffusive && parts_[k].diffusion &&
                     (part(drains_, k).array() >= 2 * parts_[k].drains.array()).all();
    add_vertices(k);
    if (target == Target::second_order) add_mass_correction(k);
    if (target == Target::first_order) parts_[k].corrections.clear();
  }
  add_reaction_speeds();
  max_dt = infinity;
  for (Offset place = 0; place < u.size(); ++place) {
    if (drains_[place] * max_dt <= masses[place] || drains_[place] == 0 ||
        conditions_.is_fixed[place])
      continue;
    max_dt = masses[place] / drains_[place];
    tightest = static_cast<Index>(place % mesh.size());
  }
}

void LimitedScheme::find_gradients() {
  state_.gradients.assign(state_.u.size(), {});
  state_.scales.resize(count());
  for (int k = 0; k < count(); ++k) {
    const double* u = part(state_.u, k).data();
    Point* gradients = &state_.gradients[Offset{k} * mesh.size()];
    for (const MeshEdge& edge : mesh.edges) {
      const double change = u[edge.j] - u[edge.i];
      gradients[edge.i] = gradients[edge.i] + change * (edge.area + edge.skew);
      gradients[edge.j] = gradients[edge.j] + change * (edge.area - edge.skew);
    }
    for (Index i = 0; i < mesh.size(); ++i) gradients[i] = (1 / mesh.volumes[i]) * gradients[i];
    state_.scales[k] = part(state_.u, k).lpNorm<Eigen::Infinity>();
  }
}

void LimitedScheme::evaluate_functions() {
  std::vector<std::vector<VertexFunction>*> fluxes;
  for (Parts& own : parts_) {
    pack(own.flux, state_, own.fluxes);
    pack(own.velocity, state_, own.velocities);
    for (std::optional<VertexFunction>* function : {&own.source, &own.reaction, &own.diffusion}) {
      if (*function) (*function)->evaluate(state_);
    }
    fluxes.push_back(&own.flux);
  }
  if (!has_flux_) return;
  speeds_.find(fluxes, capacities_, state_);
  std::vector<Index> vertices = speeds_.not_hyperbolic();
  if (vertices.empty()) return;
  std::string values = fmt::format("t = {:.6g}", state_.time);
  for (int k = 0; k < count(); ++k)
    values += fmt::format(", {} = {:.6g}", equations[k].unknown, part(state_.u, k)[vertices[0]]);
  const std::string message = fmt::format(
      "the flux has no real wave speeds at {}\n  there, {}\n  that is ill-posed, as with a "
      "negative "
      "pressure or depth: check the flux, and the initial and boundary values",
      context_.domain.describe(mesh.points[vertices[0]]), values);
  throw NotHyperbolic(message, std::move(vertices));
}

/// Bounds on each unknown by itself leave ripples behind a system's shock. So all unknowns keep
/// their viscosity where one that is positive everywhere, such as a density, is far from linear for
/// its size.
void LimitedScheme::find_smoothness() {
  smoothness_.assign(mesh.edges.size(), 1);
  if (count() == 1) {
    for (std::size_t e = 0; e < mesh.edges.size() && has_inflection_; ++e) {
      const double jump = std::abs(state_.u[mesh.edges[e].j] - state_.u[mesh.edges[e].i]);
      smoothness_[e] = std::max(0.0, 1 - inflection_sensitivity * jump / (seen_[1] - seen_[0]));
    }
    return;
  }
  for (int k = 0; k < count(); ++k) {
    if (parts_[k].flux.empty() || part(state_.u, k).minCoeff() <= 0) continue;
    const double* u = part(state_.u, k).data();
    const Point* gradients = &state_.gradients[Offset{k} * mesh.size()];
    for (std::size_t e = 0; e < mesh.edges.size(); ++e) {
      const auto [i, j] = std::pair{mesh.edges[e].i, mesh.edges[e].j};
      const double rest = u[j] - u[i] - dot(gradients[i] + gradients[j], mesh.edges[e].chord) / 2;
      smoothness_[e] =
          std::clamp(1 - shock_sensitivity * std::abs(rest) / (u[i] + u[j]), 0.0, smoothness_[e]);
    }
  }
}

/// Of one unknown's flux, over all the values that it has had. This spoils the functions' values.
void LimitedScheme::look_for_inflection() {
  constexpr Index samples = 128;
  // A smaller second difference, over the flux's size, is rounding.
  constexpr double least_bend = 1e-12;
  if (count() > 1 || !parts_[0].is_autonomous || has_inflection_) return;
  const auto [low, high] =
      std::pair{std::min(seen_[0], state_.u.minCoeff()), std::max(seen_[1], state_.u.maxCoeff())};
  if (std::exchange(seen_, {low, high}) == std::array{low, high}) return;
  const Index used = std::min(samples, mesh.size());
  VertexState line{state_.time, VectorXd::Constant(mesh.size(), low)};
  line.u.head(used) = VectorXd::LinSpaced(used, low, high);
  for (VertexFunction& component : parts_[0].flux) {
    const VectorXd f = component.evaluate(line).head(used);
    const VectorXd bends = f.head(used - 2) - 2 * f.segment(1, used - 2) + f.tail(used - 2);
    has_inflection_ =
        has_inflection_ || (used > 2 && std::min(bends.maxCoeff(), -bends.minCoeff()) >
                                            least_bend * f.lpNorm<Eigen::Infinity>());
  }
}

void LimitedScheme::find_viscosities(int unknown) {
  Parts& own = parts_[unknown];
  const bool has_flux = !own.flux.empty();
  const bool is_scalar = own.is_autonomous;
  if (!own.viscosities.empty() && !has_flux &&
      std::ranges::none_of(own.velocity, &VertexFunction::varies))
    return;
  const double* u = part(state_.u, unknown).data();
  const double* capacity = part(capacities_, unknown).data();
  own.viscosities.resize(mesh.edges.size());
  own.drains.setZero(mesh.size());
  // What the waves that converge on a vertex add to its own weight in Euler's step.
  slopes_.setZero(mesh.size());
  for (std::size_t e = 0; e < mesh.edges.size(); ++e) {
    const auto [i, j] = std::pair{mesh.edges[e].i, mesh.edges[e].j};
    const Point& area = mesh.edges[e].area;
    double viscosity = has_flux ? std::max(capacity[i] * speeds_.along(i, area),
                                           capacity[j] * speeds_.along(j, area))
                                : 0;
    if (is_scalar) {
      // A flux that is not convex may be faster between the two values than at either.
      const double jump = u[j] - u[i];
      const double speed = std::abs(jump) > least_jump * state_.scales[unknown]
                               ? dot(area, own.fluxes[j] - own.fluxes[i]) / jump
                               : capacity[i] * speeds_.drift(i, area);
      viscosity = std::max(viscosity, std::abs(speed));
      slopes_[i] -= speed;
      slopes_[j] += speed;
    }
    if (!own.velocities.empty()) {
      const auto [first, second] =
          std::pair{dot(area, own.velocities[i]), dot(area, own.velocities[j])};
      viscosity += std::max(std::abs(first), std::abs(second));
      slopes_[i] -= second;
      slopes_[j] += first;
    }
    own.viscosities[e] = viscosity;
    own.drains[i] += viscosity;
    own.drains[j] += viscosity;
  }
  own.drains += slopes_.cwiseMax(0);
  for (Index i = 0; i < mesh.size() && has_flux && !is_scalar; ++i) {
    if (mesh.walls[i] != Point{})
      own.drains[i] += capacity[i] * speeds_.along(i, mesh.walls[i]) / 2;
  }
}

void LimitedScheme::add_edges(int unknown) {
  Parts& own = parts_[unknown];
  const double* u = part(state_.u, unknown).data();
  const Point* gradients = &state_.gradients[Offset{unknown} * mesh.size()];
  double* rates = part(rates_, unknown).data();
  double* drains = part(drains_, unknown).data();
  const double kept = target_ == Target::companion ? companion_viscosity : 1;
  double carried = 0;
  own.corrections.resize(mesh.edges.size());
  for (std::size_t e = 0; e < mesh.edges.size(); ++e) {
    const MeshEdge& edge = mesh.edges[e];
    const auto [i, j] = std::pair{edge.i, edge.j};
    const double jump = u[j] - u[i];
    const double linear = dot(gradients[i] + gradients[j], edge.chord) / 2;
    double flow = own.viscosities[e] * jump;  // from j to i
    double correction = own.viscosities[e] * (kept * (jump - linear) - jump);
    if (!smoothness_.empty()) correction *= smoothness_[e];
    if (!own.fluxes.empty()) {
      flow -= dot(edge.area, own.fluxes[i] + own.fluxes[j]);
      correction -= dot(edge.skew, own.fluxes[j] - own.fluxes[i]);
    }
    if (!own.velocities.empty()) {
      const double to_first = -dot(edge.area, own.velocities[j]) * jump;
      const double to_second = -dot(edge.area, own.velocities[i]) * jump;
      rates[i] += to_first;
      rates[j] += to_second;
      carried += to_first + to_second;
      correction -= dot(edge.skew, own.velocities[i] + own.velocities[j]) * jump / 2;
    }
    if (own.diffusion) {
      const VectorXd& diffusion = own.diffusion->values();
      const double conductance = edge.conductance * (diffusion[i] + diffusion[j]) / 2;
      // Across an obtuse angle it is negative, and would make extrema.
      (conductance > 0 ? flow : correction) += conductance * jump;
      drains[i] += std::abs(conductance);
      drains[j] += std::abs(conductance);
    }
    rates[i] += flow;
    rates[j] -= flow;
    own.corrections[e] = correction;
  }
  own.lines[own.lines.size() - 1] += carried;
}

void LimitedScheme::add_vertices(int unknown) {
  Parts& own = parts_[unknown];
  const auto u = part(state_.u, unknown);
  auto rates = part(rates_, unknown);
  const int* chosen = &conditions_.chosen[Offset{unknown} * mesh.size()];
  double& sources = own.lines[own.lines.size() - 1];
  for (Index i = 0; i < mesh.size(); ++i) {
    const double source = mesh.volumes[i] * ((own.source ? own.source->values()[i] : 0) -
                                             (own.reaction ? own.reaction->values()[i] * u[i] : 0));
    rates[i] += source;
    sources += source;
    if (mesh.walls[i] == Point{}) continue;
    const double passing = own.fluxes.empty() ? 0 : dot(mesh.walls[i], own.fluxes[i]);
    const double carried =
        own.velocities.empty() ? 0 : dot(mesh.walls[i], own.velocities[i]) * u[i];
    rates[i] -= passing;
    own.lines[chosen[i] + 1] -= passing + carried;
    sources += carried;
  }
  conditions_.for_each_gain(unknown, state_, own.diffusion ? &own.diffusion->values() : nullptr,
                            [&](Index i, double gain, double transfer) {
                              rates[i] += gain - transfer * u[i];
                              own.lines[chosen[i] + 1] += gain - transfer * u[i];
                              part(drains_, unknown)[i] += std::abs(transfer);
                            });
}

/// The first term of the series for Galerkin's mass matrix, which takes most of the phase error
/// away.
void LimitedScheme::add_mass_correction(int unknown) {
  std::vector<double>& corrections = parts_[unknown].corrections;
  slopes_ = part(rates_, unknown);
  for (std::size_t e = 0; e < corrections.size(); ++e) {
    slopes_[mesh.edges[e].i] += corrections[e];
    slopes_[mesh.edges[e].j] -= corrections[e];
  }
  slopes_.array() /= mesh.volumes.array();
  for (std::size_t e = 0; e < corrections.size(); ++e)
    corrections[e] += (count() == 1 && has_flux_ ? smoothness_[e] : 1) * mesh.edges[e].mass *
                      (slopes_[mesh.edges[e].i] - slopes_[mesh.edges[e].j]);
}

/// The root of the sum of |J_kl J_lk| stands for the Jacobian's spectral radius, in any units.
void LimitedScheme::add_reaction_speeds() {
  if (std::ranges::none_of(parts_, [](const Parts& own) { return own.source || own.reaction; }))
    return;
  std::vector<VectorXd> jacobian(parts_.size() * parts_.size(), VectorXd::Zero(mesh.size()));
  for (int k = 0; k < count(); ++k) {
    Parts& own = parts_[k];
    for (int l = 0; l < count(); ++l) {
      VectorXd& entry = jacobian[k * count() + l];
      if (const VectorXd* by = own.source ? own.source->differentiate(l, state_) : nullptr)
        entry += *by;
      if (const VectorXd* by = own.reaction ? own.reaction->differentiate(l, state_) : nullptr)
        entry -= by->cwiseProduct(part(state_.u, k));
      if (own.reaction && l == k) entry -= own.reaction->values();
      entry.array() /= part(capacities_, k).array();
    }
  }
  slopes_.setZero(mesh.size());
  for (int k = 0; k < count() * count(); ++k)
    slopes_ += jacobian[k].cwiseProduct(jacobian[k % count() * count() + k / count()]).cwiseAbs();
  for (int k = 0; k < count(); ++k)
    part(drains_, k) += part(masses, k).cwiseProduct(slopes_.cwiseSqrt()) / reaction_share;
}

void LimitedScheme::step(double dt, const std::vector<bool>& is_wary, VectorXd& next,
                         std::vector<VectorXd>& lines) {
  next = state_.u + dt * rates_.cwiseQuotient(masses);
  for (int k = 0; k < count(); ++k) {
    lines[k] += dt * parts_[k].lines;
    const std::vector<double>& corrections = parts_[k].corrections;
    if (corrections.empty()) continue;
    amounts_.resize(corrections.size());
    for (std::size_t e = 0; e < corrections.size(); ++e) {
      const bool is_held =
          !is_wary.empty() && (is_wary[mesh.edges[e].i] || is_wary[mesh.edges[e].j]);
      amounts_[e] = is_held ? 0 : dt * corrections[e];
    }
    const Offset first = Offset{k} * mesh.size();
    limiter_.apply(
        mesh, part(masses, k), amounts_,
        [&](Index i) -> bool { return conditions_.is_fixed[first + i]; },
        target_ != Target::companion, part(next, k));
  }
}

}  // namespace gmls::detail
