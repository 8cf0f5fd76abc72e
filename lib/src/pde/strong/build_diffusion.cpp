#include "gmls/diffusion.hpp"
#include "gmls/error.hpp"
#include "gmls/stencil.hpp"
#include "operators/derived.hpp"
#include "operators/sparse_tools.hpp"
#include "pde/strong/jump_rows.hpp"
#include "rows/request.hpp"

namespace gmls {

Operator build_diffusion(const CloudView& given_cloud, const Coefficient& p,
                         const StencilOptions& options) {
  using namespace detail;
  if (options.targets || options.from != Samples::points || options.to != Samples::points) {
    throw UsageError(
        "a staggered row needs u at its own point\n  leave out the targets and the cells");
  }
  require_plain_axes(options);
  const CloudView cloud = with_geometry(given_cloud, options);
  const Operator plain = build_operator(cloud, laplacian().named("diffusion"), options);
  const Certificate& given = plain.certificate();
  const Domain domain(cloud, options.periodic, 2, options.threads, options.surface);
  const Equation equation{.diffusion = {p}};
  const Coefficients coefficients(domain, equation);
  const Edges edges(domain, equation, coefficients);
  const JumpRows jumps(domain, edges);

  auto evidence = std::make_shared<Evidence>(cloud.size(), 1);
  RowMetrics largest;
  const auto fill = [&](Index point, RowEntries& entries) {
    const Place at = domain.place(point, 0);
    RowCertificate row = given.row(point);
    const bool has_failed = std::isnan(row.residual);
    if (std::optional<PositiveRow> jump =
            !has_failed && jumps.crosses(at, row_of(plain, point).columns) ? jumps.row(at, {})
                                                                           : std::nullopt) {
      entries = std::move(jump->entries);
      row = jump->certificate;
    } else {
      row_of(plain, point).append_to(entries);
      edges.weigh(at, 0, 0, entries);
    }
    const RowMetrics figures{row.residual, row.weight_bound, row.error_constant};
    evidence->set(point, 0, figures);
    evidence->set_support_radius(point, row.support_radius);
    evidence->mark(point, 0, row.repairs);
    if (!has_failed) largest.include(figures);
  };
  const Operator weights = assemble_in_order(cloud.size(), cloud.size(), fill);
  Certificate certificate = Evidence::certificate(
      evidence, 0, given.degree, given.weight_bound_limit, largest, given.failures);
  certificate.warnings = given.warnings;
  return with_certificate(weights, std::move(certificate));
}

}  // namespace gmls
