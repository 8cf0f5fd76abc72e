#include "request.hpp"

namespace gmls::python {
namespace {

nb::dict apply_to_fields(const Request& request,
                         const std::vector<std::pair<std::string, Array<double, 2>>>& fields,
                         const Array<double, 1>& deviations, const std::string& names) {
  std::vector<FieldView> views;
  views.reserve(fields.size());
  for (const auto& [name, values] : fields)
    views.push_back(
        {name, static_cast<int>(values.shape(1)), span_of(values), span_of(deviations)});
  Applied applied =
      without_gil([&] { return apply_operators(request.cloud, views, names, request.named); });
  nb::list results;
  for (AppliedField& result : applied.results) {
    results.append(nb::make_tuple(
        result.field, result.op, result.components, to_numpy(std::move(result.values)),
        result.uncertainty.empty() ? nb::none() : to_numpy(std::move(result.uncertainty))));
  }
  nb::dict all;
  all["results"] = results;
  all["extrapolated"] = to_numpy(std::move(applied.extrapolated));
  nb::list rejected;
  for (std::vector<Index>& samples : applied.rejected)
    rejected.append(to_numpy(std::move(samples)));
  all["rejected"] = rejected;
  all["notes"] = applied.notes;
  all["warnings"] = applied.report.warnings;
  return all;
}

}  // namespace

void bind_apply(nb::module_& module) {
  using namespace nb::literals;
  module.def("apply", apply_to_fields, "request"_a, "fields"_a, "deviations"_a, "names"_a);
}

}  // namespace gmls::python
