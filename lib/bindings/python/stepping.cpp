#include "gmls/stability.hpp"
#include "module.hpp"

namespace gmls::python {
namespace {

template <class T>
std::vector<T> copy_of(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

/// The fields of gmls.Stability.
nb::dict judge(const Operator& matrix, const StepOptions& step, double duration, double growth_rate,
               const Array<double>& volumes) {
  StabilityReport report;
  {
    const nb::gil_scoped_release released;
    report = analyze_stability(
        {.matrix = matrix, .growth_rate = growth_rate, .volumes = copy_of(volumes)}, step,
        duration);
  }
  nb::dict fields;
  fields["stable"] = report.stable;
  fields["evidence"] = to_string(report.evidence);
  fields["scheme"] = to_string(report.step.scheme);
  fields["max_dt"] = report.max_dt;
  fields["rightmost_eigenvalue"] = report.spectrum.rightmost;
  fields["spectral_radius"] = report.spectrum.radius;
  fields["eigenvalues"] = to_numpy(std::move(report.spectrum.eigenvalues));
  fields["reason"] = report.reason;
  fields["remedy"] = report.remedy;
  return fields;
}

/// Holds its callbacks only during a call, so that Python's collector sees every reference to them.
class CallingStepper {
 public:
  CallingStepper(const Operator& matrix, const StepOptions& step, const Array<double>& constant,
                 bool has_forcing, bool has_nonlinear)
      : dt_(step.dt), stepper_(make(matrix, step, constant, has_forcing, has_nonlinear)) {}

  void advance(const nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>& u,
               double time, std::int64_t steps, nb::handle forcing, nb::handle nonlinear) {
    forcing_ = forcing;
    nonlinear_ = nonlinear;
    const nb::gil_scoped_release released;
    Eigen::Map<Eigen::VectorXd> state(u.data(), static_cast<Eigen::Index>(u.size()));
    InterruptCheck check;
    for (std::int64_t step = 0; step < steps; ++step) {
      stepper_.step(state, time + static_cast<double>(step) * dt_);
      check();
    }
  }

 private:
  /// The Python half has checked the size.
  static void store(const nb::object& given, std::span<double> result) {
    std::copy_n(nb::cast<Array<double>>(given).data(), result.size(), result.begin());
  }

  Stepper make(const Operator& matrix, const StepOptions& step, const Array<double>& constant,
               bool has_forcing, bool has_nonlinear) {
    System system{.matrix = matrix, .forcing = {.constant = copy_of(constant)}};
    if (has_forcing) {
      system.forcing.varying = [this](double time, std::span<double> values) {
        const nb::gil_scoped_acquire gil;
        store(forcing_(time), values);
      };
    }
    if (has_nonlinear) {
      system.nonlinear = [this](double time, std::span<const double> u, std::span<double> values) {
        const nb::gil_scoped_acquire gil;
        store(nonlinear_(time, to_numpy(std::vector(u.begin(), u.end()))), values);
      };
    }
    const nb::gil_scoped_release released;
    return {std::move(system), step};
  }

  nb::handle forcing_;
  nb::handle nonlinear_;
  double dt_;
  Stepper stepper_;
};

}  // namespace

void bind_stepping(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<StepOptions>(module, "StepOptions")
      .def(
          "__init__",
          [](StepOptions* self, std::string_view scheme, double dt, double theta, double tolerance,
             int threads) {
            new (self) StepOptions{parse_scheme(scheme), dt, theta, tolerance, threads};
          },
          "scheme"_a, "dt"_a, "theta"_a, "tolerance"_a, "threads"_a);

  module.def("judge", judge, "matrix"_a, "step"_a, "duration"_a, "growth_rate"_a, "volumes"_a);

  nb::class_<CallingStepper>(module, "Stepper")
      .def(nb::init<const Operator&, const StepOptions&, const Array<double>&, bool, bool>(),
           "matrix"_a, "step"_a, "constant"_a, "has_forcing"_a, "has_nonlinear"_a)
      .def("advance", &CallingStepper::advance, "u"_a.noconvert(), "time"_a, "steps"_a,
           "forcing"_a.none(), "nonlinear"_a.none());
}

}  // namespace gmls::python
