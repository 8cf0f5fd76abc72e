#include "gmls/convergence.hpp"

#include "gmls/stencil.hpp"
#include "pde/terms/split_equation.hpp"
#include "rows/defaults.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace {

/// Fits to three levels of a smooth problem come this near to the expected order.
constexpr double tolerated_order_loss = 0.6;

using namespace detail;
using Eigen::VectorXd;

/// Of several unknowns, the values follow one another, and the errors are the largest.
struct Solved {
  void add(const VectorXd& values, const std::optional<ErrorNorms>& own, bool is_floating) {
    u.conservativeResize(u.size() + values.size());
    u.tail(values.size()) = values;
    floats.push_back(is_floating);
    if (own) error = larger(error.value_or(ErrorNorms{}), *own);
  }
  static ErrorNorms larger(const ErrorNorms& a, const ErrorNorms& b) {
    return {std::max(a.max, b.max), std::max(a.l2, b.l2)};
  }

  [[nodiscard]] ErrorNorms norms(const VectorXd& difference) const {
    ErrorNorms result;
    for (Offset first = 0; first < difference.size(); first += std::ssize(volumes))
      result = larger(result, norms_of(difference.segment(first, std::ssize(volumes)), volumes));
    return result;
  }

  std::vector<double> volumes{};
  SpaceReport space{};
  double dt = 0;
  VectorXd u{};
  std::optional<ErrorNorms> error{};
  std::vector<bool> floats{};
};

SpaceOptions in_form(SpaceOptions space, Form form) {
  space.form = form;
  space.output = {};
  return space;
}

Solved solve_steady(const Case& level, Form form) {
  const auto problem = SteadyProblem::coupled(level.cloud, level.equations(),
                                              in_form(level.space, form), level.solver);
  const std::vector<SteadySolution> solutions = problem.solve_all();
  Solved solved{problem.volumes(), problem.space()};
  for (const SteadySolution& own : solutions)
    solved.add(own.u, own.error, own.imbalance.has_value());
  return solved;
}

/// One scheme for all levels, and steps that shrink as h^exponent or faster.
class TimeLevels {
 public:
  TimeLevels(const Case& finest, TimeOptions time, Form given) : time_(std::move(time)) {
    StepOptions& step = time_.step;
    TimeOptions open = time_;
    open.frames = 1;
    open.times.clear();
    if (step.scheme == Scheme::automatic) open.step.dt = 0;
    const auto simulation =
        Simulation::coupled(finest.cloud, finest.equations(), open, in_form(finest.space, given));
    form = simulation.space().form;
    const StepOptions& chosen = simulation.stability().step;
    const bool has_terms =
        needs_terms(finest.equations(), finest.cloud.dimension, finest.space, &open);
    if (!has_terms && chosen.scheme == Scheme::esdirk4 && step.scheme == Scheme::automatic &&
        step.dt > 0) {
      step.scheme = Scheme::bdf2;
    } else if (!has_terms || is_implicit_pair(chosen.scheme)) {
      step.scheme = chosen.scheme;
      // Well below the error in space of the finest level.
      step.tolerance = is_implicit_pair(chosen.scheme) ? std::max(1e-12, chosen.tolerance / 100)
                                                       : std::min(step.tolerance, 1e-11);
    }
    const bool diffuses = !std::ranges::all_of(finest.equation.diffusion, &Coefficient::is_zero);
    order_ = step.scheme == Scheme::lax_wendroff && diffuses ? 1 : time_order(step);
    exponent_ = diffuses && !is_a_stable(step) ? 2 : 1;
  }

  Solved solve(const Case& level, double refinement) {
    TimeOptions time = time_;
    const double dt = first_dt_ * std::pow(refinement, -exponent_);
    if (first_dt_ > 0) (time.step.dt > 0 ? time.step.dt : time.largest_dt) = dt;
    time.frames = 1;
    time.times.clear();
    const auto simulation =
        Simulation::coupled(level.cloud, level.equations(), time, in_form(level.space, form));
    const std::vector<RunResult> results = simulation.run_all();
    const SpaceReport space = simulation.space();
    if (first_dt_ == 0 && time.step.dt == 0 && !has_own_weights(time.step.scheme))
      exponent_ =
          std::max(exponent_, std::min(1.0 * space.order / order_, order_ == 1 ? 2.0 : 3.0));
    if (first_dt_ == 0) first_dt_ = simulation.stability().step.dt;
    Solved solved{simulation.volumes(), space, results[0].dt};
    for (const RunResult& own : results) solved.add(own.last.u, own.error, false);
    return solved;
  }

  [[nodiscard]] double expected_order() const {
    return controls_error(time_.step.scheme) ? infinity : order_ * exponent_;
  }

  Form form;

 private:
  TimeOptions time_;
  int order_;
  double exponent_;
  double first_dt_ = 0;
};

/// The finest solution less a coarser one, at the coarser one's points.
VectorXd difference(const Case& finest, const Solved& fine, const Case& level,
                    const Solved& coarse) {
  // RBF-FD interpolates, so it adds no error where the two clouds share a point.
  StencilOptions options =
      detail::default_fit(std::min(fine.space.degree + 1, 7), finest.space.stencil);
  options.method = Method::rbf_fd;
  options.targets = level.cloud;
  const Operator transfer = build_operator(finest.cloud, value(), options);
  VectorXd result = -coarse.u;
  const auto volumes = VectorXd::Map(coarse.volumes.data(), transfer.rows());
  for (Offset k = 0; k < std::ssize(coarse.floats); ++k) {
    auto own = result.segment(k * transfer.rows(), transfer.rows());
    own += transfer * fine.u.segment(k * transfer.cols(), transfer.cols());
    if (coarse.floats[k]) own.array() -= own.dot(volumes) / volumes.sum();
  }
  return result;
}

/// The p for which the errors are most nearly in proportion to h^p - reference^p. Against the
/// finest level, whose h is the reference, plain ratios would overstate the order.
double fitted_order(std::span<const ConvergenceLevel> levels, double ErrorNorms::*norm,
                    double reference) {
  const auto slope = [&](const auto& logarithm) {
    double mean = 0;
    for (const ConvergenceLevel& level : levels)
      mean += std::log(level.h) / static_cast<double>(levels.size());
    double sum = 0;
    for (const ConvergenceLevel& level : levels)
      sum += (std::log(level.h) - mean) * logarithm(level);
    return sum;
  };
  const double seen = slope([&](const ConvergenceLevel& level) {
    return std::log(level.error.value_or(ErrorNorms{}).*norm);
  });
  double low = -20;
  double high = 21;
  for (int halving = 0; halving < 50; ++halving) {
    const double p = (low + high) / 2;
    const double model = slope([&](const ConvergenceLevel& level) {
      const double share = reference > 0 ? std::pow(reference / level.h, p) : 0;
      return p * std::log(level.h) + std::log(std::abs(1 - share));
    });
    (model < seen ? low : high) = p;
  }
  return low > -19 && high < 20 ? low : std::numeric_limits<double>::quiet_NaN();
}

void measure_orders(ConvergenceStudy& study, double size, double length) {
  std::span<ConvergenceLevel> levels = study.levels;
  const double reference = study.against_exact ? 0 : levels.back().h;
  if (!study.against_exact) levels = levels.first(levels.size() - 1);
  const auto is_noise = [&](const ConvergenceLevel& level) {
    // Rounding in a second difference grows as 1 / h^2.
    return level.error.value_or(ErrorNorms{}).max <=
           size * (2e-13 + 2e-16 * std::pow(length / level.h, 2));
  };
  levels = levels.first(std::ranges::find_if(levels, is_noise) - levels.begin());
  const auto order = [&](std::span<const ConvergenceLevel> part) {
    return ErrorNorms{fitted_order(part, &ErrorNorms::max, reference),
                      fitted_order(part, &ErrorNorms::l2, reference)};
  };
  for (std::size_t k = 1; k < levels.size(); ++k) levels[k].order = order(levels.subspan(k - 1, 2));
  if (levels.size() > 1)
    study.observed_order = order(levels.last(std::min<std::size_t>(levels.size(), 3)));
}

/// Before the problem is solved, and whatever its volume: how much finer one cloud is.
double refinement_of(const Case& level, const Case& first) {
  const Index ends = level.cloud.dimension == 1 && level.space.stencil.periodic[0] == 0 ? 1 : 0;
  return std::pow(1.0 * (level.cloud.size() - ends) / (first.cloud.size() - ends),
                  1.0 / level.cloud.dimension);
}

/// All in the form that the finest takes, since the two have different orders.
std::vector<Solved> solve_levels(const std::vector<Case>& levels, Form form,
                                 double& expected_order) {
  std::vector<Solved> solved(levels.size());
  expected_order = infinity;
  if (const auto& time = levels.front().time) {
    TimeLevels in_time(levels.back(), *time, form);
    for (std::size_t k = 0; k < levels.size(); ++k)
      solved[k] = in_time.solve(levels[k], refinement_of(levels[k], levels.front()));
    expected_order = in_time.expected_order();
  } else {
    solved.back() = solve_steady(levels.back(), form);
    for (std::size_t k = 0; k + 1 < levels.size(); ++k)
      solved[k] = solve_steady(levels[k], solved.back().space.form);
  }
  expected_order = std::min<double>(expected_order, solved.back().space.order);
  return solved;
}

}  // namespace

std::vector<Equation> Case::equations() const {
  std::vector<Equation> all{equation};
  all.insert(all.end(), others.begin(), others.end());
  return all;
}

ConvergenceStudy study_convergence(const std::vector<Case>& levels) {
  const bool has_exact =
      !levels.empty() &&
      std::ranges::any_of(levels.front().equations(), &Coefficient::is_given, &Equation::exact);
  if (levels.size() < (has_exact ? 2U : 3U)) {
    fail<InputError>(
        "a convergence study cannot have {} levels\n"
        "  give at least 2 with an exact solution, and 3 without",
        levels.size());
  }
  for (std::size_t k = 1; k < levels.size(); ++k) {
    if (levels[k].cloud.size() > levels[k - 1].cloud.size()) continue;
    fail<InputError>(
        "level {} has {} points, and the one before it {}\n  list the clouds from coarse to fine",
        k + 1, levels[k].cloud.size(), levels[k - 1].cloud.size());
  }
  ConvergenceStudy study{.against_exact = has_exact};
  std::vector<Solved> solved;
  try {
    solved = solve_levels(levels, levels.back().space.form, study.expected_order);
  } catch (const NumericalError&) {
    if (levels.back().space.form != Form::automatic || !levels.back().equation.flux.empty()) throw;
    solved = solve_levels(levels, Form::weak, study.expected_order);
  }
  for (std::size_t k = 0; k < levels.size(); ++k)
    study.levels.push_back(
        {levels[k].cloud.size(), solved[k].space.spacing, solved[k].dt, solved[k].error});

  for (std::size_t k = 0; k + 1 < levels.size() && !has_exact; ++k) {
    const VectorXd gap = difference(levels.back(), solved.back(), levels[k], solved[k]);
    study.levels[k].error = solved[k].norms(gap);
    if (k + 2 < levels.size()) continue;
    // Richardson's extrapolation. If the error is C h^p, and r = (h_coarse / h_fine)^p, then
    // u = fine + (fine - coarse) / (r - 1).
    const double ratio = std::pow(study.levels[k].h / study.levels[k + 1].h, study.expected_order);
    study.extrapolated = solved[k].u + gap * ratio / (ratio - 1);
    study.estimated_error = solved[k].norms(gap / (ratio - 1));
  }
  measure_orders(study, solved.back().u.lpNorm<Eigen::Infinity>(),
                 checked_bounds(levels.back().cloud, Team(1)).diagonal());
  if (study.observed_order &&
      !(study.observed_order->l2 >= study.expected_order - tolerated_order_loss)) {
    study.warnings.emplace_back(
        "the order is below the expected one: the solution may not be smooth, the levels too "
        "coarse, or the errors near rounding");
  }
  return study;
}

}  // namespace gmls
