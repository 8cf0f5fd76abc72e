// A run of a problem in the weak form.

#include "simulation/audit.hpp"
#include "simulation/weak_plan.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// Interpolation misses the initial amount around a point by more than this share of the data's
/// range only at a jump or a spike.
constexpr double rough_amount = 0.02;
/// A forced run is stopped once u is this many times its size after the first step.
constexpr double largest_growth = 1e12;

/// The finite elements on all nodes. It borrows its arguments.
class AllNodes final : public Reference, Pencil {
 public:
  /// `start` is what the first state stores beyond the initial data, at the nodes.
  AllNodes(const WeakPlan& plan, GalerkinSystem& system, const VectorXd& start)
      : Pencil(plan.setting->coefficients.vary_in_time()),
        galerkin_(plan.galerkin),
        mass_(plan.mass.on_nodes),
        system_(system),
        filter_(galerkin_),
        stored_(filter_(start)) {}

  VectorXd stored(const VectorXd& u, double time) override {
    return times(mass_, galerkin_.nodal(u, time));
  }
  VectorXd rate(const VectorXd& u, double time) override {
    const NodalLoad& load = system_.load(time);
    return load.source + load.boundary -
           times(system_.stiffness(time).on_nodes, galerkin_.nodal(u, time));
  }
  VectorXd stored_change(const VectorXd& change) override {
    return times(mass_, galerkin_.nodal_change(change));
  }
  void propagate(const VectorXd& defect, double from, double to) override {
    propagate_implicitly(*this, filter_(defect), from, to, stored_, error_);
  }
  VectorXd error_at_points(double /*time*/) override {
    return galerkin_.at_points(galerkin_.free_nodes.scattered(error_), {});
  }

 private:
  [[nodiscard]] VectorXd times(const Operator& matrix, const VectorXd& nodal) const {
    return product(matrix, nodal, galerkin_.team.size());
  }
  VectorXd mass_times(const VectorXd& error) override {
    return galerkin_.free_nodes.gathered(times(mass_, galerkin_.free_nodes.scattered(error)));
  }

  Inverse invert(double shift, double time) override {
    constexpr double tolerance = 1e-3;
    constexpr int most_iterations = 30;
    const std::shared_ptr<PreconditionedSolver> solver =
        node_solver(galerkin_,
                    sum_of(mass_, shift, &system_.stiffness(time).on_nodes, galerkin_.free_nodes,
                           galerkin_.team),
                    galerkin_.is_symmetric(), galerkin_.mesh.dimension == 1);
    return [solver](const VectorXd& side, VectorXd& x, bool /*is_rough*/) {
      solver->approximate(side, x, tolerance, most_iterations);
    };
  }

  const Galerkin& galerkin_;
  const Operator& mass_;
  GalerkinSystem& system_;
  DefectFilter filter_;
  VectorXd stored_, error_;
};

class WeakCourse final : public Course {
 public:
  explicit WeakCourse(const WeakPlan& plan)
      : plan_(plan),
        galerkin_(plan.galerkin),
        setting_(*plan.setting),
        system_(galerkin_, plan.mass, plan.first, plan.solver_tolerance()),
        losses_(setting_.coefficients.vary_in_time(),
                [this](double time) { return galerkin_.terms.boundary.losses(time); }) {}

  VectorXd initial() override {
    const Coefficient& data = setting_.equation.initial;
    VectorXd u = galerkin_.from_points(setting_.domain.sample(data, "the initial value", 0));
    if (galerkin_.sampler.is_field(data)) return galerkin_.unknowns.gathered(u);
    double low = u.minCoeff();
    double high = u.maxCoeff();
    const auto density = [&](const Sampler::Spot& spot) {
      const double value = galerkin_.sampler.value(data, "the initial value", spot);
      low = std::min(low, value);
      high = std::max(high, value);
      return value * galerkin_.sampler.capacity(spot);
    };
    amounts_ = galerkin_.terms.integrals(
        density, CoefficientTraits::is_smooth(data) && setting_.equation.capacity.is_constant(), 0,
        Terms::search_budget);
    if (high > low) restore_amount(low, high, u);
    return galerkin_.unknowns.gathered(u);
  }

  [[nodiscard]] VectorXd on_unknowns(const VectorXd& values) const override {
    return galerkin_.unknowns.gathered(galerkin_.from_points(values));
  }
  [[nodiscard]] Frame frame(const VectorXd& u, double time) const override {
    const VectorXd nodal = galerkin_.nodal(u, time);
    return {
        .time = time, .u = galerkin_.at_points(nodal, time), .probes = galerkin_.at_probes(nodal)};
  }
  [[nodiscard]] VectorXd change_at_points(const VectorXd& change, double /*time*/) const override {
    return galerkin_.at_points(galerkin_.nodal_change(change), {});
  }
  std::unique_ptr<Advancer> advancer(double dt) override {
    StepOptions step = plan_.time.step;
    step.dt = dt;
    return std::make_unique<StageStepper>(system_, step);
  }

  std::unique_ptr<ErrorTracker> begin(const VectorXd& u, double time) override {
    const OutputOptions& output = setting_.options.output;
    if (output.balance) {
      stored_ = galerkin_.apply(plan_.mass, galerkin_.nodal(u, time));
      rates_.emplace(
          [this](const VectorXd& state, double now) {
            return rates_of(galerkin_, system_.stiffness(now), system_.load(now), losses_(now),
                            galerkin_.nodal(state, now));
          },
          system_.varies() ? 0 : infinity);
    }
    if (!output.error_estimate) return nullptr;
    const VectorXd start =
        amounts_.size() > 0
            ? VectorXd(product(plan_.mass.on_nodes, galerkin_.nodal(u, time)) - amounts_)
            : VectorXd::Zero(galerkin_.space.size());
    return track_defects(std::make_unique<AllNodes>(plan_, system_, start), plan_.time.step, u,
                         time);
  }

  void observe(const TakenStep& step) override {
    const double size = max_norm(Communicator::alone(), *step.u);
    if (first_size_ == 0) first_size_ = size;
    if (size == infinity || (!plan_.report.stable && size > largest_growth * first_size_)) {
      fail<NumericalError>(
          "the run blew up at t = {:.6g}: u is {:.3g}\n  {}", step.to, size,
          plan_.report.stable ? "use a smaller dt, or end earlier" : plan_.report.remedy);
    }
    if (rates_) rates_->add(step);
  }

  void finish(const VectorXd& u, RunResult& result) override {
    result.warnings.insert(result.warnings.end(), galerkin_.warnings.begin(),
                           galerkin_.warnings.end());
    if (!rates_) return;
    // What a fixed point stores has come through its condition too.
    const VectorXd change =
        galerkin_.apply(plan_.mass, galerkin_.nodal(u, plan_.time.end)) - stored_;
    VectorXd totals = rates_->total();
    for (Index vertex = 0; vertex < change.size(); ++vertex) {
      if (const int condition = galerkin_.conditions.fixed_by[vertex]; condition >= 0)
        totals[condition + 1] += change[vertex];
    }
    result.balance = balance_of(setting_, totals, change.sum());
  }

 private:
  /// Where the points miss a jump or a spike, they get what they lack, within the data's own range.
  void restore_amount(double low, double high, VectorXd& u) const {
    const VectorXd capacities =
        product(plan_.mass.on_nodes, VectorXd::Ones(galerkin_.space.size()));
    const auto lack = [&] {
      return VectorXd(amounts_ - product(plan_.mass.on_nodes, product(galerkin_.trial, u)));
    };
    const VectorXd local = product(galerkin_.linear_test, lack());
    const VectorXd weights = product(galerkin_.linear_test, capacities);
    VectorXd room = VectorXd::Zero(u.size());
    // A spike between the points may hold far less than its height, so the mean amount counts too.
    const double scale = std::min(
        high - low,
        (product(galerkin_.linear_test, amounts_).array() / weights.array().max(1e-300) - low)
            .abs()
            .maxCoeff());
    for (Index k = 0; k < u.size(); ++k) {
      if (!(weights[k] > 0 && std::abs(local[k]) > rough_amount * scale * weights[k])) continue;
      u[k] = std::clamp(u[k] + local[k] / weights[k], low, high);
      room[k] = (u[k] - low) * (high - u[k]) / (high - low);
    }
    if (const double total = galerkin_.tested(capacities).dot(room); total > 0)
      u += std::clamp(lack().sum() / total, -1.0, 1.0) * room;
  }

  const WeakPlan& plan_;
  const Galerkin& galerkin_;
  const Setting& setting_;
  GalerkinSystem system_;
  Recent<Operator> losses_;
  VectorXd amounts_;  ///< of the initial data, at the nodes; empty for a field, and after a restart
  VectorXd stored_;
  std::optional<RateIntegral> rates_;
  double first_size_ = 0;
};

}  // namespace

std::unique_ptr<Course> WeakPlan::course() const { return std::make_unique<WeakCourse>(*this); }

}  // namespace gmls::detail
