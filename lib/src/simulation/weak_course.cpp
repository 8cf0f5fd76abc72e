// A run of a problem in the weak form.

#include "pde/weak/initial_data.hpp"
#include "simulation/audit.hpp"
#include "simulation/weak_plan.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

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
    return galerkin_.unknowns.gathered(initial_values(galerkin_, plan_.mass.on_nodes, amounts_));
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
