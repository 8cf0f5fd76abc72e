#include "pde/weak/quadrature.hpp"

#include <numeric>

#include "fit/basis.hpp"

namespace gmls::detail {
namespace {

/// A piece may leave over this share of the whole integral, or on a fine mesh a tenth of a mean
/// simplex's. Its error is about a tenth of that, and of either sign.
constexpr double allowed_share = 1e-5;
/// Pieces get as small as 1/4096 of their simplex.
constexpr int most_depth = 12;
/// Inside its piece, so that a mesh that follows a jump is not halved along it.
constexpr double corner_margin = 0.02;

}  // namespace

/// One region's pieces.
class Quadrature::Halving {
 public:
  Halving(const Quadrature& owner, Index k, const Function& f, double time)
      : owner_(owner),
        where_(owner.region(k)),
        shape_(owner.space_.shape(where_.simplex)),
        f_(f),
        time_(time) {
    for (int corner = 0, count = 0; corner <= owner.space_.mesh.dimension; ++corner) {
      if (corner != where_.opposite) whole[count++] = corner_at(corner);
    }
    measure = where_.opposite < 0
                  ? shape_.straight.measure
                  : norm(shape_.straight.area_vector(owner.space_.mesh.dimension, where_.opposite));
  }

  using Piece = std::array<Barycentric, 4>;

  [[nodiscard]] Barycentric place(const Piece& piece, const Barycentric& within) const {
    Barycentric at{};
    for (int k = 0; k <= owner_.dimension_; ++k) {
      for (int j = 0; j < 4; ++j) at[j] += within[k] * piece[k][j];
    }
    return at;
  }

  double value(const Barycentric& at, int tabulated) {
    if (shape_.is_curved() && tabulated < 0) owner_.space_.element.evaluate(at, shapes_);
    const ElementMap map = shape_.at(at, tabulated < 0 ? shapes_ : owner_.table_[tabulated]);
    const Point normal = where_.opposite < 0
                             ? Point{}
                             : unit(map.area_vector(owner_.space_.mesh.dimension, where_.opposite));
    return f_({where_.simplex, at, map.position, time_, normal});
  }

  void descend(const Piece& piece, int depth, Fineness& fineness, std::vector<Sample>& samples) {
    if (owner_.dimension_ == 0 || depth >= fineness.least_depth) {
      const std::size_t before = samples.size();
      if (add_samples(piece, depth, fineness, samples)) return;
      samples.resize(before);
      has_halved = true;
    }
    std::tuple<double, int, int> longest{};
    for (int a = 0; a < owner_.dimension_; ++a) {
      for (int b = a + 1; b <= owner_.dimension_; ++b) {
        const Mesh& mesh = owner_.space_.mesh;
        longest = std::max(longest, {norm(mesh.position(where_.simplex, piece[a]) -
                                          mesh.position(where_.simplex, piece[b])),
                                     a, b});
      }
    }
    const auto [length, a, b] = longest;
    for (const int moved : {a, b}) {
      Piece half = piece;
      half[moved] = between(piece[a], piece[b], 0.5);
      descend(half, depth + 1, fineness, samples);
    }
  }

  Piece whole{};
  double measure;
  bool has_halved = false;

 private:
  /// Returns whether they serve.
  bool add_samples(const Piece& piece, int depth, Fineness& fineness,
                   std::vector<Sample>& samples) {
    const bool is_last = fineness.is_smooth || depth >= most_depth || owner_.dimension_ == 0;
    const double share = std::ldexp(1.0, -depth);
    thread_local std::vector<double> values;
    values.resize(is_last ? owner_.rule_size_ : owner_.probes_.size());
    double sum = 0;
    for (std::size_t k = 0; k < values.size(); ++k) {
      const int tabulated = depth == 0 && where_.opposite < 0 ? static_cast<int>(k) : -1;
      const Barycentric at =
          tabulated >= 0 ? owner_.probes_[k].at : place(piece, owner_.probes_[k].at);
      values[k] = value(at, tabulated);
      const double weight = share * owner_.probes_[k].weight * values[k];
      if (weight != 0) samples.push_back({at, weight, tabulated});
      sum += std::abs(weight);
    }
    if (is_last || std::ranges::count(values, values[0]) == std::ssize(values)) return true;
    fineness.total = std::max(fineness.total, sum * measure);
    for (const std::vector<double>& polynomial : owner_.polynomials_) {
      const double part = std::inner_product(values.begin(), values.end(), polynomial.begin(), 0.0);
      for (std::size_t k = 0; k < values.size(); ++k) values[k] -= part * polynomial[k];
    }
    const auto [low, high] = std::ranges::minmax(values);
    return std::max(high, -low) * share * measure <= fineness.share * fineness.total;
  }

  const Quadrature& owner_;
  MeshFacet where_;
  SimplexShape shape_;
  const Function& f_;
  double time_;
  ShapeValues shapes_;
};

Quadrature::Quadrature(const LagrangeSpace& space, const std::vector<MeshFacet>* facets)
    : space_(space),
      facets_(facets),
      dimension_(space.mesh.dimension - (facets != nullptr ? 1 : 0)),
      probes_(simplex_rule(dimension_, space.element.degree + 1)),
      rule_size_(probes_.size()) {
  if (dimension_ == 0) return;
  for (int a = 0; a <= dimension_; ++a) {
    for (int b = a; b <= (dimension_ > 1 ? dimension_ : a); ++b)
      probes_.push_back(
          {between(between(corner_at(a), corner_at(b), 0.5), centroid(dimension_), corner_margin),
           0});
  }
  if (facets == nullptr) table_ = space.element.tabulate(probes_);
  const std::vector<ShapeValues> shapes =
      LagrangeElement(dimension_, space.element.degree).tabulate(probes_);
  for (std::size_t node = 0; node < shapes[0].values.size(); ++node) {
    Eigen::VectorXd column(std::ssize(probes_));
    for (Index k = 0; k < column.size(); ++k) column[k] = shapes[k].values[node];
    for (const std::vector<double>& earlier : polynomials_) {
      const auto other = Eigen::VectorXd::Map(earlier.data(), column.size());
      column -= column.dot(other) * other;
    }
    column.normalize();
    polynomials_.emplace_back(column.begin(), column.end());
  }
}

Quadrature::Fineness Quadrature::fineness(
    const std::function<double(Index, const Sampler::Spot&)>& f, double time, double budget) const {
  const double each = budget / std::max(1, size()) / static_cast<double>(probes_.size());
  Fineness result{false, std::clamp(static_cast<int>(std::log2(1 + each)), 0, most_depth),
                  std::min(allowed_share, 0.1 / std::max(1, size()))};
  for (Index k = 0; k < size(); ++k) {
    const Function own = [&](const Sampler::Spot& spot) { return f(k, spot); };
    Halving halving(*this, k, own, time);
    result.total += halving.measure *
                    std::abs(halving.value(halving.place(halving.whole, centroid(dimension_)), -1));
  }
  return result;
}

bool Quadrature::sample(Index k, const Function& f, double time, Fineness& fineness,
                        std::vector<Sample>& samples) const {
  samples.clear();
  Halving halving(*this, k, f, time);
  halving.descend(halving.whole, 0, fineness, samples);
  return halving.has_halved;
}

}  // namespace gmls::detail
