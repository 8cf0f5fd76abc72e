#include "fields/batch_plan.hpp"

#include "fields/row_products.hpp"
#include "fields/thresholds.hpp"
#include "geometry/sphere.hpp"
#include "operators/block_layout.hpp"

namespace gmls::detail {
namespace {

/// Any other method or neighbourhood is the user's own choice.
bool is_plain_transfer_on_sheet(const ApplyOptions& options) {
  const StencilOptions& stencil = options.stencil;
  return stencil.surface && stencil.targets && stencil.method == Method::automatic &&
         stencil.neighbors == 0 && stencil.radius == 0 && options.basis == VectorBasis::full;
}

}  // namespace

BatchPlan::BatchPlan(FieldRequest& request, const FieldBatch& batch, const CloudView& valid,
                     const MappedAxes& axes)
    : given{valid, axes.is_sphere(), {}, axes.mapped(gradient(valid.dimension()))},
      request_(request),
      batch_(batch),
      axes_(axes) {
  plan.is_bounded = request.options.bounded;
  if (std::ranges::none_of(batch.fields, [&](std::size_t k) { return request.must_smooth(k); }))
    plan.gain_stride = sampling_stride(axes.targets().size(), rows_for_decision);
  for (const std::size_t place : batch.fields) add_field(place);
  plan.functionals = axes.mapped(unmapped_);
}

FieldColumn BatchPlan::on_valid_points(FieldColumn column) {
  if (batch_.missing == 0) return column;
  std::vector<double>& values = arrays_.emplace_back();
  for (const Index point : batch_.valid) values.push_back(column[point]);
  return {values.data()};
}

void BatchPlan::add_field(std::size_t place) {
  const FieldView& view = request_.fields[place];
  PlannedField field{.place = place, .first_column = plan.columns.size()};
  for (int k = 0; k < view.components; ++k) {
    const FieldColumn column = on_valid_points({view.values.data() + k, view.components});
    field.components.push_back(column);
    plan.columns.push_back(column);
    given.columns.push_back(column);
  }
  std::optional<std::size_t> in_space;
  for (AppliedField& result : request_.applied.results) {
    if (result.field == place) add_result(result, field, in_space);
  }
  field.last_column = plan.columns.size();
  field.first_screened = in_space.value_or(field.first_column);
  plan.deviations.resize(field.last_column, view.deviations.empty()
                                                ? FieldColumn{}
                                                : on_valid_points({view.deviations.data()}));
  fields.push_back(std::move(field));
}

std::size_t BatchPlan::add_in_space(const PlannedField& field) {
  const CloudView cloud = axes_.cloud();
  std::vector<double>& vectors = arrays_.emplace_back();
  for (Index point = 0; point < cloud.size(); ++point) {
    const Point vector = east_and_north(cloud.point(point))
                             .vector({field.components[0][point], field.components[1][point], 0});
    vectors.insert(vectors.end(), vector.begin(), vector.end());
  }
  for (int axis = 0; axis < 3; ++axis) {
    plan.columns.push_back({&vectors[axis], 3});
    given.columns.push_back(field.components[axis / 2]);
  }
  return plan.columns.size() - 3;
}

void BatchPlan::add_result(AppliedField& result, const PlannedField& field,
                           std::optional<std::size_t>& in_space) {
  const NamedOperator& op = request_.operator_of(result);
  const BlockLayout layout = lay_out(op.blocks, request_.options.basis, unmapped_);
  if (!op.is_scalar && axes_.is_sphere() && !in_space) in_space = add_in_space(field);
  PlannedResult planned{&result, plan.outputs.size()};
  for (int k = 0; k < (op.is_scalar ? result.components : op.blocks.outputs()); ++k) {
    PlanOutput& output = plan.outputs.emplace_back();
    output.values = {result.values.data() + k, result.components};
    output.gains = arrays_.emplace_back(sample_count(axes_.targets().size(), plan.gain_stride));
    for (const auto& [input, functional] : layout[op.is_scalar ? 0 : k]) {
      planned.order = std::max(planned.order, unmapped_[functional].order());
      if (op.is_scalar || !in_space) {
        output.terms.push_back({functional, field.first_column + (op.is_scalar ? k : input)});
        continue;
      }
      for (int axis = 0; axis < 3; ++axis)
        output.terms.push_back({functional, *in_space + axis, input, axis});
    }
    if (planned.order == 0 && is_plain_transfer_on_sheet(request_.options))
      output.doubts = arrays_.emplace_back(axes_.targets().size());
  }
  planned.last_output = plan.outputs.size();
  results.push_back(planned);
}

void BatchPlan::measure_all_gains() {
  plan.gain_stride = 1;
  for (PlanOutput& output : plan.outputs)
    output.gains = arrays_.emplace_back(axes_.targets().size());
}

std::vector<SmoothedOutputs> BatchPlan::smoothed_outputs(
    const std::function<bool(const PlannedResult&)>& is_chosen) const {
  std::map<std::tuple<std::size_t, int, int>, SmoothedOutputs> by_kind;
  for (const PlannedResult& planned : results) {
    if (!is_chosen(planned)) continue;
    const auto& [result, first, last, order] = planned;
    result->uncertainty.resize(result->values.size());
    const bool is_scalar = request_.operator_of(*result).is_scalar;
    for (std::size_t k = first; k < last; ++k)
      by_kind[{result->field, order, is_scalar ? static_cast<int>(k - first) : -1}].push_back(
          {k, {&result->uncertainty[k - first], result->components}});
  }
  std::vector<SmoothedOutputs> sets;
  sets.reserve(by_kind.size());
  for (auto& [kind, set] : by_kind) sets.push_back(std::move(set));
  return sets;
}

void BatchPlan::spread_results() const {
  if (batch_.missing == 0 || request_.options.stencil.targets) return;
  for (const PlannedResult& planned : results) {
    const Offset width = planned.result->components;
    for (std::vector<double>* values : {&planned.result->values, &planned.result->uncertainty}) {
      Offset row = std::ssize(batch_.valid) - 1;
      for (Offset point = std::ssize(*values) / width - 1; point >= 0; --point) {
        const bool is_valid = row >= 0 && batch_.valid[row] == point;
        for (Offset k = 0; k < width; ++k)
          (*values)[point * width + k] =
              is_valid ? (*values)[row * width + k] : std::numeric_limits<double>::quiet_NaN();
        row -= is_valid ? 1 : 0;
      }
    }
  }
}

}  // namespace gmls::detail
