#include <fmt/format.h>

#include "cloud/derived_cloud.hpp"
#include "geometry/geometry.hpp"
#include "geometry/walls.hpp"
#include "gmls/diffusion.hpp"
#include "gmls/error.hpp"
#include "operators/build.hpp"
#include "operators/derived.hpp"
#include "operators/diagnostics.hpp"
#include "pde/strong/boundary_gaps.hpp"
#include "pde/strong/neumann_rows.hpp"
#include "pde/strong/positive_rows.hpp"
#include "rows/defaults.hpp"
#include "rows/evidence.hpp"
#include "rows/explanation.hpp"

namespace gmls {
namespace {

using namespace detail;

/// Above degree 3, where no signs vouch for them, stencils on a boundary with gaps take this many
/// times the usual count, and so reach the boundary's next points.
constexpr double gap_widening = 1.6;

double coefficient_at(const Functional::Term& term, Index row) {
  return term.factor * (term.per_target ? (*term.per_target)[row] : 1);
}

/// P, where the terms of order 2 are P : hessian.
Tensor principal_part(const Functional& functional, int dimension, Index row) {
  Tensor tensor{};
  for (const Functional::Term& term : functional.terms()) {
    if (total_order(term.orders) != 2) continue;
    const int first = term.orders[0] > 0 ? 0 : term.orders[1] > 0 ? 1 : 2;
    const int last = term.orders[2] > 0 ? 2 : term.orders[1] > 0 ? 1 : 0;
    if (last >= dimension) continue;
    tensor[first][last] += coefficient_at(term, row) / 2;
    tensor[last][first] += coefficient_at(term, row) / 2;
  }
  return tensor;
}

/// The terms below order 2, if there are any beside those of that order.
std::optional<Functional> lower_order_part(const Functional& functional) {
  std::vector<Functional::Term> terms = functional.terms();
  std::erase_if(terms, [](const Functional::Term& term) { return total_order(term.orders) >= 2; });
  if (terms.empty() || functional.order() != 2) return std::nullopt;
  return Functional(functional.name(), std::move(terms));
}

/// Whether every point on the cloud's hull has a point with a normal in its row. Those without a
/// normal then await no condition: they lie in gaps between the boundary's points.
bool is_closed_by_normals(const Operator& op, const CloudView& cloud) {
  const auto has_normal = [&](Index point) { return unit_normal(cloud, point) != Point{}; };
  for (Index row = 0; row < op.rows(); ++row) {
    if (op.certificate().row(row).has(Repair::not_positive) &&
        std::ranges::none_of(row_of(op, row).columns, has_normal))
      return false;
  }
  return true;
}

/// Puts the solver's ghost-point rows in the place of an elliptic operator's fitted ones, at the
/// points with a normal. A fit that takes du/dn exactly can give the own weight either sign.
class GhostRows {
 public:
  /// `fitted` has the functional, and then any lower_order_part().
  GhostRows(const CloudView& cloud, const Domain& domain, const Functional& functional,
            const StencilOptions& options, std::span<const Operator> fitted)
      : cloud_(cloud),
        functional_(functional),
        options_(options),
        fitted_(fitted),
        given_(fitted.front().certificate()),
        is_closed_(is_closed_by_normals(fitted.front(), cloud)),
        domain_(domain),
        stencils_(domain_, fitted.front(), options),
        evidence_(std::make_shared<Evidence>(cloud.size(), 1)) {}

  Operator assemble() {
    const Operator weights = assemble_in_order(
        cloud_.size(), cloud_.size(), [&](Index row, RowEntries& entries) { fill(row, entries); });
    Certificate certificate = Evidence::certificate(
        evidence_, 0, given_.degree, std::max(given_.weight_bound_limit, weight_bound_limit_),
        largest_, given_.failures);
    certificate.stability_test = has_signs_ ? given_.stability_test : StabilityTest::center_share;
    certificate.weak_rows = weak_rows_;
    return with_certificate(weights, std::move(certificate));
  }

 private:
  void fill(Index row, RowEntries& entries) {
    RowCertificate figures = given_.row(row);
    const bool has_failed = std::isnan(figures.residual);
    const bool has_normal = unit_normal(cloud_, row) != Point{};
    if (is_closed_ && !has_normal && figures.has(Repair::not_positive))
      figures.repairs |= bit(Repair::weak);
    if (has_failed || !has_normal || !append_ghost(row, entries, figures))
      row_of(fitted_.front(), row).append_to(entries);
    const RowMetrics metrics{figures.residual, figures.weight_bound, figures.error_constant};
    evidence_->set(row, 0, metrics);
    evidence_->set_support_radius(row, figures.support_radius);
    evidence_->mark(row, 0, figures.repairs);
    if (!has_failed) largest_.include(metrics);
    if (figures.has(Repair::weak)) weak_rows_.push_back(row);
  }

  /// Returns false where the terms of order 2 vanish, or the row would not reproduce the degree.
  bool append_ghost(Index row, RowEntries& entries, RowCertificate& figures) {
    const Index point = domain_.original(row);
    const Point normal = unit_normal(cloud_, row);
    // P = scale * shape, where the Laplacian's shape is the identity.
    Tensor shape = principal_part(functional_, cloud_.dimension(), row);
    const double scale = shape[0][0];
    if (scale == 0) return false;
    Tensor identity{};
    for (int axis = 0; axis < cloud_.dimension(); ++axis) {
      for (double& entry : shape[axis]) entry /= scale;
      identity[axis][axis] = 1;
    }
    // Positive rows are exact for quadratics, and choose their own neighbours.
    const bool may_be_positive = shape == identity && given_.degree == 2 &&
                                 options_.neighborhoods == nullptr && options_.radius == 0;
    const GhostRow ghost = ghost_row(domain_, stencils_, point, normal, shape, may_be_positive);
    const RowMetrics metrics =
        metrics_of(domain_, stencils_, point, ghost.entries, shape, -ghost.penalty * normal);
    if (!(metrics.residual <= residual_limit)) {
      figures.repairs |= bit(Repair::weak);
      return false;
    }
    weight_bound_limit_ = functional_of(stencils_.problem, shape, {}).weight_bound_limit;

    double reach = 0;
    for (const auto& [other, weight] : ghost.entries) {
      entries.emplace_back(other, scale * weight);
      reach = std::max(reach, norm(domain_.offset(point, other)));
    }
    figures = {metrics.residual, metrics.weight_bound, std::abs(scale) * metrics.error_constant,
               options_.support_scale * reach, ghost.is_weak ? bit(Repair::weak) : RepairBits{}};
    if (fitted_.size() > 1) {
      row_of(fitted_[1], row).append_to(entries);
      const RowCertificate rest = fitted_[1].certificate().row(row);
      figures.residual = std::max(figures.residual, rest.residual);
      figures.error_constant += rest.error_constant;
      figures.support_radius = std::max(figures.support_radius, rest.support_radius);
    }
    has_signs_ = has_signs_ && fitted_.size() == 1 &&
                 std::ranges::all_of(ghost.entries, [&](const auto& entry) {
                   return entry.first == point || entry.second >= 0;
                 });
    return true;
  }

  const CloudView& cloud_;
  const Functional& functional_;
  const StencilOptions& options_;
  std::span<const Operator> fitted_;
  const Certificate& given_;
  bool is_closed_;
  const Domain& domain_;
  Stencils stencils_;
  std::shared_ptr<Evidence> evidence_;
  RowMetrics largest_;
  double weight_bound_limit_ = 0;
  std::vector<Index> weak_rows_;
  bool has_signs_ = true;  ///< those of an M-matrix, in every ghost-point row
};

Built fitted_rows(const CloudView& cloud, const Functional& functional,
                  const StencilOptions& options) {
  std::vector<Functional> functionals{functional};
  if (auto rest = lower_order_part(functional)) functionals.push_back(*rest);
  return build_at_points(cloud, functionals, options, {.constraint = Constraint::normal_slope});
}

/// With the coefficients of these targets alone.
Functional at_rows(const Functional& functional, std::span<const Index> rows) {
  std::vector<Functional::Term> terms = functional.terms();
  for (Functional::Term& term : terms) {
    if (!term.per_target) continue;
    std::vector<double> picked;
    for (const Index row : rows) picked.push_back((*term.per_target)[row]);
    term.per_target = std::make_shared<const std::vector<double>>(std::move(picked));
  }
  return {functional.name(), std::move(terms)};
}

/// The operator of the other points, which never read those in gaps. A row in a gap is
///   the functional of the fit on the others + rate (that fit's value - u),
/// so the matrix is block triangular, and has only the others' eigenvalues and each -rate.
Operator around_gaps(const CloudView& cloud, const Functional& functional, StencilOptions options,
                     int degree, std::span<const GapPoint> gaps) {
  std::vector<bool> is_in_gap(cloud.size());
  for (const GapPoint& gap : gaps) is_in_gap[gap.point] = true;
  std::vector<Index> others;
  std::vector<Index> followers;
  std::vector<Index> place;  // in one of those two
  for (Index point = 0; point < cloud.size(); ++point) {
    std::vector<Index>& list = is_in_gap[point] ? followers : others;
    place.push_back(static_cast<Index>(list.size()));
    list.push_back(point);
  }
  options.degree = degree;
  if (degree > 3 && options.neighbors == 0 && options.max_neighbors == 0)
    options.neighbors =
        static_cast<int>(gap_widening * default_neighbors(cloud.dimension(), degree));
  const CloudView rest = with_geometry(derived_cloud(cloud, others), options);
  const Functional on_rest = at_rows(functional, others);
  const Operator core = GhostRows(rest, Domain(rest, options.periodic, 2, options.threads), on_rest,
                                  options, fitted_rows(rest, on_rest, options).operators)
                            .assemble();
  options.targets = derived_cloud(cloud, followers);
  options.method = Method::automatic;
  const std::vector<Operator> fits =
      build_at_points(rest, std::array{at_rows(functional, followers), value()}, options).operators;

  const auto diffusion_at = [&](Index row) {
    return principal_part(functional, cloud.dimension(), row)[0][0];
  };
  // That of a sound row on the wall, so that an explicit scheme keeps its step.
  const auto rate_at = [&](Index row) {
    const SparseRow wall = row_of(core, place[gaps[place[row]].wall]);
    return std::copysign(wall.absolute_sum() / 2, diffusion_at(row));
  };
  const Operator weights =
      assemble_in_order(cloud.size(), cloud.size(), [&](Index row, RowEntries& entries) {
        row_of(is_in_gap[row] ? fits[0] : core, place[row]).append_to(entries);
        if (is_in_gap[row]) row_of(fits[1], place[row]).append_to(entries, rate_at(row));
        for (auto& entry : entries) entry.first = others[entry.first];
        if (is_in_gap[row]) entries.emplace_back(row, -rate_at(row));
      });
  Certificate certificate = derived_certificate(
      cloud.size(), degree,
      [&](Index row, std::vector<RowPart>& parts) {
        parts.push_back({&(is_in_gap[row] ? fits[0] : core).certificate(), place[row]});
        if (!is_in_gap[row] || diffusion_at(row) == 0) return;
        // The own weight is at most as large as the fitted value's together.
        const double radius = fits[1].certificate().row(place[row]).support_radius;
        parts.push_back({&fits[1].certificate(), place[row],
                         2 * rate_at(row) * radius * radius / diffusion_at(row), rate_at(row)});
      },
      options.threads);
  certificate.stability_test = StabilityTest::center_share;
  for (const Index row : core.certificate().weak_rows) certificate.weak_rows.push_back(others[row]);
  return with_certificate(weights, std::move(certificate));
}

/// The datum makes up what the weights lack on the function that rises along the normal.
Eigen::VectorXd slopes_of(const Operator& values, const CloudView& cloud,
                          const Functional& functional, const StencilOptions& options) {
  const CloudView targets = options.targets.value_or(cloud);
  Eigen::VectorXd slopes = Eigen::VectorXd::Zero(targets.size());
  for (Index row = 0; row < targets.size(); ++row) {
    const Point normal = unit_normal(targets, row);
    if (normal == Point{}) continue;
    for (const Functional::Term& term : functional.terms()) {
      if (total_order(term.orders) != 1) continue;
      slopes[row] += coefficient_at(term, row) *
                     normal[std::ranges::find(term.orders, 1) - term.orders.begin()];
    }
    const SparseRow weights = row_of(values, row);
    for (int j = 0; j < weights.size(); ++j) {
      const Point offset = cloud.point(weights.columns[j]) - targets.point(row);
      slopes[row] -= weights.weights[j] * dot(normal, nearest_image(offset, options.periodic));
    }
  }
  return slopes;
}

}  // namespace

NeumannOperator build_neumann_operator(const CloudView& given, const Functional& functional,
                                       const StencilOptions& options) {
  const CloudView cloud = with_geometry(given, options);
  const CloudView targets = options.targets.value_or(cloud);
  if (std::ranges::all_of(targets.normals(), [](double x) { return x == 0; })) {
    throw InputError(
        "a Neumann datum needs a normal, and no target has one\n"
        "  give outward normals on the boundary, and 0 inside");
  }
  Built built = fitted_rows(cloud, functional, options);
  std::vector<std::string>& warnings = built.report.warnings;
  Operator& values = built.operators.front();
  if (values.certificate().stability_test != StabilityTest::none) {
    if (const auto of_fitted_rows = screen_warning(values.certificate(), functional.name(), cloud))
      std::erase(warnings, *of_fitted_rows);
    const Domain domain(cloud, options.periodic, 2, options.threads);
    values = GhostRows(cloud, domain, functional, options, built.operators).assemble();
    const bool may_choose = options.neighborhoods == nullptr && options.radius == 0;
    if (const std::vector<GapPoint> gaps = may_choose && !values.certificate().weak_rows.empty()
                                               ? points_in_gaps(domain, cloud)
                                               : std::vector<GapPoint>();
        !gaps.empty()) {
      values = around_gaps(cloud, functional, options, values.certificate().degree, gaps);
      warnings.push_back(fmt::format(
          "{} points lie in gaps between the boundary's points, and only follow the others, so a "
          "condition on u has no effect there; the first is {}; space the boundary's points evenly",
          gaps.size(), cloud.describe(gaps.front().point)));
    }
    if (const std::vector<Index>& weak = values.certificate().weak_rows; !weak.empty()) {
      warnings.push_back(fmt::format(
          "{} of {} rows of {} miss the stability test, so a mode may grow; the first is {}; add "
          "points near them, on the boundary and with normals if it has a gap there",
          weak.size(), cloud.size(), functional.name(), cloud.describe(weak.front())));
    }
  }
  find_extrapolated(values, cloud, options, built.report);
  complete_warnings(built.operators, cloud, options, built.report);
  return {values, slopes_of(values, cloud, functional, options)};
}

}  // namespace gmls
