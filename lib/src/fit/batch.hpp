#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string>
#include <vector>

#include "fit/problem.hpp"
#include "fit/row_metrics.hpp"
#include "support/buffer.hpp"

namespace gmls::detail {

/// Above this degree the normal equations lose too many digits, and LAPACK does every row.
constexpr int max_simd_degree = 6;
/// Non-negative weights cannot sum fourth powers to 0.
constexpr int max_nonnegative_degree = 3;
constexpr int max_lanes = 8;
/// The normal equations are trusted only with a residual near rounding, far below the limit,
constexpr double simd_residual_limit = 1e-13;
/// and while each step of refinement gains five digits.
constexpr double simd_pivot_loss_limit = 1e11;

/// How many stencils the processor fits at once.
[[nodiscard]] int simd_lanes();
[[nodiscard]] std::string simd_target_name();

struct alignas(64) LaneValues : std::array<double, max_lanes> {};
/// Bit i stands for lane i.
using LaneMask = unsigned;

constexpr bool has_lane(LaneMask lanes, int lane) { return (lanes >> lane & 1U) != 0; }

template <class Visit>
void for_each_lane(LaneMask lanes, const Visit& visit) {
  for (; lanes != 0; lanes &= lanes - 1) visit(std::countr_zero(lanes));
}

/// Those of `lanes` that pass a test, which is cheap and may be given any lane.
template <class Test>
LaneMask lanes_where(LaneMask lanes, const Test& test) {
  LaneMask passed = 0;
#pragma GCC unroll 8
  for (int lane = max_lanes - 1; lane >= 0; --lane) passed = 2 * passed + (test(lane) ? 1U : 0U);
  return lanes & passed;
}

/// A target, and the source slots of its neighbourhood by ascending id.
struct BatchRow {
  Index row = 0;
  Index slot = 0;
  const Index* members = nullptr;
  Index count = 0;
};

/// One stencil in each SIMD lane. In every array the lane is the fastest index.
/// R is the radius of a round support: the support scale times the farthest neighbour's distance.
struct Batch {
  /// What the kernels keep for each neighbour after its offset.
  enum Column { kernel_weight, distance, remainder, extra_columns };
  /// In `spare_neighbors`, once lanes are stretched: a factor of the kernel, and a further one of
  /// the kernel for non-negative weights.
  static constexpr int grade = kernel_weight;
  static constexpr int signed_grade = remainder;

  struct Shape {
    LaneValues radius;     ///< R
    LaneValues own_place;  ///< of the target among its neighbours; -1 if it is none of them
    /// 1 / (trace C trace C^-1) for the offsets' second moments C: 1 / dimension^2 for a ball.
    LaneValues roundness;
    std::array<LaneValues, 3> centroid;  ///< over R
    LaneValues lean;                     ///< its squared length
    /// How many lie within R / crowd_ratio, and within R / column_ratio.
    LaneValues crowd;
    LaneValues column;
  };
  static constexpr double crowd_ratio = 4;
  static constexpr double column_ratio = 16;

  /// A neighbourhood's own axes. The first points to the nearest neighbour, and each other to the
  /// nearest that is over 30 degrees from those before it. Lengths are in units of R.
  struct Frame {
    LaneValues spans;                   ///< 1 if there is such a neighbour for each axis, else 0
    std::array<LaneValues, 3> spacing;  ///< along each axis, to that neighbour
    LaneValues nearest;
    LaneValues farthest_in_metric;  ///< the largest of `metric_lengths`
    LaneValues width;               ///< of the support, where it is narrowest
    LaneValues layers;              ///< how many points lie in the target's own column
    LaneValues column_sides;        ///< on how many sides of it they lie
    /// The rows of the map that makes the second moments round, and the support the unit ball.
    std::array<std::array<LaneValues, 3>, 3> map;
    /// Along x, y and z: 1 / the support that natural neighbours would give a derivative.
    std::array<LaneValues, 3> resolution;
  };

  /// The widest cone at the target that holds no neighbour, as far as a few trials find it.
  struct Opening {
    std::array<LaneValues, 3> axis;
    LaneValues cosine;  ///< of its half angle: 0 or less if the neighbours lie in a half space
  };

  /// Of one functional. Its weights are stored free of units, and yet to be multiplied by `scale`.
  struct Result {
    LaneValues residual;
    LaneValues weight_bound;
    LaneValues error_constant;
    LaneValues scale;
    /// What `scale` would be with the frame's resolution, over what it is. 1 on round lanes.
    LaneValues natural_size;
    /// What the weights give for |d|^m d and |d|^(m + 1) at degree m, in units of R, where they
    /// should give 0. Unlike the error constant, it credits weights that cancel.
    LaneValues truncation;
    // Of a pinned functional. The weights are taken times the sign of `trace`.
    LaneValues trace;  ///< what they must give for the squared distance
    LaneValues own_weight;
    LaneValues lowest_weight;  ///< among the others, or 0

    [[nodiscard]] RowMetrics metrics(int lane) const {
      return {residual[lane], weight_bound[lane], error_constant[lane]};
    }
  };

  /// Scratch for a divergence-free fit.
  struct Solenoidal {
    /// For each monomial below the degree: along each axis, the monomial whose derivative it is,
    /// and the factor.
    std::vector<std::array<std::pair<int, double>, 3>> slopes;
    Buffer<double> inverse;
    Buffer<double> matrix;
    Buffer<double> pivots;
  };

  explicit Batch(const Problem& given);

  /// Makes room for lanes of up to this many neighbours, and sets `longest` and `width`.
  void reserve(int neighbor_count);

  [[nodiscard]] int neighbor_stride() const {
    return (problem.dimension() + extra_columns) * lanes;
  }
  /// One lane's entry in a column of `neighbors`; the next neighbour's is a stride on.
  [[nodiscard]] double* column(Column name, int lane) {
    return neighbors.data() + std::ptrdiff_t{problem.dimension() + name} * lanes + lane;
  }
  [[nodiscard]] double* weights_of(std::size_t functional) {
    return weights.data() + functional * width * lanes;
  }
  [[nodiscard]] double* wanted_of(std::size_t functional) {
    return wanted.data() + functional * padded_basis * lanes;
  }
  /// The offsets over R as they are in space, laid out as in `neighbors`.
  [[nodiscard]] const double* unmapped() const {
    return stretched != 0 ? spare_neighbors.data() : neighbors.data();
  }

  const Problem& problem;
  int lanes;
  int padded_basis;
  int shortest = 0;
  int longest = 0;
  int width = 0;  ///< the longest lane, rounded up to the kernels' block of neighbours

  // In. Past a lane's count its offsets must be 0.
  LaneValues counts{};
  Buffer<double> neighbors;     ///< width x (dimension + extra_columns), the offsets first
  Buffer<double> coefficients;  ///< one for each term of each functional
  /// The coefficients that differ from row to row, with their places.
  std::vector<std::pair<std::ptrdiff_t, const FunctionalTerm*>> varying_terms;

  /// Gives some stretched lanes the kernel 1 / (1 + min(q, metric_cap)^(2 power)), with q from
  /// `metric_lengths`.
  struct MetricKernel {
    LaneMask lanes = 0;
    int power = 0;
    bool is_graded = false;  ///< no weight exceeds that of the graded kernel
  };
  MetricKernel metric_kernel;
  /// Beyond it, the weights would span more decades than refinement recovers.
  static constexpr double metric_cap = 100;
  /// A point is isolated if no other is within this many of the finest spacing. Its metric kernel
  /// is then taken times this share.
  static constexpr double isolation = 4;
  static constexpr double isolated_share = 1e-3;
  std::vector<std::size_t> fitted;  ///< the functionals that a least-norm fit gives new weights

  // Out.
  Shape shape{};
  Frame frame{};
  Opening opening{};

  LaneValues support_radius{};  ///< R or, on a stretched lane, its finest support
  /// The sum of diagonal entry / pivot: huge or NaN where the points do not determine the fit.
  LaneValues pivot_loss{};
  LaneMask stretched = 0;       ///< the lanes that are fitted in their frames
  std::vector<Result> results;  ///< one for each functional
  Buffer<double> wanted;        ///< functionals x padded_basis: what the weights must give
  Buffer<double> weights;       ///< functionals x width

  std::vector<std::size_t> first_terms;  ///< each functional's place among the coefficients
  /// For each order below the degree, its monomials: each one's place, then those of its products
  /// with x, y and z.
  std::vector<std::vector<std::array<int, 4>>> products;

  // Scratch.
  std::vector<std::uint16_t> gram_moments;  ///< which moment each entry of the Gram matrix is
  Buffer<double> spare_neighbors;
  /// For each neighbour, q^2 = d^T M d, where M = sum d d^T / |d|^4 is scaled to make the least 1.
  /// In each direction, the nearest neighbour there rules it.
  Buffer<double> metric_lengths;
  Buffer<double> company;  ///< for each neighbour, 1 or `isolated_share`
  bool has_company = false;
  Buffer<double> heights;
  Buffer<double> moments;
  Buffer<double> matrix;
  Buffer<double> pivots;
  Buffer<double> unknowns;  ///< a polynomial for each functional, and that of the value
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
constexpr int sides_at_once = 4;

// The kernels, in the order of their use.

/// `rows` has one row for each lane.
void load_batch(const PointTable& sources, const PointTable& targets, const BatchRow* rows,
                Batch& batch);

/// Divides the offsets by R, and fills in `shape`.
void measure_shapes(Batch& batch);
/// Fills in `frame`. It may be skipped, and so may the next.
void find_frames(Batch& batch);
/// Fills in `company`, for the metric kernel. It may be skipped.
void find_isolated(Batch& batch);
/// Takes these lanes' offsets through the maps of their frames.
void stretch_lanes(Batch& batch, LaneMask lanes);
/// Fills in `opening`, at any time from here on.
void find_openings(Batch& batch);

/// Fills in the kernel's weights and `wanted`.
void pose_fits(Batch& batch);

/// Least-norm weights of every functional, by the normal equations with iterative refinement: they
/// minimize sum w_j^2 / kernel_j subject to P^T w = wanted. In a pinned functional the target's own
/// weight is left out of that sum.
void fit_least_norm(Batch& batch);
/// Takes these lanes' weights for a prior, and adds the least-norm change that restores
/// P^T w = wanted. Every lane's metrics are then measured anew.
void correct_weights(Batch& batch, std::size_t functional, LaneMask lanes);

/// Fills in the `truncation` of the fitted functionals.
void measure_truncation(Batch& batch);

/// RBF-FD weights, for derivatives up to second order on round lanes, at degree 1 or more.
void fit_rbf(Batch& batch);

/// Least-norm weights up to `degree`, 2 or 3, of which all but the target's own have the sign of
/// the trace. The kernel is taken times (1 - q)^taper. Returns those of `lanes` that have any, and
/// leaves the others as they are. Own weights and metrics are left to correct_weights().
[[nodiscard]] LaneMask fit_nonnegative(Batch& batch, std::size_t functional, LaneMask lanes,
                                       int degree, int taper);

/// Writes a functional's weights of each lane to that lane's destination.
void store_batch(const Batch& batch, std::size_t functional, const BatchRow* rows,
                 const std::array<double*, max_lanes>& destinations);

}  // namespace gmls::detail
