#pragma once

// Every number by which the rule for rows decides. docs/methods.md describes the rule. R is the
// radius of a round support, and K the count of neighbours that a row starts with.

#include "fit/basis.hpp"

namespace gmls::detail {

// Shape.

/// Neighbours are flat from this ratio of their principal axes. The corner of a grid has 2.1 in 2D
/// and 2.5 in 3D, and one ball of 13 random points in a thousand has more.
constexpr double flat_aspect = 3;
/// Points that are flatter than this, and that all lie within 30 degrees of a line or plane, are
/// that line or plane with rounded coordinates.
constexpr double thinnest_sliver = 3000;
/// In layers too, rounding would leave a derivative fewer than six digits past this.
constexpr double thinnest_layer = 1e10;
/// With this many points in R / Batch::column_ratio, the target's own included, it is in a column
/// of layers if they line up. Among random points that happens to one row in some thousands.
constexpr int least_column = 3;

/// RBF-FD has no test of noise or stability to tell where it needs other neighbours. It takes rings
/// in their own frame from this aspect on.
constexpr double least_radial_aspect = 2;
/// On a line, neighbours give way to rings if their centroid is this many R from the target: one
/// more on a side than on the other costs accuracy, and all on one side cut the line in two.
constexpr double least_lean_on_line = 0.1;

// Layers.

/// First derivatives on layers start with this power of the metric kernel. A noisy one takes the
/// lower ones in turn, which give the other columns more weight.
constexpr int steepest_metric_power = 3;
/// A row is deep if it is this many times as wide, across its layers, as the classical stencil: by
/// the sagitta of a curved wall, or by further layers. The graded kernel is too flat for it.
constexpr double deep_width = 1.5;
/// It is noisy if its sum of |weights|, times the finest spacing, exceeds this times the degree. A
/// central difference has a third of that.
constexpr double layer_noise_per_degree = 1.5;
/// At a wall, the limit is this many times the classical one-sided difference.
constexpr double one_sided_noise = 2;
/// A flatter kernel must cut that sum to this share, and by as much again as its error constant
/// grows.
constexpr double quieter_share = 0.7;
/// Nor may it raise Batch::Result::truncation above this, which is twice that of the classical
/// one-sided difference of degree 2.
constexpr double flattest_truncation = 1;
/// With more than this, a row leaks. It is four times what a one-sided derivative has, or more.
constexpr double largest_truncation(int degree, int order) {
  return 4 * integer_power(5.0, std::max(order, 1)) / std::max(4, degree * degree);
}

// Stability.

/// -w_ii / sum |w_ij|, which is 1/2 in an M-matrix. Rows with a small share give growing modes.
constexpr double center_share(double own_weight, double absolute_sum) {
  return -own_weight / absolute_sum;
}

/// Above degree 3, a plain row with this share is kept. On large random and clustered clouds no
/// mode then grew. In 1D, a close pair lends its rows a share that looks sound.
constexpr double least_plain_share(int dimension) { return dimension == 1 ? 0.4 : 0.3; }
/// A compact row needs as much on both sides, for its values and for its sources.
constexpr double least_compact_share = 0.3;
/// A row that was corrected from a non-negative one needs less, since that part is stable.
constexpr double least_corrected_share = 0.25;
/// Points that crowd around the target lend it a share as a close pair does. On filaments, a mode
/// grew at 0.27.
constexpr double least_crowded_share = 0.33;
/// The non-negative prior has the kernel times (1 - q) to this power, which keeps it to about the
/// points that a row of degree 2 would have.
constexpr int prior_taper = 8;
/// A row that no neighbourhood makes stable is damped, until its own weight is this share of the
/// former sum of |weights|. At 0.5, grids with 60% of their points removed had spurious modes.
constexpr double damped_share = 0.75;
/// Damping needs points to spare: a fit that all but interpolates leaves less than this of it.
constexpr double least_damping = 1e-6;
/// Non-negative weights with a drift need a cell Peclet number up to 2, and wider neighbourhoods
/// raise it. So they are sought farther only while |drift| R / diffusion is below this.
constexpr double mild_drift = 2;

// Noise. A row's amplification is its weight bound with, for h, the support that its natural
// neighbours would give it in the direction of each derivative.

/// A row is noisy beyond this, which is 6 to 10 times the median of a jittered grid at any degree.
constexpr double noise_limit(int order, double support_in_spacings) {
  return 5 * integer_power(1.8 * support_in_spacings, order);
}
/// Where its neighbours lie to one side, it is noisy beyond this share of the default limit on the
/// weight bound. That is 5 or 12 times the classical one-sided stencil: a jittered grid's corner.
constexpr double one_sided_noise_share(int order) { return order < 2 ? 0.1 : 0.25; }

/// On curved layers the own column must offset the sagitta, which that support shows only in part.
/// So a stretched row's amplification counts this many times less; a sound wall mesh needs 2. A
/// leaning row's first derivative gets no such credit, since there a wider row is far quieter.
constexpr double curvature_credit = 3;
/// A row fails if its amplification is this many times the limit on the weight bound.
constexpr double noise_allowance = 3;

// Openings, by the cosine of the half angle of the widest empty cone at the target.

/// The target is on its neighbours' convex hull, to the rounding of single precision.
constexpr double hull_cosine = 1e-3;
/// 75 degrees. The neighbours miss a side; unless the cloud goes on there, that is its boundary.
constexpr double open_cosine = 0.26;
/// 60 degrees. Without points beyond it, such a target is within the boundary's roughness, and
/// weights that reach over 2 K points to stay non-negative would be of little use.
constexpr double shallow_cosine = 0.5;
/// Only neighbours whose centroid is this many R from the target can miss a side. That of a half
/// disc is at 0.38, and that of a half ball at 0.34.
constexpr double least_lean = 0.25;

// Widening.

/// A row that walls cut makes do with this share of its count.
constexpr double enough_share = 0.75;
/// The ball that it walks in grows to this many times the distance of the next point.
constexpr double walk_growth = 1.08;
/// It walks the cells for this many times its count, and then further. At the tip of a slit, half
/// are hidden.
constexpr double first_walk = 1.1;
constexpr double longest_walk = 2.5;
/// Noise this many times the limit means that the points lie in too few layers, and more of the
/// nearest would too.
constexpr double gross_noise = 10;
/// With this much, only their rounding spans a direction, and the row lacks a column.
constexpr double unspanned_noise = 100;
/// The far side of a void need not be found more exactly than by this factor.
constexpr double shore_slack = 1.5;
/// Rings are taken until they hold this many times the basis.
constexpr double ring_surplus = 1.4;
/// After twice the nearest points, fewer in rings are worth a trial only if they reach this many
/// times as far, as they do to the next column of layers.
constexpr double further_reach = 1.25;
/// A further layer lies within this many times the reach of the others.
constexpr double deepened_reach = 1.1;
/// A row of K points spans a void only if a gap among them is wider than this many R / K^(1/d).
/// That is about two spacings.
constexpr double least_void = 3;
/// Beside a void that they span, neighbours still lean by this many R.
constexpr double least_lean_at_void = 0.1;

/// 37 degrees: the cloud goes on past an opening if it has a point this near to the opening's axis.
constexpr double beyond_cosine = 0.8;
/// That point is at most this many supports away, the target's or its own; a wider gap is a hole.
constexpr double widest_gap = 3;
/// Among layers, the support by which gaps are judged, in the coarsest spacing: that of 3 x 3
/// points.
constexpr double round_support_in_spacings = 1.5;
/// Nor more than this many of the target's, which bounds the search and a rank's halo.
constexpr double farthest_look = 1000;

/// Behind each rim of a hole lies the domain's bulk, and behind a filament another gap. The cloud
/// is probed this many supports behind, and has a gap there if no point is within this share of
/// that depth. In an even cloud, such a ball holds 10 points or more.
constexpr std::array<double, 3> probe_depths{2, 3, 5};
constexpr double probe_clearance = 0.4;
/// 20 degrees: the cone in which a probe looks on for the gap's far side. With that clearance, a
/// probe leaves a flat wall at 24 degrees or more, and a wider cone would meet the wall again.
constexpr double probe_cosine = 0.94;
/// Probes also go 35 degrees to each side, since a filament may run straight back.
constexpr double probe_slope = 0.7;
/// A cluster fades out: one support behind its rim, this many times the default count fill a ball
/// smaller by this ratio. At the rim of an even cloud the ratio is 0.71 in 2D and 0.79 in 3D.
constexpr int fading_sample = 4;
constexpr double fading_ratio = 0.5;
/// Each shell of further neighbours starts at least this many times as far out as the last.
constexpr double shell_growth = 1.2;
/// A shell's points within this many of its radii lie across no gap.
constexpr double even_shell = 2;

// Refusal.

/// The work ends once so many rows have failed that trying them cost about as much as a sound
/// cloud of 10,000 points. A try costs the square of the basis size.
constexpr int failures_to_refuse(int basis_size) {
  const int count = 5000 / (basis_size * basis_size);
  return count < 4 ? 4 : count > 128 ? 128 : count;
}

}  // namespace gmls::detail
