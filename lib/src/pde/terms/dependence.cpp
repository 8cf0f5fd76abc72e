#include "pde/terms/dependence.hpp"

#include <mutex>

#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {

std::string name_of_read(const std::string& unknown, int axis) {
  return axis == UnknownRead::value ? unknown : unknown + "_d" + "xyz"[axis];
}

UnknownRead read_named(const std::string& name, std::span<const Equation> equations, int axes) {
  std::vector<std::string> known;
  for (int unknown = 0; unknown < std::ssize(equations); ++unknown) {
    for (int axis = UnknownRead::value; axis < axes; ++axis) {
      if (known.emplace_back(name_of_read(equations[unknown].unknown, axis)) == name)
        return {unknown, axis};
    }
  }
  fail<UsageError>("a coefficient reads {}, which is unknown{}\n  it may read {}", quote(name),
                   suggestion(name, known), listed(known));
}

std::vector<UnknownRead> reads_of(const Coefficient& coefficient,
                                  std::span<const Equation> equations, int axes) {
  std::vector<UnknownRead> reads;
  if (const Dependence* dependence = CoefficientTraits::dependence(coefficient)) {
    for (const std::string& name : dependence->reads)
      reads.push_back(read_named(name, equations, axes));
  }
  return reads;
}

std::vector<Coefficient*> terms_of(Equation& equation) {
  std::vector<Coefficient*> all{&equation.reaction, &equation.source, &equation.capacity,
                                &equation.inertia};
  for (auto* list : {&equation.diffusion, &equation.velocity, &equation.general_flux}) {
    for (Coefficient& part : *list) all.push_back(&part);
  }
  for (BoundaryCondition& condition : equation.boundary)
    all.insert(all.end(), {&condition.value, &condition.a, &condition.b, &condition.transfer});
  return all;
}

bool reads_unknowns(const Equation& equation) {
  Equation copy = equation;
  return std::ranges::any_of(terms_of(copy), &Coefficient::reads_unknowns);
}

bool reads_unknowns(const BoundaryCondition& condition) {
  return reads_unknowns(Equation{.boundary = {condition}});
}

Equation with_general_flux(Equation equation) {
  if (!equation.flux.empty() && !equation.general_flux.empty())
    throw UsageError("an equation has both a flux and a general flux\n  give one of them");
  for (const std::function<double(double)>& part : equation.flux) {
    // These functions were never promised to be called from several threads.
    const auto in_bulk = [part, lock = std::make_shared<std::mutex>()](
                             std::span<const double* const> inputs, std::span<double> result) {
      const std::scoped_lock guard(*lock);
      for (std::size_t k = 0; k < result.size(); ++k) result[k] = part(inputs[0][k]);
    };
    equation.general_flux.push_back(
        CoefficientTraits::depending({{equation.unknown}, {}, in_bulk}));
  }
  equation.flux.clear();
  return equation;
}

Coefficient composed(std::vector<Coefficient> inputs,
                     std::function<double(std::span<const double>)> function) {
  const bool varies = std::ranges::any_of(inputs, &Coefficient::varies_in_time);
  const bool is_smooth = std::ranges::all_of(inputs, CoefficientTraits::is_smooth);
  const bool is_field = std::ranges::any_of(inputs, &Coefficient::needs_points);
  const bool has_cells = std::ranges::all_of(inputs, [](const Coefficient& input) {
    return !input.needs_points() || CoefficientTraits::reads_cells(input);
  });
  const auto at_place = [inputs = std::move(inputs), function = std::move(function),
                         values = std::vector<double>()](const Place& place) mutable {
    values.clear();
    for (const Coefficient& input : inputs) values.push_back(input(place));
    return function(values);
  };
  Coefficient result = varies ? Coefficient::in_time(at_place) : Coefficient::in_space(at_place);
  if (is_smooth) result = CoefficientTraits::as_smooth(result);
  if (!is_field) return result;
  return has_cells ? CoefficientTraits::by_cells(result) : result.only_at_points();
}

Coefficient substituted(const Coefficient& coefficient, const StandIn& stand_in) {
  const Dependence* dependence = CoefficientTraits::dependence(coefficient);
  if (dependence == nullptr) return coefficient;
  std::vector<Coefficient> inputs;
  inputs.reserve(dependence->reads.size() + dependence->data.size());
  for (const std::string& read : dependence->reads) inputs.push_back(stand_in(read));
  inputs.insert(inputs.end(), dependence->data.begin(), dependence->data.end());
  return composed(std::move(inputs), [coefficient, arrays = std::vector<const double*>()](
                                         std::span<const double> values) mutable {
    arrays.clear();
    for (const double& value : values) arrays.push_back(&value);
    double result = 0;
    CoefficientTraits::dependence(coefficient)->function(arrays, {&result, 1});
    return result;
  });
}

Equation substituted(Equation equation, const StandIn& stand_in) {
  for (Coefficient* term : terms_of(equation)) *term = substituted(*term, stand_in);
  return equation;
}

}  // namespace gmls::detail
