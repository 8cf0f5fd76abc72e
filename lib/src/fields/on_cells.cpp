#include "cloud/derived_cloud.hpp"
#include "cloud/subset.hpp"
#include "fields/centroid_model.hpp"
#include "gmls/transfer.hpp"
#include "operators/build.hpp"
#include "operators/diagnostics.hpp"

namespace gmls::detail {
namespace {

/// `op` takes `inputs` components of the field from `first` on, and gives the result's from there
/// on.
void multiply(const Operator& op, const FieldRequest& request, const FieldBatch& batch, int inputs,
              int first, AppliedField& result) {
  const FieldView& field = request.fields[result.field];
  Eigen::VectorXd values(op.cols());
  for (Index k = 0; k < op.cols(); ++k) {
    const Offset source = batch.valid.empty() ? k / inputs : batch.valid[k / inputs];
    values[k] = field.values[source * field.components + first + k % inputs];
  }
  const Eigen::VectorXd product = request.options.bounded ? apply_bounded(op, values) : op * values;
  const Index outputs = op.rows() / request.target_count;
  for (Index k = 0; k < op.rows(); ++k)
    result.values[Offset{k / outputs} * result.components + first + k % outputs] = product[k];
}

void apply_matrices(FieldRequest& request, const FieldBatch& batch) {
  StencilOptions options = request.options.stencil;
  const bool has_own_cells =
      !options.targets && options.from != Samples::points && options.to != Samples::points;
  std::optional<Cloud> part;
  std::vector<bool> is_valid(request.source_count, batch.missing == 0);
  if (batch.missing > 0) {
    for (const Index sample : batch.valid) is_valid[sample] = true;
    if (options.from == Samples::points) {
      part = derived_cloud(request.cloud, batch.valid);
    } else {
      keep_cells(part.emplace(derived_cloud(request.cloud)).cells, is_valid);
    }
    // Targets deep in a gap are bound to fail.
    options.targets = options.targets.value_or(request.cloud);
    options.on_failure = OnFailure::list;
  }
  const CloudView cloud = part ? *part : request.cloud;
  std::vector<BlockFunctional> functionals;
  functionals.reserve(request.operators.size());
  for (const NamedOperator& op : request.operators) functionals.push_back(op.blocks);
  const OperatorSet built = build_blocks(cloud, functionals, options, request.options.basis);
  request.include(built.report);

  const std::vector<Index>& outside = built.report.extrapolated;
  const bool has_targets = request.options.stencil.targets.has_value();
  if (has_targets) std::ranges::copy(outside, std::back_inserter(request.applied.extrapolated));
  for (AppliedField& result : request.applied.results) {
    if (std::ranges::count(batch.fields, result.field) == 0) continue;
    const NamedOperator& op = request.operator_of(result);
    for (int first = 0; first < (op.is_scalar ? result.components : 1); ++first)
      multiply(built.operators[&op - request.operators.data()], request, batch, op.blocks.inputs(),
               first, result);
    const auto blank = [&](Offset row) {
      std::fill_n(&result.values[row * result.components], result.components,
                  std::numeric_limits<double>::quiet_NaN());
    };
    if (!has_targets) std::ranges::for_each(outside, blank);
    for (Index row = 0; row < request.target_count && has_own_cells; ++row) {
      if (!is_valid[row]) blank(row);
    }
  }
  if (auto warning = failure_warning(built.operators[0], cloud, options)) request.warn(*warning);
}

}  // namespace

void apply_on_cells(FieldRequest& request) {
  std::optional<CentroidModel> model;
  if (request.models_data()) model.emplace(request);
  for (const FieldBatch& batch : request.batches()) {
    request.note_missing(batch);
    if (!batch.is_empty()) apply_matrices(request, batch);
  }
  if (model) model->take_smoothed_results();
}

}  // namespace gmls::detail
