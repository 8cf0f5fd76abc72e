#include "pde/weak/terms.hpp"

#include <numeric>

#include "operators/operator_data.hpp"

namespace gmls::detail {
namespace {

using Spot = Sampler::Spot;

/// The entries of the elements' matrices that are held at a time.
constexpr Index batch_entries = 1 << 20;
/// A diffusion that differs by less within a simplex is not searched for a jump.
constexpr double suspect_contrast = 0.1;

}  // namespace

/// A place that has the simplex's own material. A curved jump can bulge past the centroid.
Barycentric off_the_jumps(const Mesh& mesh, Index simplex) {
  constexpr double kink_weight = 0.01;
  Barycentric at{};
  double sum = 0;
  for (int k = 0; k <= mesh.dimension; ++k)
    sum += at[k] = mesh.is_kink[mesh.simplices[simplex][k]] ? kink_weight : 1;
  for (double& share : at) share /= sum;
  return at;
}

/// One matrix, a batch of simplices at a time.
class Terms::Assembly {
 public:
  Assembly(const Terms& owner, const TermSet& terms, double time)
      : weights(owner.pattern_->nonzeros()),
        owner_(owner),
        space_(owner.space_),
        sampler_(owner.sampler_),
        equation_(sampler_.setting.equation),
        time_(time),
        size_(space_.element.size()),
        diffuses_(terms.diffusion && sampler_.setting.coefficients.has_diffusion()),
        advects_(terms.advection && sampler_.setting.coefficients.has_velocity()),
        // Energy needs the advection's integral of degree 2 m; the diffusion's is of 2 m - 2.
        rule_(simplex_rule(space_.mesh.dimension, space_.element.degree + (advects_ ? 1 : 0))),
        table_(space_.element.tabulate(rule_)) {
    std::ranges::fill(weights, 0);
    const Coefficient& density = terms.inertia ? equation_.inertia
                                 : terms.mass  ? equation_.capacity
                                               : equation_.reaction;
    if (!terms.mass && (!terms.reaction || density.is_zero())) return;
    density_ = [this, &density, terms](const Spot& spot) {
      return terms.mass ? sampler_.mass(density, spot)
                        : sampler_.value(density, "the reaction", spot);
    };
    if (CoefficientTraits::is_smooth(density) || sampler_.is_field(density)) return;
    fineness_ = owner.quadrature_.fineness(
        [&](Index, const Spot& spot) { return density_(spot); }, time,
        sampler_.setting.coefficients.vary_in_time() && !terms.mass ? 0 : search_budget);
  }

  void add_simplices() {
    if (!diffuses_ && !advects_ && !density_) return;
    const Team& team = owner_.team_;
    const Index batch = std::min(space_.mesh.size(), 1 + batch_entries / (size_ * size_));
    std::vector<Data> data(batch);
    std::vector<double> matrices(static_cast<std::size_t>(batch) * size_ * size_);
    for (Index first = 0; first < space_.mesh.size(); first += batch) {
      const Index count = std::min(batch, space_.mesh.size() - first);
      for (Index k = 0; k < count; ++k) sample(first + k, data[k]);
      team.run_ranges(count, 64, [&](Offset from, Offset to, int /*worker*/) {
        Scratch scratch;
        for (Offset k = from; k < to; ++k)
          integrate(static_cast<Index>(first + k), data[k], scratch, &matrices[k * size_ * size_]);
      });
      // Each task has rows of its own, and adds to them in the simplices' order.
      team.run(team.size(), [&](std::int64_t task, int /*worker*/) {
        for (Index k = 0; k < count; ++k) {
          const std::span<const Index> nodes = space_.nodes(first + k);
          for (int i = 0; i < size_; ++i) {
            for (int j = 0; j < size_ && nodes[i] / 64 % team.size() == task; ++j)
              entry(nodes[i], nodes[j]) += matrices[(Offset{k} * size_ + i) * size_ + j];
          }
        }
      });
    }
  }

  double& entry(Index row, Index column) {
    const Pattern& pattern = *owner_.pattern_;
    Offset place = pattern.offsets[row];
    // A binary search without branches, which could not be predicted.
    for (Offset left = pattern.length(row); left > 1; left -= left / 2)
      place += pattern.columns[place + left / 2] <= column ? left / 2 : 0;
    return weights[place];
  }

  Buffer<double> weights;

 private:
  /// A simplex's coefficients: one value of each if it is constant, or one for each rule point.
  struct Data {
    std::vector<Tensor> diffusion;
    std::vector<Point> velocity;
    std::vector<Sample> density;
  };
  struct Scratch {
    ShapeValues shapes;
    std::array<std::vector<double>, 4> columns;
  };

  void sample(Index simplex, Data& data) {
    if (density_) owner_.quadrature_.sample(simplex, density_, time_, fineness_, data.density);
    const bool varies = !std::ranges::all_of(equation_.diffusion, &Coefficient::is_constant);
    const bool swirls =
        advects_ && !std::ranges::all_of(equation_.velocity, &Coefficient::is_constant);
    if (!varies && !swirls && !data.diffusion.empty()) return;
    const Spot middle = sampler_.straight(simplex, off_the_jumps(space_.mesh, simplex), time_);
    const Tensor central = diffuses_ ? sampler_.diffusion(middle) : Tensor{};
    data.diffusion.assign(varies ? rule_.size() : 1, central);
    data.velocity.assign(swirls ? rule_.size() : 1,
                         advects_ && !swirls ? sampler_.velocity(middle) : Point{});
    const SimplexShape shape = space_.shape(simplex);
    for (std::size_t k = 0; k < rule_.size(); ++k) {
      const Spot spot{simplex, rule_[k].at, shape.at(rule_[k].at, table_[k]).position, time_};
      if (swirls) data.velocity[k] = sampler_.velocity(spot);
      if (!varies || !diffuses_) continue;
      // The sliver between a curved jump and its chord must not stiffen the softer simplex.
      const Tensor own = sampler_.diffusion(spot);
      const bool is_beyond =
          contrast(central, own) > suspect_contrast && !sampler_.is_field(equation_.diffusion) &&
          sampler_.jump_between(simplex, middle.at, spot.at, {0, central, own}, time_, 8);
      if (!is_beyond) data.diffusion[k] = own;
    }
  }

  void integrate(Index simplex, const Data& data, Scratch& scratch, double* matrix) const {
    std::fill_n(matrix, size_ * size_, 0.0);
    const SimplexShape shape = space_.shape(simplex);
    for (std::vector<double>& column : scratch.columns) column.resize(size_);
    auto& [flux_x, flux_y, flux_z, along_flow] = scratch.columns;
    for (std::size_t k = 0; k < rule_.size() && (diffuses_ || advects_); ++k) {
      const ShapeValues& shapes = table_[k];
      const ElementMap map = shape.at(rule_[k].at, shapes);
      const Tensor& p = data.diffusion[data.diffusion.size() > 1 ? k : 0];
      const Point& velocity = data.velocity[data.velocity.size() > 1 ? k : 0];
      for (int j = 0; j < size_; ++j) {
        const Point gradient = rule_[k].weight * map.measure * map.gradient(shapes.slopes[j]);
        flux_x[j] = dot(p[0], gradient);
        flux_y[j] = dot(p[1], gradient);
        flux_z[j] = dot(p[2], gradient);
        along_flow[j] = dot(velocity, gradient);
      }
      for (int i = 0; i < size_; ++i) {
        const auto [x, y, z] = map.gradient(shapes.slopes[i]);
        const double value = shapes.values[i];
        for (int j = 0; j < size_; ++j)
          matrix[i * size_ + j] +=
              x * flux_x[j] + y * flux_y[j] + z * flux_z[j] + value * along_flow[j];
      }
    }
    owner_.quadrature_.visit(
        simplex, data.density, time_, scratch.shapes,
        [&](const Spot&, const ShapeValues& shapes, const ElementMap&, double weight) {
          for (int i = 0; i < size_; ++i) {
            const double value = weight * shapes.values[i];
            for (int j = 0; j < size_; ++j) matrix[i * size_ + j] += value * shapes.values[j];
          }
        });
  }

  const Terms& owner_;
  const LagrangeSpace& space_;
  const Sampler& sampler_;
  const Equation& equation_;
  double time_;
  int size_;
  bool diffuses_;
  bool advects_;
  std::vector<RulePoint> rule_;
  std::vector<ShapeValues> table_;
  Quadrature::Function density_;
  Quadrature::Fineness fineness_;
};

Terms::Terms(const LagrangeSpace& space, const Sampler& sampler,
             const std::vector<ConditionedFacet>& facets, const Team& team)
    : boundary(space, sampler, facets),
      space_(space),
      sampler_(sampler),
      team_(team),
      quadrature_(space, nullptr),
      pattern_(space.pattern(team)) {}

Operator Terms::matrix(const TermSet& terms, double time) const {
  Assembly assembly(*this, terms, time);
  assembly.add_simplices();
  if (terms.boundary) {
    boundary.add_matrix(time, [&](Index simplex, int row, int column, double weight) {
      assembly.entry(space_.nodes(simplex)[row], space_.nodes(simplex)[column]) += weight;
    });
  }
  return OperatorData::wrap({pattern_, std::move(assembly.weights)});
}

Eigen::VectorXd Terms::integrals(const Quadrature::Function& f, bool is_smooth, double time,
                                 double budget, const std::vector<bool>& suspects,
                                 std::vector<bool>* marks) const {
  Quadrature::Fineness fineness;
  if (!is_smooth)
    fineness = quadrature_.fineness([&](Index, const Spot& spot) { return f(spot); }, time, budget);
  const int depth = fineness.least_depth;
  Eigen::VectorXd sums = Eigen::VectorXd::Zero(space_.size());
  std::vector<Sample> samples;
  ShapeValues scratch;
  for (Index simplex = 0; simplex < space_.mesh.size(); ++simplex) {
    fineness.least_depth = suspects.empty() || suspects[simplex] ? depth : 0;
    if (quadrature_.sample(simplex, f, time, fineness, samples) && marks != nullptr)
      (*marks)[simplex] = true;
    const std::span<const Index> nodes = space_.nodes(simplex);
    quadrature_.visit(
        simplex, samples, time, scratch,
        [&](const Spot&, const ShapeValues& shapes, const ElementMap&, double weight) {
          for (std::size_t k = 0; k < nodes.size(); ++k)
            sums[nodes[k]] += weight * shapes.values[k];
        });
  }
  return sums;
}

Eigen::VectorXd Terms::integrals(const Eigen::VectorXd& nodal) const {
  ShapeValues shapes;
  const auto polynomial = [&](const Spot& spot) {
    space_.element.evaluate(spot.at, shapes);
    const std::span<const Index> nodes = space_.nodes(spot.simplex);
    return std::inner_product(nodes.begin(), nodes.end(), shapes.values.begin(), 0.0, std::plus(),
                              [&](Index node, double value) { return nodal[node] * value; });
  };
  return integrals(polynomial, true, 0, 0);
}

}  // namespace gmls::detail
