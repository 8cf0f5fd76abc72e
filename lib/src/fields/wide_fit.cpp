#include "fields/wide_fit.hpp"

#include <numeric>

#include "fields/thresholds.hpp"
#include "geometry/sphere.hpp"

namespace gmls::detail {
namespace {

std::size_t place_in(std::vector<std::size_t>& list, std::size_t item) {
  const auto place = static_cast<std::size_t>(std::ranges::find(list, item) - list.begin());
  if (place == list.size()) list.push_back(item);
  return place;
}

Powers powers_at(const WidePolynomial& frame, const Point& target) {
  Powers powers;
  for (int a = 0; a < 3; ++a) {
    const double x = dot(frame.axes[a], target - frame.origin);
    powers[a][0] = 1;
    for (std::size_t k = 1; k < powers[a].size(); ++k) powers[a][k] = x * powers[a][k - 1];
  }
  return powers;
}

/// The derivative of this order of each power.
PowerList derived(PowerList powers, int order) {
  for (; order > 0; --order) {
    for (std::size_t k = powers.size() - 1; k > 0; --k)
      powers[k] = static_cast<double>(k) * powers[k - 1];
    powers[0] = 0;
  }
  return powers;
}

/// The coefficients are in the order of a Basis.
double partial_of(const double* coefficients, int dimension, int degree, const Powers& powers,
                  const Exponents& orders) {
  const PowerList x = derived(powers[0], orders[0]);
  const PowerList y = derived(powers[1], orders[1]);
  const PowerList z = derived(powers[2], orders[2]);
  double sum = 0;
  for (int c = 0; c <= (dimension > 2 ? degree : 0); ++c) {
    for (int b = 0; b <= (dimension > 1 ? degree - c : 0); ++b) {
      double along_x = 0;
      for (int a = 0; a <= degree - b - c; ++a) along_x += x[a] * *coefficients++;
      sum += along_x * y[b] * z[c];
    }
  }
  return sum;
}

/// How far chance takes the mean of this many squares of unit noise above 1.
double chance_excess(double count) { return significant_deviations * std::sqrt(2 / count); }

}  // namespace

WideFit::WideFit(const SmoothingTask& task)
    : task_(task), fit_(task.dimension(), task.degree), sides_(fit_.size() * point_block) {
  for (const std::size_t output : task.outputs) {
    for (const PlanTerm& term : task.plan.outputs[output].terms) place_in(columns_, term.column);
  }
  shrunk_.resize(columns_.size());
}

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

void WideFit::place_points(std::size_t stride) {
  const Point& center = center_;
  const PointTable& points = task_.space.tree->points();
  frame_.axes = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  const bool on_sphere = task_.space.extras.on_sphere;
  const Chart chart = on_sphere ? east_and_north(center) : Chart{};
  if (on_sphere) frame_.axes = {chart.tangents[0], chart.tangents[1], Point{}};
  places_.clear();
  Box box;
  for (std::size_t j = 0; j < slots_.size(); j += stride) {
    const Point offset = points.point(slots_[j]) - center;
    box.include(places_.emplace_back(on_sphere ? chart.components(offset) : offset));
  }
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
}

WideFit::Outcome WideFit::fit_every(std::size_t stride, bool is_last) {
  place_points(stride);
  fit_.factorize(places_);
  if (fit_.determined() < basis_size(task_.dimension(), task_.exact_degree))
    return Outcome::undetermined;
  Outcome outcome = Outcome::fitted;
  const Index* ids = task_.space.tree->points().ids.data();
  const auto count = static_cast<double>(places_.size());
  values_.resize(places_.size());
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    const ColumnNoise& noise = task_.noise[columns_[c]];
    const FieldColumn column = task_.plan.columns[columns_[c]];
    double local = 0;
    for (std::size_t j = 0; j < values_.size(); ++j) {
      const Index id = ids[slots_[j * stride]];
      values_[j] = column[id];
      if (!noise.local.empty()) local += noise.local[id];
    }
    OrthogonalFit::Projection& projection = shrunk_[c].projection;
    fit_.project(values_, projection);
    const double least = std::max({local / count, rounding_of_fit * projection.spread / count,
                                   std::numeric_limits<double>::min()});
    const double tolerated = std::max(noise.tolerated, least);
    const double misfit = projection.residual / fit_.freedom();
    const double excess = (misfit / tolerated - misfit_slack) / std::sqrt(2.0 / fit_.freedom());
    double variance = std::max(noise.variance, least / misfit_slack);
    if (excess > refuting_deviations && is_last) {
      variance += coherence_of_misfit * (misfit - tolerated);
    } else if (excess > significant_deviations && !is_last) {
      outcome =
          std::max(outcome, excess > refuting_deviations ? Outcome::refuted : Outcome::doubted);
    }
    shrink(variance, shrunk_[c]);
  }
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

template <class Add>
void WideFit::for_each_partial(const WidePolynomial& frame, const Functional& functional,
                               const Point& target, const Add& add) const {
  for (const Functional::Term& term : functional.terms()) {
    const auto [nx, ny, nz] = term.orders;
    if ((task_.dimension() < 3 && nz > 0) || (task_.dimension() < 2 && ny > 0)) continue;
    if (!task_.space.extras.on_sphere || nx + ny == 0) {
      double factor = term.factor;
      for (int a = 0; a < 3; ++a) factor *= integer_power(frame.axes[a][a], term.orders[a]);
      add(term.orders, factor);
      continue;
    }
    // The chain rule, from the target's east and north. The sphere falls away as s^2 / 2R.
    const Chart chart = east_and_north(target);
    const auto in_frame = [&](const Point& d) {
      return Point{dot(frame.axes[0], d), dot(frame.axes[1], d), 0};
    };
    const Point one = in_frame(chart.tangents[nx > 0 ? 0 : 1]);
    const Point two = in_frame(chart.tangents[ny > 0 ? 1 : 0]);
    const Point slope = nx + ny == 1 ? one
                        : nx == ny   ? Point{}
                                     : in_frame((-1 / squared_norm(target)) * target);
    add({1, 0, 0}, term.factor * slope[0]);
    add({0, 1, 0}, term.factor * slope[1]);
    if (nx + ny == 1) continue;
    add({2, 0, 0}, term.factor * one[0] * two[0]);
    add({1, 1, 0}, term.factor * (one[0] * two[1] + one[1] * two[0]));
    add({0, 2, 0}, term.factor * one[1] * two[1]);
  }
}

void WideFit::estimate_errors(std::span<const Point> targets, std::vector<double>& errors) {
  errors.assign(task_.outputs.size() * point_block, 0);
  for (std::size_t k = 0; k < task_.outputs.size(); ++k) {
    for (const PlanTerm& term : task_.plan.outputs[task_.outputs[k]].terms) {
      const Shrunk& column = shrunk_[place_in(columns_, term.column)];
      std::ranges::fill(sides_, 0);
      for (std::size_t t = 0; t < targets.size(); ++t) {
        const double factor = term.tangent < 0 ? 1 : term.factor(east_and_north(targets[t]));
        for_each_partial(frame_, task_.plan.functionals[term.functional], targets[t],
                         [&](const Exponents& orders, double share) {
                           add_on_monomials(powers_at(frame_, targets[t]), orders, factor * share,
                                            &sides_[t]);
                         });
      }
      column.factors.forward_block(sides_.data());
      double* sums = &errors[k * point_block];
      for (std::ptrdiff_t i = 0; i < fit_.size(); ++i) {
        const double* side = &sides_[i * point_block];
        for (std::size_t t = 0; t < targets.size(); ++t)
          sums[t] += side[t] * side[t] * column.errors[i];
      }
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
  const Powers powers = powers_at(polynomial, target);
  for (std::size_t k = 0; k < task_.outputs.size(); ++k) {
    for (const PlanTerm& term : task_.plan.outputs[task_.outputs[k]].terms) {
      const double* coefficients =
          &polynomial.coefficients[place_in(columns_, term.column) * fit_.size()];
      const double factor = share * (term.tangent < 0 ? 1 : term.factor(east_and_north(target)));
      for_each_partial(polynomial, task_.plan.functionals[term.functional], target,
                       [&](const Exponents& orders, double part) {
                         sums[k] += factor * part *
                                    partial_of(coefficients, task_.dimension(), task_.degree,
                                               powers, orders);
                       });
    }
  }
}

}  // namespace gmls::detail
