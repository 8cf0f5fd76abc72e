#include "fields/field_request.hpp"
#include "fields/mask_note.hpp"
#include "operators/diagnostics.hpp"
#include "operators/samples.hpp"
#include "search/tree.hpp"

namespace gmls {

Applied apply_operators(const CloudView& cloud, const std::vector<FieldView>& fields,
                        std::string_view operators, const ApplyOptions& options) {
  using namespace detail;
  FieldRequest request(cloud, fields, operators, options);
  const StencilOptions& stencil = options.stencil;
  static_cast<void>(checked_bounds(cloud, Team(stencil.threads)));
  if (auto warning = parallel_plane_warning(cloud, stencil)) request.warn(*warning);
  if (const Cloud* file = cloud.cloud(); file != nullptr && !options.masked && !fields.empty()) {
    if (auto note = mask_note(stencil.from == Samples::points ? file->fields : file->cells.fields,
                              fields.front()))
      request.applied.notes.push_back(*note);
  }
  const bool is_between_points = stencil.from == Samples::points && stencil.to == Samples::points;
  is_between_points ? apply_between_points(request) : apply_on_cells(request);
  std::vector<Index>& outside = request.applied.extrapolated;
  std::ranges::sort(outside);
  outside.erase(std::unique(outside.begin(), outside.end()), outside.end());
  request.applied.report.extrapolated = outside;
  if (!outside.empty())
    request.warn(extrapolation_warning(outside, stencil.targets.value_or(cloud), stencil.to));
  return std::move(request.applied);
}

}  // namespace gmls
