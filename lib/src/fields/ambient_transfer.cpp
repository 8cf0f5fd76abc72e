#include "fields/ambient_transfer.hpp"

#include "fields/row_products.hpp"
#include "rows/defaults.hpp"

namespace gmls::detail {

void refit_in_space(const FieldSpace& space, const FieldPlan& plan, int degree) {
  std::vector<Index> rows;
  for (Index row = 0; row < space.targets().size(); ++row) {
    const auto is_in_doubt = [&](const PlanOutput& output) {
      return !output.doubts.empty() && output.doubts[row] > 0;
    };
    if (std::ranges::any_of(plan.outputs, is_in_doubt)) rows.push_back(row);
  }
  if (rows.empty()) return;
  // Without its cells and normals, whose walls are a sheet's.
  FieldSpace ambient{CloudView(space.cloud.coordinates(), space.cloud.dimension()),
                     default_fit(degree, space.options, OnFailure::list)};
  const std::vector<double> places = places_of(space.targets(), rows);
  ambient.options.surface = false;
  ambient.options.method = Method::gmls;
  ambient.options.max_neighbors = default_neighbors(space.cloud.dimension(), degree);
  ambient.options.targets = CloudView(places, space.cloud.dimension());
  FieldPlan values{
      .functionals = plan.functionals, .columns = plan.columns, .is_bounded = plan.is_bounded};
  std::vector<double> room(2 * plan.outputs.size() * rows.size(), infinity);
  for (const PlanOutput& output : plan.outputs) {
    double* first = &room[2 * values.outputs.size() * rows.size()];
    values.outputs.push_back(
        {.terms = output.terms,
         .values = {first},
         .doubts = {first + rows.size(), output.doubts.empty() ? 0 : rows.size()}});
  }
  run_plan(ambient, values, false);
  for (std::size_t k = 0; k < plan.outputs.size(); ++k) {
    const PlanOutput& refitted = values.outputs[k];
    for (Index place = 0; place < std::ssize(refitted.doubts); ++place) {
      if (refitted.doubts[place] < plan.outputs[k].doubts[rows[place]])
        plan.outputs[k].values[rows[place]] = refitted.values[place];
    }
  }
}

}  // namespace gmls::detail
