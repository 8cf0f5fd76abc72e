#pragma once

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
/// Otherwise the value departs from linear interpolation only if by more than this many doubts. At
/// 1, tracks that were held out of real soundings came out 1% worse than by linear interpolation.
constexpr double departure_in_misfits = 1.5;
/// It leaves that range by at most this share: a parabola's peak between even samples has 1/8.
constexpr double rough_overshoot = 0.125;

// The level of noise.

/// Rows whose residuals are sampled: for a warning, to 6%, and for smoothing, to 2%.
constexpr int rows_for_warning = 200;
constexpr int rows_for_smoothing = 2000;
/// Residuals are noise if those of degree 4 are at least this share of those of degree 2. A wave of
/// six spacings gives under 0.3.
constexpr double white_share = 0.7;
/// Residuals beyond this many standard deviations are outliers, or the field's own sharp features.
constexpr double outlier_deviations = 3.5;
/// Numbers with fewer digits are more likely exact, as on a grid, than rounded. If they are
/// rounded, the residuals show it.
constexpr int least_rounded_digits = 5;
/// Short numbers are not rounded if the residuals are under this share of what that would give.
constexpr double least_rounding_seen = 0.3;
/// Noise dominates a result from this share of its root mean square on,
constexpr double dominant_noise = 0.25;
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
