#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "fit/problem.hpp"
#include "support/buffer.hpp"

namespace gmls::detail {

/// Above this degree the normal equations lose too many digits, and LAPACK does every row.
constexpr int max_simd_degree = 6;
constexpr int max_lanes = 8;
/// A row is kept from the SIMD path only with a residual near rounding, far below the limit.
constexpr double simd_residual_limit = 1e-13;
constexpr double simd_pivot_loss_limit = 1e11;

/// How many stencils the processor fits at once.
[[nodiscard]] int simd_lanes();
[[nodiscard]] std::string simd_target_name();

using LaneValues = std::array<double, max_lanes>;

/// A target and the source slots that the search found for it.
struct PendingRow {
  Index row = 0;
  Index slot = 0;
  const Index* members = nullptr;
  Index count = 0;
};

struct PlacedRow : PendingRow {
  Offset start = 0;  ///< of its entries in the CSR arrays
};

/// One stencil in each SIMD lane. In every array the lane is the fastest index.
struct Batch {
  /// What the kernels keep for each neighbour after its offset.
  enum Column { kernel_weight, distance, remainder, extra_columns };

  struct alignas(64) Result {
    LaneValues residual;
    LaneValues weight_bound;
    LaneValues error_constant;
    /// The weights are stored free of units, and are yet to be multiplied by this.
    LaneValues scale;
    /// Of the three figures above, over all rows that this batch has held.
    std::array<double, std::size_t{3} * max_lanes> largest;
  };

  /// Scratch for a divergence-free fit.
  struct Solenoidal {
    /// For each monomial below the degree: along each axis, the monomial whose derivative it is,
    /// and the factor.
    std::vector<std::array<std::pair<int, double>, 3>> slopes;
    Buffer<double> inverse;
    Buffer<double> matrix;
    Buffer<double> pivots;
    Buffer<double> wanted;  ///< functionals x monomials
  };

  explicit Batch(const Problem& fitted);

  /// Makes room for lanes of up to this many neighbours, and sets `longest` and `width`.
  void reserve(int neighbor_count);

  [[nodiscard]] int neighbor_stride() const {
    return (problem.dimension() + extra_columns) * lanes;
  }
  [[nodiscard]] double* weights_of(std::size_t functional) {
    return weights.data() + functional * width * lanes;
  }

  const Problem& problem;
  int lanes;
  int shortest = 0;
  int longest = 0;
  int width = 0;  ///< the longest lane, rounded up to the kernels' block of neighbours

  // In. Past a lane's count its offsets must be 0.
  alignas(64) LaneValues counts{};
  Buffer<double> neighbors;     ///< width x (dimension + extra_columns), the offsets first
  Buffer<double> coefficients;  ///< one for each term of each functional
  /// The coefficients that differ from row to row, with their places.
  std::vector<std::pair<std::ptrdiff_t, const FunctionalTerm*>> varying_terms;

  // Out.
  alignas(64) LaneValues support_radius{};
  /// The sum of diagonal entry / pivot: huge or NaN where the points do not determine the fit.
  alignas(64) LaneValues pivot_loss{};
  std::vector<Result> results;  ///< one for each functional
  Buffer<double> weights;       ///< functionals x width

  std::vector<std::size_t> all_functionals;  ///< 0, 1, 2, ...
  std::vector<std::size_t> first_terms;      ///< each functional's place among the coefficients

  // Scratch.
  std::vector<std::uint16_t> gram_moments;  ///< which moment each entry of the Gram matrix is
  Buffer<double> moments;
  Buffer<double> matrix;
  Buffer<double> pivots;
  Buffer<double> unknowns;
  Buffer<double> defects;
  Buffer<double> saddle;
  Buffer<double> saddle_pivots;
  Buffer<double> saddle_unknowns;
  Solenoidal solenoidal;
};

/// The kernels take neighbours in blocks of this many.
constexpr int neighbor_block(int dimension, int degree) {
  return basis_size(dimension, degree) <= 7 ? 1 : 4;
}

/// Symmetric matrices are stored by 3 x 3 blocks, on and below the diagonal, and are padded with
/// the identity to whole blocks.
constexpr int padded_size(int size) { return (size + 2) / 3 * 3; }
constexpr int packed_index(int row, int column) {
  return 9 * (row / 3) * (row / 3 + 1) / 2 + 3 * column + row % 3;
}
constexpr int packed_size(int size) { return packed_index(padded_size(size), 0); }

/// How many right-hand sides share one pass over a factorization.
constexpr int functionals_at_once = 4;

/// `rows` has one row for each lane.
void load_batch(const NeighborLists& lists, const PlacedRow* rows, Batch& batch);

/// Writes a functional's weights of every lane to its row's place in `weights`.
void store_batch(const Batch& batch, std::size_t functional, const PlacedRow* rows,
                 double* weights);

/// A bit for each lane that passes every check for these functionals. Updates `largest`.
[[nodiscard]] unsigned sound_lanes(Batch& batch, std::span<const std::size_t> functionals);

/// GMLS weights and their certificates, by the normal equations with one step of refinement.
void fit_gmls(Batch& batch);

/// RBF-FD weights and their certificates, for the functionals up to second order that are listed.
/// The degree must be at least 1.
void fit_rbf(Batch& batch, std::span<const std::size_t> functionals);

/// Adds a multiple of (fitted value - own value) to a functional's weights in a fitted batch, so
/// that the target's own weight falls by `amounts`, and checks them again.
void add_damping(Batch& batch, std::size_t functional, const LaneValues& amounts);

/// Of the scaled offsets in a fitted batch.
struct alignas(64) BatchShape {
  /// det C / (trace C / dimension)^dimension for their covariance C: 1 for a ball, 0 if flat.
  LaneValues roundness{};
  std::array<LaneValues, 3> centroid{};
};

void measure_shape(const Batch& batch, BatchShape& shape);

/// Minus the target's own weight, over the sum of |weights|.
void center_shares(const Batch& batch, std::size_t functional, LaneValues& shares);

}  // namespace gmls::detail
