#include "simulation/evolution.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// Evaluates b(t) into storage that it keeps.
class Loads {
 public:
  Loads(const Discretization& problem, Weighting weighting, Assembled first)
      : assembled(std::move(first)),
        problem_(problem),
        weighting_(std::move(weighting)),
        part_(assembled.matrix.rows()) {}

  const Assembled& at(double time) {
    if (time != time_)
      assembled = problem_.assemble(time + coefficient_lead(weighting_), weighting_);
    time_ = time;
    return assembled;
  }

  void add_data(const Operator& weights, double time, std::span<double> out) {
    problem_.conditions.data(time, data_);
    for (Index k = 0; k < data_.size(); ++k) {
      double& size = k < std::ssize(problem_.conditions.fixed) ? met->value : met->slope;
      size = std::max(size, std::abs(data_[k]));
    }
    add_product(weights, data_, out);
  }

  void add_source(double time, std::span<double> out) {
    problem_.source(assembled, time + coefficient_lead(weighting_), source_);
    met->source = std::max(met->source, source_.lpNorm<Eigen::Infinity>());
    add_product(assembled.sources, source_, out);
  }

  Assembled assembled;
  std::shared_ptr<DataSize> met = std::make_shared<DataSize>();

 private:
  void add_product(const Operator& weights, const VectorXd& values, std::span<double> out) {
    if (values.size() == 0) return;
    multiply(csr_of(weights), values.data(), part_.data(), 1);
    for (std::size_t i = 0; i < out.size(); ++i) out[i] += part_[static_cast<Index>(i)];
  }

  const Discretization& problem_;
  Weighting weighting_;
  double time_ = 0;
  VectorXd data_, source_, part_;
};

bool has_data(const Discretization& problem) {
  return !std::ranges::all_of(problem.equation.boundary, &Coefficient::is_zero,
                              &BoundaryCondition::value);
}

Forcing forcing_with_varying_matrix(const Discretization& problem, const Weighting& weighting,
                                    const std::shared_ptr<Loads>& loads) {
  const bool with_data = has_data(problem);
  const bool with_source = !problem.equation.source.is_zero();
  if (!with_data && !with_source) return {};
  const bool reassemble = with_data || weighting.scheme == Scheme::lax_wendroff;
  return {.varying = [=](double time, std::span<double> out) {
    std::ranges::fill(out, 0);
    if (reassemble) loads->add_data(loads->at(time).data, time, out);
    if (with_source) loads->add_source(time, out);
  }};
}

Forcing forcing_with_constant_matrix(const Discretization& problem,
                                     const std::shared_ptr<Loads>& loads) {
  const bool data_vary = problem.conditions.data_vary();
  const bool source_varies = problem.equation.source.varies_in_time();
  Operator weights = loads->assembled.data;
  Forcing forcing{.constant = std::vector<double>(problem.unknowns.size())};
  if (!data_vary) loads->add_data(weights, 0, forcing.constant);
  if (!source_varies) loads->add_source(0, forcing.constant);
  if (std::ranges::all_of(forcing.constant, [](double b) { return b == 0; })) forcing.constant = {};
  if (!data_vary && !source_varies) return forcing;
  if (!source_varies) {
    // Boundary data reach few rows, and a step should not pass over the others for them.
    CsrWriter reached(weights.cols());
    for (Index row = 0; row < weights.rows(); ++row) {
      RowEntries entries;
      row_of(weights, row).append_to(entries);
      if (entries.empty()) continue;
      forcing.rows.push_back(row);
      reached.add(entries);
    }
    if (!forcing.rows.empty()) weights = reached.finish();
  }
  forcing.varying = [=](double time, std::span<double> out) {
    std::ranges::fill(out, 0);
    if (data_vary) loads->add_data(weights, time, out);
    if (source_varies) loads->add_source(time, out);
  };
  return forcing;
}

}  // namespace

Evolution evolution_of(const Discretization& problem, const Weighting& weighting,
                       const Assembled& first) {
  const auto loads = std::make_shared<Loads>(problem, weighting, first);
  System system{.matrix = first.matrix, .volumes = problem.unknown_volumes()};
  if (problem.coefficients.vary_in_time()) {
    system.matrix_at = [loads](double time) { return loads->at(time).matrix; };
    system.forcing = forcing_with_varying_matrix(problem, weighting, loads);
  } else {
    system.forcing = forcing_with_constant_matrix(problem, loads);
  }
  return {std::move(system), loads->met};
}

}  // namespace gmls::detail
