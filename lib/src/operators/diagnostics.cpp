#include "operators/diagnostics.hpp"

#include "gmls/transfer.hpp"
#include "operators/operator_data.hpp"
#include "operators/samples.hpp"

namespace gmls::detail {

void add_warnings(std::vector<std::string>& warnings, std::span<const std::string> more) {
  for (const std::string& warning : more) {
    if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
  }
}

std::optional<std::string> parallel_plane_warning(const CloudView& cloud,
                                                  const StencilOptions& options) {
  const Cloud* targets = options.targets ? options.targets->cloud() : nullptr;
  if (targets == nullptr || cloud.cloud() == nullptr ||
      targets->constant_coordinates == cloud.cloud()->constant_coordinates)
    return std::nullopt;
  return "the targets lie in a parallel plane or line, which is ignored";
}

std::optional<std::string> failure_warning(const Operator& op, const CloudView& cloud,
                                           const StencilOptions& options) {
  const std::vector<RowFailure>& failures = op.certificate().failures;
  if (failures.empty()) return std::nullopt;
  const CloudView targets = options.targets.value_or(cloud);
  const Index outputs = op.rows() / count_of_samples(targets, options.to);
  return failure_warning(failures.size() / outputs,
                         describe_sample(targets, options.to, failures.front().row / outputs),
                         failures.front().reason);
}

void find_extrapolated(const Operator& scalar, const CloudView& cloud,
                       const StencilOptions& options, BuildReport& report) {
  report.extrapolated.clear();
  if (options.targets) report.extrapolated = extrapolated_rows(scalar, cloud, options);
}

void complete_warnings(std::span<Operator> operators, const CloudView& cloud,
                       const StencilOptions& options, BuildReport& report) {
  std::vector<std::string>& warnings = report.warnings;
  if (auto warning = parallel_plane_warning(cloud, options)) warnings.push_back(*warning);
  if (!report.extrapolated.empty()) {
    warnings.push_back(
        extrapolation_warning(report.extrapolated, options.targets.value_or(cloud), options.to));
  }
  if (auto warning = failure_warning(operators.front(), cloud, options))
    warnings.push_back(*warning);
  for (Operator& op : operators) {
    OperatorData* data = OperatorData::if_unshared(op);
    if (data == nullptr || !data->certificate) throw std::logic_error("a build is not finished");
    data->certificate->warnings = warnings;
  }
}

}  // namespace gmls::detail
