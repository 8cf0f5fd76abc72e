#pragma once

#include <optional>

#include "fit/fitter.hpp"
#include "fit/lane_snapshot.hpp"
#include "geometry/target_geometry.hpp"
#include "rows/evidence.hpp"
#include "rows/explanation.hpp"

namespace gmls::detail {

/// What the rule says of a row on one neighbourhood.
struct Verdict {
  bool is_one_sided = false;
  bool leans = false;
  bool has_failed = false;   ///< a check of the certificate
  bool has_weights = false;  ///< its points determine the fit
  bool is_unstable = false;  ///< it missed its stability test
  /// Its amplification over what is tolerated; above 1 it is noisy.
  double noise = 0;
  double share = 0;        ///< the least centre share, if it is unstable
  int lacking_layers = 0;  ///< how many more points its own column needs for the degree
  bool is_layered = false;
  /// Its truncation error over what is tolerated. It is above 1 where the large weights across the
  /// layers fail to cancel in other columns.
  double leak = 0;
  bool ends_column = false;  ///< it is the first point of its own column, as on a wall
  /// The widest empty cone, in the fit's coordinates. Its cosine is 1 where it was not looked for.
  Cone opening{{}, 1};
  Point away{};        ///< from the neighbours' centroid, if they lean; otherwise 0
  double reach = 0;    ///< to the farthest neighbour
  double support = 0;  ///< that its spacing calls for: on layers, less than the reach

  [[nodiscard]] bool is_better_than(const Verdict& other) const;
};

/// The one rule for rows, on a batch of them. A row's weights depend on nothing but its
/// neighbourhood, and on whether its point is marked as boundary:
///  1. the least-norm fit, in the neighbourhood's own frame if that is stretched, and on layers
///     with a kernel in their metric;
///  2. for an elliptic row that misses its stability test, non-negative weights, which above
///     degree 3 are the prior of a least-norm correction;
///  3. if there are none, damping.
/// Between 2 and 3, the caller may try other neighbourhoods. One object serves one thread.
/// Our own. Each step minimizes sum_j (w_j - prior_j)^2 / kernel_j subject to P^T w = b.
class RowRule {
 public:
  RowRule(const Problem& problem, const NeighborLists& lists, const TargetGeometry& geometry);

  [[nodiscard]] int lanes() const { return batch_.lanes; }
  [[nodiscard]] const Batch& batch() const { return batch_; }

  /// `rows` has a row for each lane, and must last until the next call. Returns the lanes whose
  /// neighbours should give way to rings.
  LaneMask load(const BatchRow* rows, int count);
  /// For the lanes that keep their neighbours. Returns those that lie in layers, which should give
  /// way to rings too. Only RBF-FD asks which lanes are `on_rings` already.
  LaneMask choose_frames(LaneMask lanes, LaneMask on_rings);
  /// The direction from the neighbours' centroid to the target.
  [[nodiscard]] Point away(int lane) const;
  /// Step 1. Returns the lanes for which step 2 has work.
  /// Lanes in `hasty` have other neighbourhoods to try, and do not wait for LAPACK to find this one
  /// singular.
  LaneMask fit(LaneMask lanes, LaneMask hasty);
  /// Step 2.
  void stabilize(LaneMask lanes);
  /// Returns those of `lanes` that another neighbourhood might serve better.
  [[nodiscard]] LaneMask judge(LaneMask lanes);
  /// Of a lane that judge() returned.
  [[nodiscard]] Verdict verdict(int lane) const;
  /// Step 3, on lanes that keep their neighbourhoods. Returns those that have failed. The cloud is
  /// known to go on past the openings of those in `enclosed`.
  [[nodiscard]] LaneMask finish(LaneMask lanes, LaneMask enclosed);

  /// The lanes for which repairs() may not be 0.
  [[nodiscard]] LaneMask eventful_lanes() const;
  [[nodiscard]] RepairBits repairs(int lane, std::size_t functional) const;
  [[nodiscard]] LaneMask lapack_lanes() const { return lapack_ | fitter_.dense_lanes(); }
  [[nodiscard]] FailedFit failure(int lane) const;

 private:
  /// For one elliptic functional, the lanes where it:
  struct Stability {
    LaneMask misses = 0;  ///< its test
    LaneMask is_signed = 0;
    LaneMask is_damped = 0;
  };

  void place_in_charts();
  [[nodiscard]] Point describe(int lane, Patch& patch) const;
  [[nodiscard]] bool tests_signs() const { return problem_.degree() <= max_nonnegative_degree; }
  [[nodiscard]] LaneMask missing_test(std::size_t functional, LaneMask lanes, double share) const;
  void fit_signed(std::size_t functional, LaneMask lanes);
  /// Gives a functional its share of what was done to its probe.
  void follow_probe(std::size_t functional, LaneMask lanes);
  void damp(std::size_t probe, LaneMask lanes);
  /// Of the noisiest first derivative: its sum of |weights| times the spacing in its direction,
  /// and at least the finest.
  [[nodiscard]] double slope_noise(int lane) const;
  [[nodiscard]] double slope_truncation(int lane) const;
  /// The largest truncation error over what is tolerated, once that is measured.
  [[nodiscard]] double leak(int lane) const;
  /// The points that shells add for stability are of distant layers, and would spoil a slope.
  void set_shells_aside();
  /// Gives noisy first derivatives on layers the weights of a flatter kernel. Returns whether
  /// it has fitted anew.
  bool quiet(LaneMask lanes);
  /// First derivatives of deep rows take the kernel in the metric. That would spoil second ones,
  /// whose weights across the layers are larger by the square of the stretch: they keep the graded
  /// kernel.
  [[nodiscard]] LaneMask fit_on_layers(LaneMask lanes, LaneMask hasty);
  void check(LaneMask lanes);
  /// Those of `lanes` with an opening wider than the angle of this cosine.
  [[nodiscard]] LaneMask open_lanes(LaneMask lanes, double cosine);
  [[nodiscard]] double noise(int lane) const;
  [[nodiscard]] double amplification(std::size_t functional, int lane) const;

  const Problem& problem_;
  const NeighborLists& lists_;
  const TargetGeometry& geometry_;
  Batch batch_;
  Fitter fitter_;
  std::vector<std::size_t> probes_;
  std::vector<std::size_t> followers_;               ///< the pinned functionals that are no probes
  std::vector<std::array<double, 2>> noise_limits_;  ///< of a centred and a one-sided row
  std::vector<std::size_t> slopes_;                  ///< the functionals of first order
  std::vector<std::size_t> others_;
  std::vector<double> undamped_;
  LaneSnapshot quietest_;
  double one_sided_slope_;
  std::vector<Stability> stability_;
  const BatchRow* rows_ = nullptr;
  LaneMask flat_ = 0;
  LaneMask layered_ = 0;  ///< of the stretched lanes
  LaneMask leaking_ = 0;  ///< of those: see Verdict::leak
  LaneMask lapack_ = 0;   ///< in a pass before the last
  LaneMask marked_ = 0;
  LaneMask undetermined_ = 0;
  LaneMask failed_ = 0;
  LaneMask noisy_ = 0;
  LaneMask unstable_ = 0;
  LaneMask leaning_ = 0;

  LaneMask one_sided_ = 0;
  LaneMask at_edge_ = 0;  ///< unmarked, but taken for the boundary
  bool has_openings_ = false;
};

}  // namespace gmls::detail
