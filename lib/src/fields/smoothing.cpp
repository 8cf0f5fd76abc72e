#include "fields/smoothing.hpp"

#include "fields/ball_ladder.hpp"
#include "fields/row_products.hpp"
#include "fields/thresholds.hpp"
#include "rows/defaults.hpp"

namespace gmls::detail {
namespace {

class Smoother {
 public:
  Smoother(const FieldSpace& space, const FieldPlan& plan, int degree, const NoiseSurvey& survey,
           double given)
      : space_(space),
        plan_(plan),
        degree_(degree),
        team_(space.options.threads, space.options.progress) {
    for (NoiseSurvey::Local& local : survey.local_variances()) {
      const std::size_t column = noise_.size();
      const double seen = local.deviation * local.deviation;
      const double told = plan.deviations_of(column).first != nullptr ? 1 : given * given;
      ColumnNoise& noise = noise_.emplace_back(ColumnNoise{
          told > 0 ? told : seen, 0, local.rounding, survey.correlation(column), local.varies});
      noise.tolerated = std::max(noise.variance, seen);
      if (!local.residual.empty()) noise.local = std::move(local.residual);
      rounding_.push_back(std::move(local.rounding));
    }
  }

  void smooth(const SmoothedOutputs& set) {
    SmoothingTask task{space_, plan_, noise_};
    int order = 0;
    for (const auto& [output, uncertainty] : set) {
      task.outputs.push_back(output);
      for (const PlanTerm& term : plan_.outputs[output].terms) {
        order = std::max(order, plan_.functionals[term.functional].order());
        if (std::ranges::count(task.columns, term.column) == 0) task.columns.push_back(term.column);
      }
    }
    task.exact_degree = space_.options.degree.value_or(std::max(order, 1));
    task.degree = highest_wide_degree(task.dimension());
    while (task.degree > 1 &&
           points_per_coefficient * basis_size(task.dimension(), task.degree) > space_.cloud.size())
      --task.degree;
    const Index rows = space_.targets().size();
    const std::size_t width = set.size();
    WideEstimates wide = task.degree > std::max(1, task.exact_degree)
                             ? fit_best_balls(task, team_)
                             : WideEstimates{std::vector<double>(rows * width),
                                             std::vector<double>(rows * width, infinity)};

    std::vector<Index> contested;
    for (Index row = 0; row < rows; ++row) {
      double margin = 0;
      for (std::size_t k = 0; k < width; ++k)
        margin += wide.errors[row * width + k] - plain_noise(set[k].first, row);
      if (margin > 0) contested.push_back(row);
    }
    if (!contested.empty()) contest(task, order, contested, wide);
    for (std::size_t k = 0; k < width; ++k) {
      const Strided<double> values = plan_.outputs[set[k].first].values;
      for (Index row = 0; row < rows; ++row) {
        const double error = wide.errors[row * width + k];
        // A target that has no row of its own is beyond what any fit should be trusted with.
        if (!std::isnan(values[row]) && error < infinity)
          values[row] = wide.values[row * width + k];
        set[k].second[row] = std::isnan(values[row]) ? values[row] : std::sqrt(error);
      }
    }
  }

 private:
  [[nodiscard]] double variance_at(std::size_t output, Index row) const {
    const std::vector<PlanTerm>& terms = plan_.outputs[output].terms;
    double sum = 0;
    for (const PlanTerm& term : terms) {
      const std::vector<double>& rounding = rounding_[term.column];
      sum += std::max(noise_[term.column].variance,
                      rounding.empty() || space_.options.targets ? 0 : rounding[row]);
    }
    return sum / static_cast<double>(terms.size());
  }

  [[nodiscard]] double plain_noise(std::size_t output, Index row) const {
    return plan_.outputs[output].gains[row] * variance_at(output, row);
  }

  /// Where noise alone does not rule out the rule's own rows, rows of a higher degree show their
  /// truncation. They are taken unless the wide fit is clearly better.
  void contest(const SmoothingTask& task, int order, const std::vector<Index>& rows,
               WideEstimates& wide) const {
    const CloudView targets = space_.targets();
    const std::vector<double> places = places_of(targets, rows);
    FieldSpace space = space_;

    // On symmetric neighbours, one more degree changes only every other derivative.
    space.options = default_fit(degree_ + ((degree_ - order) % 2 == 0 ? 2 : 1), space_.options,
                                OnFailure::list);
    space.options.targets = CloudView(places, targets.dimension());
    space.options.progress = space_.options.progress;
    const std::size_t width = task.outputs.size();
    FieldPlan finer{
        .functionals = plan_.functionals, .columns = plan_.columns, .deviations = plan_.deviations};
    std::vector<double> values(width * rows.size());
    std::vector<double> gains(values.size());
    for (std::size_t k = 0; k < width; ++k) {
      finer.outputs.push_back({plan_.outputs[task.outputs[k]].terms,
                               {&values[k * rows.size()]},
                               {&gains[k * rows.size()], rows.size()}});
    }
    run_plan(space, finer, false);

    std::vector<double> errors(width);
    for (Index place = 0; place < std::ssize(rows); ++place) {
      const Index row = rows[place];
      double margin = 0;
      for (std::size_t k = 0; k < width; ++k) {
        const std::size_t output = task.outputs[k];
        const double change = finer.outputs[k].values[place] - plan_.outputs[output].values[row];
        const double truncation =
            change * change - finer.outputs[k].gains[place] * variance_at(output, row);
        errors[k] = plain_noise(output, row) + (truncation > 0 ? truncation : 0);
        margin += clear_gain * wide.errors[row * width + k] - errors[k];
      }
      for (std::size_t k = 0; k < width && margin > 0; ++k) {
        wide.values[row * width + k] = plan_.outputs[task.outputs[k]].values[row];
        wide.errors[row * width + k] = errors[k];
      }
    }
  }

  const FieldSpace& space_;
  const FieldPlan& plan_;
  int degree_;
  Team team_;
  std::vector<ColumnNoise> noise_;
  std::vector<std::vector<double>> rounding_;
};

}  // namespace

void smooth(const FieldSpace& space, const FieldPlan& plan, int degree, const NoiseSurvey& survey,
            double given, const std::vector<SmoothedOutputs>& sets) {
  Smoother smoother(space, plan, degree, survey, given);
  for (const SmoothedOutputs& set : sets) smoother.smooth(set);
}

}  // namespace gmls::detail
