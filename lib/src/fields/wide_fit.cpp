#include "fields/wide_fit.hpp"

#include <numeric>

#include "fields/thresholds.hpp"
#include "geometry/sheet_fit.hpp"
#include "geometry/sphere.hpp"

namespace gmls::detail {
namespace {

std::size_t place_of(const SmoothingTask& task, const PlanTerm& term) {
  return std::ranges::find(task.columns, term.column) - task.columns.begin();
}

double factor_at(const PlanTerm& term, const Point& target) {
  return term.tangent < 0 ? 1 : term.factor(east_and_north(target));
}

/// How far chance takes the mean of this many squares of unit noise above 1.
double chance_excess(double count) { return significant_deviations * std::sqrt(2 / count); }

/// By how many standard deviations a sum of squares exceeds that of this variance.
double excess_of(double squares, double freedom, double variance) {
  return (squares / freedom / variance - misfit_slack) / std::sqrt(2 / freedom);
}

WideFit::Outcome outcome_of(double excess) {
  using enum WideFit::Outcome;
  return excess > refuting_deviations      ? refuted
         : excess > significant_deviations ? doubted
                                           : fitted;
}

}  // namespace

WideFit::WideFit(const SmoothingTask& task)
    : task_(task),
      fit_(task.dimension(), task.degree),
      shrunk_(task.columns.size() + task.heights()),
      frame_{task.dimension(), task.degree},
      sides_(fit_.size() * point_block) {}

int WideFit::least_points() const { return points_per_coefficient * fit_.size(); }

void WideFit::gather(const Point& center, double radius) {
  center_ = center;
  radius_ = radius;
  const Tree& tree = *task_.space.tree;
  const PointTable& points = tree.points();
  const double limit = integer_power(tree.tie_limit(radius), 2);
  std::size_t count = 0;
  tree.for_each_leaf(
      [&](const Box& box) {
        return box.squared_distance({center, center}) <= limit;
      },
      [&](const TreeNode& leaf) {
        if (slots_.size() < count + Tree::leaf_size) slots_.resize(2 * count + Tree::leaf_size);
        for (Index slot = leaf.first; slot < leaf.last; ++slot) {
          slots_[count] = slot;
          count += squared_norm(points.point(slot) - center) <= limit ? 1 : 0;
        }
      });
  slots_.resize(count);
}

WideFit::Outcome WideFit::fit(bool is_doubtful, bool is_last) {
  if (count() < least_points() || (task_.space.extras.on_sphere && radius_ > Horizon::chord / 2))
    return Outcome::undetermined;
  const std::size_t stride = slots_.size() / screened_sources;
  if (is_doubtful && !is_last && stride > 1 && fit_every(stride, false) == Outcome::refuted)
    return Outcome::refuted;
  return fit_every(1, is_last);
}

void WideFit::set_axes() {
  frame_.axes = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  if (task_.dimension() == task_.space.cloud.dimension() && !task_.space.extras.on_sphere) return;
  Chart chart;
  if (task_.space.is_sheet()) {
    constexpr std::size_t enough = 48;
    places_.clear();
    for (std::size_t j = 0; j < slots_.size(); j += 1 + slots_.size() / enough)
      places_.push_back(task_.space.tree->points().point(slots_[j]) - center_);
    const Point axis = fit_sheet(places_, task_.dimension()).axis;
    chart = Chart::around(axis, task_.dimension());
    frame_.normals =
        task_.dimension() == 2 ? std::array{axis, Point{}} : Chart::around(axis, 2).tangents;
  } else {
    chart = east_and_north(center_);
  }
  frame_.axes = {chart.tangents[0], chart.tangents[1], Point{}};
}

void WideFit::place_points(std::size_t stride) {
  const Point& center = center_;
  const PointTable& points = task_.space.tree->points();
  set_axes();
  const bool is_turned = frame_.axes[2] == Point{};
  const Chart chart{{frame_.axes[0], frame_.axes[1]}};
  const FieldColumn deviations =
      task_.columns.empty() ? FieldColumn{} : task_.plan.deviations_of(task_.columns.front());
  places_.clear();
  weights_.clear();
  Box box;
  for (std::size_t j = 0; j < slots_.size(); j += stride) {
    const Point offset = points.point(slots_[j]) - center;
    box.include(places_.emplace_back(is_turned ? chart.components(offset) : offset));
    if (deviations.first != nullptr)
      weights_.push_back(1 / integer_power(deviations[points.ids[slots_[j]]], 2));
  }
  mean_weight_ = weights_.empty() ? 1
                                  : std::reduce(weights_.begin(), weights_.end()) /
                                        static_cast<double>(weights_.size());
  const Point middle = box.center();
  Point scales{};
  frame_.origin = center;
  for (int a = 0; a < 3; ++a) {
    if (box.max[a] > middle[a]) scales[a] = 1 / (box.max[a] - middle[a]);
    frame_.origin = frame_.origin + middle[a] * frame_.axes[a];
    frame_.axes[a] = scales[a] * frame_.axes[a];
  }
  for (Point& place : places_) {
    for (int a = 0; a < 3; ++a) place[a] = scales[a] * (place[a] - middle[a]);
  }
  fit_.factorize(places_, weights_);
  values_.resize(places_.size());
}

bool WideFit::project_heights(std::size_t stride) {
  const PointTable& points = task_.space.tree->points();
  double spread = 0;
  for (int k = 0; k < task_.heights(); ++k) {
    for (std::size_t j = 0; j < values_.size(); ++j)
      values_[j] = dot(frame_.normals[k], points.point(slots_[j * stride]) - frame_.origin);
    OrthogonalFit::Projection& projection = shrunk_[task_.columns.size() + k].projection;
    fit_.project(values_, projection);
    spread += projection.spread / mean_weight_ / static_cast<double>(values_.size());
  }
  // As on the cap of a sphere.
  squared_slope_ = 24 * spread / (radius_ * radius_);
  return squared_slope_ <= steepest_ball;
}

void WideFit::project_column(std::size_t place, std::size_t stride) {
  const Index* ids = task_.space.tree->points().ids.data();
  const FieldColumn column = task_.plan.columns[task_.columns[place]];
  for (std::size_t j = 0; j < values_.size(); ++j) values_[j] = column[ids[slots_[j * stride]]];
  fit_.project(values_, shrunk_[place].projection);
}

double WideFit::misfit() {
  place_points(1);
  if (!project_heights(1) || fit_.freedom() <= 0) return infinity;
  if (!task_.columns.empty()) {
    // Over a crease, any field looks noisy.
    if (judge_heights() == Outcome::refuted) return infinity;
    project_column(0, 1);
  }
  double most = 0;
  for (const Shrunk& column : std::span(shrunk_).first(task_.columns.empty() ? shrunk_.size() : 1))
    most = std::max(most, column.projection.residual / fit_.freedom());
  return most;
}

// At a crease, or among several sheets, even the least ball is of no use.
WideFit::Outcome WideFit::judge_heights() {
  // Noise along the normal grows with the slope.
  const double variance = task_.space.position_variance * (1 + squared_slope_);
  const double tolerated = std::max(variance, integer_power(height_tolerance * radius_, 2));
  Outcome outcome = Outcome::fitted;
  for (Shrunk& height : std::span(shrunk_).subspan(task_.columns.size())) {
    const OrthogonalFit::Projection& projection = height.projection;
    outcome = std::max(outcome, outcome_of(excess_of(projection.residual / mean_weight_,
                                                     fit_.freedom(), tolerated)));
    shrink(std::max({variance * mean_weight_, rounding_of_fit * projection.spread / count(),
                     std::numeric_limits<double>::min()}),
           height);
  }
  return outcome;
}

WideFit::Outcome WideFit::judge_column(std::size_t place, std::size_t stride, bool is_last) {
  project_column(place, stride);
  const ColumnNoise& noise = task_.noise[task_.columns[place]];
  const Index* ids = task_.space.tree->points().ids.data();
  const auto count = static_cast<double>(values_.size());
  double local = 0;
  for (std::size_t j = 0; j < values_.size() && !noise.local.empty(); ++j)
    local += noise.local[ids[slots_[j * stride]]];
  const OrthogonalFit::Projection& projection = shrunk_[place].projection;
  const double least = std::max({local / count, rounding_of_fit * projection.spread / count,
                                 std::numeric_limits<double>::min()});
  const double tolerated = std::max(noise.tolerated, least);
  double excess =
      excess_of(projection.residual, fit_.freedom(), tolerated) / std::sqrt(noise.correlation);
  // A ratio of two estimates, by Fisher's z. Neighbours' residuals count as half as many.
  if (noise.varies)
    excess = std::log(projection.residual / fit_.freedom() / tolerated / misfit_slack) /
             std::sqrt(2.0 / fit_.freedom() + 4 / count);
  const Outcome outcome = outcome_of(excess);
  double variance = noise.correlation * std::max(noise.variance, least / misfit_slack);
  if (is_last && outcome == Outcome::refuted)
    variance += coherence_of_misfit * (projection.residual / fit_.freedom() - tolerated);
  shrink(variance, shrunk_[place]);
  return is_last ? Outcome::fitted : outcome;
}

WideFit::Outcome WideFit::fit_every(std::size_t stride, bool is_last) {
  place_points(stride);
  if (fit_.determined() < basis_size(task_.dimension(), task_.exact_degree))
    return Outcome::undetermined;
  if (!project_heights(stride)) return Outcome::refuted;
  Outcome outcome = judge_heights();
  if (is_last && outcome == Outcome::doubted) outcome = Outcome::fitted;
  for (std::size_t place = 0; place < task_.columns.size(); ++place)
    outcome = std::max(outcome, judge_column(place, stride, is_last));
  return outcome;
}

void WideFit::shrink(double variance, Shrunk& column) {
  penalties_.assign(fit_.size(), 0);
  const std::vector<double>& z = column.projection.coefficients;
  column.errors.assign(z.size(), variance);
  const auto first_of = [&](int degree) { return basis_size(task_.dimension(), degree - 1); };
  // A symmetric field lacks every other degree, so each looks two back.
  std::array<double, max_degree + 1> squares{};
  for (int degree = 1; degree <= fit_.degree(); ++degree) {
    const int first = first_of(degree);
    const int last = first_of(degree + 1);
    const double count = last - first;
    double seen = -variance;
    double novelty = 0;
    for (int i = first; i < last; ++i) {
      seen += z[i] * z[i] / count;
      novelty += fit_.novelty(i) / count;
    }
    const double detectable = chance_excess(count) * variance;
    const double expected =
        hidden_decay *
        std::max(squares[degree - 1], hidden_decay * squares[std::max(0, degree - 2)]);
    squares[degree] =
        seen > detectable ? seen : std::min(expected, std::max(seen, hidden_share * detectable));
    if (degree <= task_.exact_degree) {
      squares[degree] = std::max(seen, variance);
      continue;
    }
    std::fill(&penalties_[first], penalties_.data() + last,
              novelty * std::min(variance / squares[degree], 1 / rounding_of_fit));
  }
  fit_.penalize(penalties_, column.factors);
  // The degrees past the fit's go on falling as these did, and act on the result as its last two
  // do.
  const int top = fit_.degree();
  const double decay =
      std::min(slowest_decay, (squares[top] + squares[top - 1]) /
                                  (squares[std::max(1, top - 2)] + squares[std::max(1, top - 3)]));
  for (int i = first_of(top - 1); i < fit_.size(); ++i) {
    const double square = squares[i < first_of(top) ? top - 1 : top];
    const double beyond = square * decay / (1 - decay);
    column.errors[i] += beyond * std::max(0.0, 1 - penalties_[i] / column.factors.pivot(i));
  }
}

void WideFit::add_on_monomials(const Powers& powers, const Exponents& orders, double factor,
                               double* values) const {
  const PowerList x = derived(powers[0], orders[0]);
  const PowerList y = derived(powers[1], orders[1]);
  const PowerList z = derived(powers[2], orders[2]);
  for (const auto& [a, b, c] : fit_.monomials())
    *std::exchange(values, values + point_block) += factor * x[a] * y[b] * z[c];
}

template <class FactorAt>
void WideFit::add_errors(const Shrunk& column, const Functional& functional,
                         std::span<const Point> targets, const FactorAt& factor_of, double* sums) {
  std::ranges::fill(sides_, 0);
  for (std::size_t t = 0; t < targets.size(); ++t) {
    const ChainRule chain(task_.space, frame_, targets[t]);
    const double factor = factor_of(targets[t]);
    chain.for_each_partial(functional, [&](const Exponents& orders, double share) {
      add_on_monomials(chain.powers, orders, factor * share, &sides_[t]);
    });
  }
  column.factors.forward_block(sides_.data());
  for (std::ptrdiff_t i = 0; i < fit_.size(); ++i) {
    const double* side = &sides_[i * point_block];
    for (std::size_t t = 0; t < targets.size(); ++t)
      sums[t] += side[t] * side[t] * column.errors[i];
  }
}

void WideFit::estimate_errors(std::span<const Point> targets, std::vector<double>& errors) {
  errors.assign(task_.width() * point_block, 0);
  // A sheet is fitted for the sake of its curvature.
  for (const Shrunk& height : std::span(shrunk_).first(task_.outputs.empty() ? shrunk_.size() : 0))
    add_errors(
        height, partial(2) + partial(0, 2) + partial(0, 0, 2), targets,
        [](const Point& /*target*/) { return 1.0; }, errors.data());
  for (std::size_t k = 0; k < task_.outputs.size(); ++k) {
    for (const PlanTerm& term : task_.plan.outputs[task_.outputs[k]].terms) {
      add_errors(
          shrunk_[place_of(task_, term)], task_.plan.functionals[term.functional], targets,
          [&](const Point& target) { return factor_at(term, target); }, &errors[k * point_block]);
    }
  }
}

WidePolynomial WideFit::polynomial() const {
  WidePolynomial result = frame_;
  for (const Shrunk& column : shrunk_) {
    std::vector<double> coefficients = column.projection.moments;
    column.factors.forward(coefficients);
    column.factors.backward(coefficients);
    coefficients[0] += column.projection.mean;
    const std::size_t first = result.coefficients.size();
    result.coefficients.resize(first + fit_.size());
    for (int i = 0; i < fit_.size(); ++i)
      result.coefficients[first + monomial_index(task_.degree, fit_.monomials()[i])] =
          coefficients[i];
  }
  return result;
}

void WideFit::evaluate(const WidePolynomial& polynomial, const Point& target, double share,
                       double* sums) {
  const ChainRule chain(task_.space, polynomial, target);
  if (task_.outputs.empty()) {
    const Point step = chain.step();
    for (int a = 0; a < 3; ++a) sums[a] += share * step[a];
  }
  for (std::size_t k = 0; k < task_.outputs.size(); ++k) {
    for (const PlanTerm& term : task_.plan.outputs[task_.outputs[k]].terms) {
      const std::size_t place = place_of(task_, term);
      const double factor = share * factor_at(term, target);
      chain.for_each_partial(
          task_.plan.functionals[term.functional], [&](const Exponents& orders, double part) {
            sums[k] += factor * part * polynomial.partial(place, chain.powers, orders);
          });
    }
  }
}

}  // namespace gmls::detail
