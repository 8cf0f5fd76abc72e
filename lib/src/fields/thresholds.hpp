#pragma once

#include <array>

// Every number by which the treatment of data decides. docs/measured-data.md has the methods.

namespace gmls::detail {

// Failures.

/// More failed rows than this share are no stray points, but a cloud that does not suit the
/// request.
constexpr double most_failed_share = 0.25;
/// Where a part of the cloud is hopeless, so many rows tell whether the whole is.
constexpr int trial_rows = 64;

// Transfers. A row's doubt is the root mean square of its misfit times the sum of its |weights|.

/// A doubt below this share of the row's range of values leaves its value as it is.
constexpr double trusted_misfit = 0.01;
/// So does a row with no larger sum of |weights|, whose fit leaves no more than this share of the
/// sum of squares that a linear one does.
constexpr double compact_weight_sum = 2;
constexpr double smooth_residual = 0.1;
/// Near an inflection a smooth field leaves more, but then the next degree leaves this share of its
/// mean square. That shows with this many points to spare.
constexpr double falling_misfit = 0.25;
constexpr int least_spare_points = 6;
/// That takes a row with at most this sum of |weights|, as on the edge of a thin body. Such a row
/// is also preferred to a simplex that is wider.
constexpr double bounded_weight_sum = 4;
/// Any other value departs from linear interpolation only if by more than this many doubts. At
/// 1, tracks that were held out of real soundings came out 1% worse than by linear interpolation.
constexpr double departure_in_misfits = 1.5;
/// It leaves that range by at most this share: a parabola's peak between even samples has 1/8.
constexpr double rough_overshoot = 0.125;

// Wrong values. A point's miss is that of a fit to its neighbours alone.

/// A point is looked at if a linear fit misses it by this many deviations, and the square of that
/// is this share of all the others'. With one equal outlier beside it, the share is nearly 1.
constexpr double suspect_deviations = 2.5;
constexpr double suspect_share = 0.65;
/// A miss under this share of the field's range may be a solver's tolerance.
constexpr double least_miss = 1e-4;
/// So many of its neighbours may be wrong too.
constexpr double trimmed_share = 0.2;
/// What is left of normal noise's standard deviation once that share is trimmed.
constexpr double trimmed_deviation = 0.55;
/// Among noise, an outlier is missed by this many deviations, as one value in two million is.
constexpr double outlier_among_noise = 5;
/// It is also missed by this many of the neighbours' own, which so few show only roughly.
constexpr double outlier_among_neighbors = 6;
/// That holds where the neighbours leave no more than this many times what is usual among so many
/// points, if the top decile of that is at most this many times the bottom one.
constexpr int background_rows = 64;
constexpr double even_background = 8;
constexpr double quiet_surroundings = 2.5;
/// The miss must then also be this share of the interquartile range of the neighbours' values,
/// which truncation stays below.
constexpr double least_relative_miss = 0.4;
/// Without even noise, an outlier is missed by this many of the neighbours' deviations. A peak that
/// spans a few points spoils their own fit too, and so has fewer.
constexpr double outlier_anywhere = 40;
/// A neighbour whose own miss is between this share of it and the reciprocal bears the point out.
/// Two among so many of the nearest make a feature, and so do more than this many among all. Along
/// a wall, a condition's values may vary widely.
constexpr double supporting_share = 0.75;
constexpr int near_supporters(int dimension) { return 6 * dimension; }
constexpr auto scattered_supporters(auto neighbors) { return neighbors / 10; }
/// So do nearest neighbours whose median has this share of it, beyond their noise: a peak's flanks.
constexpr double flank_share = 0.05;
/// On the boundary, a thin layer shows at one neighbour only, by a share within these.
constexpr std::array<double, 2> layer_shares{0.002, 0.3};
/// Large outliers hide small ones beside them, which each further round uncovers.
constexpr int screening_rounds = 8;

// The level of noise.

/// Rows whose residuals are sampled: for a decision, to 6%, and for smoothing, to 2%.
constexpr int rows_for_decision = 200;
constexpr int rows_for_smoothing = 2000;
/// Residuals are noise if those of degree 4 are at least this share of those of degree 2. A wave of
/// six spacings gives under 0.3.
constexpr double white_share = 0.7;
/// From this share on, they may be noise that neighbours share,
constexpr double broadband_share = 0.4;
/// as they are if the mean square misfit of wide fits grows less than this when their points
/// double. That of rough ground grows by 1.4 or more, and that of a smooth field a hundredfold.
constexpr double level_misfit = 1.3;
/// Wider balls are tried until it grows less than this, since overlapping windows give a false
/// level first, or by more than noise does at that step.
constexpr double flat_misfit = 1.1;
constexpr double smooth_growth(int step) { return step == 1 ? 20 : 4; }
/// The noise is correlated if its level is this many times the misfit of the least balls.
constexpr double correlated_growth = 1.6;
/// The rule's own fits may leave as little as this share of correlated noise.
constexpr double least_seen_share = 0.25;
/// For even noise, the upper quartile of the misfits is under this many times the lower.
constexpr double even_misfits = 3;
/// The growth is judged by the balls that stay below smooth_growth(), if they are this share of
/// all.
constexpr double least_calm_share = 0.35;
/// A sheet's noise is sought with this degree, whose balls are small enough for a slender tube.
constexpr int sheet_degree = 4;
/// So many balls are fitted, at up to so many sizes.
constexpr int sampled_balls = 24;
constexpr int sampled_sizes = 6;
/// Residuals beyond this many standard deviations are outliers, or the field's own sharp features.
constexpr double outlier_deviations = 3.5;
/// Numbers with fewer digits are more likely exact, as on a grid, than rounded. If they are
/// rounded, the residuals show it.
constexpr int least_rounded_digits = 5;
/// Short numbers are not rounded if the residuals are under this share of what that would give.
constexpr double least_rounding_seen = 0.3;
/// Values with fewer levels than this, in even steps, are classes or states, and are not rounded.
constexpr int least_levels = 8;
/// At the edge of a terrace the neighbours are at most a step away, and do not balance as on an
/// exact ramp. That must hold for this share of so many points that have equal neighbours and
/// others.
constexpr double terraced_share = 0.7;
constexpr int least_terrace_edges = 4;
/// Noise is even if the top tenth of the residuals start below this many medians. Normal noise has
/// 2.4, and the fields of flow solvers over 10.
constexpr double even_noise = 3.2;
/// Over all points, a ratio of this much shows that the size of the noise varies.
constexpr double varying_noise = 2.7;
/// Noise of varying size can seem correlated by up to this.
constexpr double feigned_correlation = 4;
/// For a pattern, such as a checkerboard, that ratio of decile to median is less than this.
constexpr double least_tails = 1.6;
/// In fewer points, the residuals alone do not tell noise from a few features.
constexpr int least_points_for_noise = 400;
/// For noise in proportion to the field it is up to this. That counts if wide fits show it white.
constexpr double uneven_white_noise = 8;
/// Uneven noise earns a warning from this share of a result's root mean square on.
constexpr double uneven_noise_warning = 0.7;
/// Noise dominates a result from this share of its root mean square on,
constexpr double dominant_noise = 0.1;
/// unless it is under this share of the field's range over the cloud's size: such a result is 0.
constexpr double negligible_noise = 0.01;

/// A level that the user gives earns a warning if the data has this many times as much.
constexpr double misstated_noise = 2;

// Smoothing. A wide fit serves a group of targets, from the sources in a ball around them.

/// Wider fits of a higher degree would gain little, at a cost that in 3D doubles with each degree.
constexpr int highest_wide_degree(int dimension) { return dimension < 3 ? 6 : 5; }
/// The least ball has this many points for each coefficient.
constexpr int points_per_coefficient = 2;
/// Near the best radius, a step of this ratio changes the error by a few percent.
constexpr double radius_step = 1.4;
/// A group's radius, and the radius within which its fit is blended with others, over its ball's.
constexpr double group_share = 0.55;
constexpr double blend_share = 0.72;
static_assert(group_share >= 0.5, "the first ball must serve all targets");
/// Smaller balls are not tried once their error is this many times the mean square of a larger one.
constexpr double rising_error = 1.5;

/// The mean square of what a fit leaves may be this many times the noise's, whose estimate has an
/// error of its own.
constexpr double misfit_slack = 1.05;
/// A sum of squares is more than noise from this many of its standard deviations on. From the
/// second figure on, no ball among millions has it by chance.
constexpr double significant_deviations = 2;
constexpr double refuting_deviations = 5;
/// A misfit that is no noise does not average out, so its mean square counts this many times.
constexpr double coherence_of_misfit = 10;

/// Where truncation decides, estimates of the error are good to a factor of 2. A wide fit must then
/// have a mean square this many times smaller than the rule's own row.
constexpr double clear_gain = 4;

/// On a surface, a ball serves up to this mean square slope over its plane,
constexpr double steepest_ball = 0.3;
/// and if a polynomial has its heights to the noise, or to this share of its radius.
constexpr double height_tolerance = 1e-3;
/// In spacings. With less noise, the rows show that the points lie on a sheet. With more, they may
/// be layers.
constexpr std::array<double, 2> hiding_noise{0.15, 0.7};
/// The squared heights of noise scatter by this share of their mean or more: 1.1 if it is normal,
/// and 0.8 if uniform. Those of a thin body's faces scatter less.
constexpr double least_scatter = 0.6;
/// Noise s in the positions gives a curvature of about 2 s / h^2 at a spacing h. A scan is smoothed
/// if that is this share of the least curvature that its size allows.
constexpr double dominant_roughness = 0.1;

// The prior of a wide fit. These gave the least errors, with uncertainties near them, on waves,
// bumps and fronts in 1 to 3 dimensions with noise of 0.01% to 20%.

/// Where the noise hides a degree's coefficients, their mean square is taken for this share of what
/// would show,
constexpr double hidden_share = 0.3;
/// but for at most this share of the degree before.
constexpr double hidden_decay = 0.1;
/// Past the fit's degree, the mean squares fall to this share or less over two degrees.
constexpr double slowest_decay = 0.6;

/// So many targets of a group stand for all in the choice, and so many sources show a gross misfit.
constexpr int judged_targets = 8;
constexpr int screened_sources = 400;
/// The normal equations leave this share of the values' mean square, as if it were noise.
constexpr double rounding_of_fit = 1e-13;

}  // namespace gmls::detail
