#pragma once

#include "pde/domain.hpp"

namespace gmls::detail {

using Tensor = std::array<Point, 3>;

[[nodiscard]] inline double along(const Tensor& tensor, const Point& d) {
  return d[0] * dot(tensor[0], d) + d[1] * dot(tensor[1], d) + d[2] * dot(tensor[2], d);
}

/// Writes a value for each of up to `bulk_size` places, from an array for each input.
using BulkFunction =
    std::function<void(std::span<const double* const> inputs, std::span<double> result)>;
/// So many values of a few arrays stay in the first-level cache.
constexpr int bulk_size = 256;

/// A coefficient's function of unknowns. Its inputs are the reads, and then the data.
struct Dependence {
  std::vector<std::string> reads{};
  std::vector<Coefficient> data{};
  BulkFunction function{};
  std::string origin{};
};

/// What the library knows of a coefficient that it made itself.
struct CoefficientTraits {
  /// It need not be searched for jumps and spikes, which costs many evaluations.
  [[nodiscard]] static bool is_smooth(const Coefficient& c) {
    return c.is_constant() || c.is_smooth_;
  }
  [[nodiscard]] static Coefficient as_smooth(Coefficient c) {
    c.is_smooth_ = true;
    return c;
  }
  /// Although it needs points, it may be asked between them wherever Place::cell is known.
  [[nodiscard]] static bool reads_cells(const Coefficient& c) { return c.reads_cells_; }
  [[nodiscard]] static Coefficient by_cells(Coefficient c) {
    c.needs_points_ = c.reads_cells_ = true;
    return c;
  }
  /// Null unless it reads unknowns.
  [[nodiscard]] static const Dependence* dependence(const Coefficient& c) {
    return c.dependence_.get();
  }
  [[nodiscard]] static Coefficient depending(Dependence dependence);
};

/// An equation's coefficients on a domain, checked. It borrows both.
class Coefficients {
 public:
  /// Throws InputError if their counts do not fit the dimension.
  Coefficients(const Domain& domain, const Equation& equation);

  [[nodiscard]] bool has_diffusion() const { return has_diffusion_; }
  [[nodiscard]] bool has_tensor() const { return has_diffusion_ && equation_.diffusion.size() > 1; }
  [[nodiscard]] bool has_velocity() const { return has_velocity_; }
  /// Other than 1.
  [[nodiscard]] bool has_capacity() const {
    return !equation_.capacity.is_constant() || equation_.capacity({}) != 1;
  }
  /// Whether the matrix does, as opposed to the source and the boundary values.
  [[nodiscard]] bool vary_in_time() const;

  /// Throws NumericalError unless it is symmetric and not negative.
  [[nodiscard]] Tensor diffusion(const Place& place) const;
  [[nodiscard]] double scalar_diffusion(const Place& place) const;
  /// On a surface, only its tangential part.
  [[nodiscard]] Point velocity(const Place& place) const;
  [[nodiscard]] double reaction(const Place& place) const;
  /// Of the equation's capacity or inertia. Throws InputError if it is negative.
  [[nodiscard]] double mass(const Coefficient& density, const Place& place) const;
  [[nodiscard]] double capacity(const Place& place) const {
    return mass(equation_.capacity, place);
  }

 private:
  [[noreturn]] void fail_as_backward(const Place& place) const;

  const Domain& domain_;
  const Equation& equation_;
  bool has_diffusion_;
  bool has_velocity_;
};

/// The times at which something that may vary is looked at: 0 and `end`, and between them
/// `inner` more, unevenly, so that no period hides between them.
[[nodiscard]] std::vector<double> sample_times(bool varies, double end, int inner = 15);

}  // namespace gmls::detail
