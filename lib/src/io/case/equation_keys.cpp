#include "io/case/equation_keys.hpp"

#include "io/case/case_values.hpp"
#include "pde/terms/dependence.hpp"
#include "simulation/manufactured.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

const std::vector<std::string> equation_keys{"diffusion", "velocity",    "reaction", "source",
                                             "initial",   "exact",       "flux",     "capacity",
                                             "inertia",   "initial_rate"};

void check_name(const Entry& table, std::span<const Entry> tables, const Cloud& cloud) {
  const std::string& name = table.key();
  const std::vector<std::string> reserved{"x",  "y",  "z",  "t",     "nx",
                                          "ny", "nz", "pi", "error", "error_estimate"};
  if (!is_identifier(name) || std::ranges::count(reserved, name) > 0)
    table.fail_with("an unknown cannot have that name",
                    "use letters, digits and _, and none of " + listed(reserved));
  const auto refuse = [&](const std::string& other) {
    table.fail_with("that is the name both of an unknown and of " + other, "rename the unknown");
  };
  for (const std::vector<Field>* fields : {&cloud.fields, &cloud.cells.fields}) {
    for (const Field& field : *fields) {
      for (int k = 0; k < field.components; ++k) {
        if (name == field.name ||
            (field.components > 1 && name == fmt::format("{}_{}", field.name, k)))
          refuse("a field of the cloud");
      }
      for (int axis = 0; axis < cloud.dimension; ++axis) {
        if (field.name == name_of_read(name, axis))
          table.fail_with(
              fmt::format("its slope {} is a field of the cloud too", quote(field.name)),
              "rename the unknown");
      }
    }
  }
  if (std::ranges::count(cloud.groups, name, &Group::name) > 0) refuse("a group of the cloud");
  if (table.constants().contains(name)) refuse("a constant");
  for (const Entry& other : tables) {
    for (const char* ending : {"_dx", "_dy", "_dz", "_rate", "_error", "_error_estimate"}) {
      if (name == other.key() + ending) refuse("a slope or a result of " + quote(other.key()));
    }
  }
}

/// Those of [equation.NAME]; none if [equation] is plain.
std::vector<Entry> named_tables(const Entry& equation, const Cloud& cloud) {
  std::vector<Entry> tables = equation.members();
  const auto is_table = [](const Entry& entry) { return entry.node().is_table(); };
  if (std::ranges::none_of(tables, is_table)) return {};
  for (const Entry& table : tables) {
    if (!is_table(table))
      table.fail_with("it is in [equation], beside tables for unknowns",
                      "move it to the [equation.NAME] that it is for");
    check_name(table, tables, cloud);
  }
  return tables;
}

void read_conditions(const Entry& table, CaseValues& values, const Cloud& cloud,
                     std::span<Equation> equations) {
  const Section keys(table, {"on", "where", "type", "value", "a", "b", "field"});
  BoundaryCondition condition{.origin = table.origin()};
  const std::optional<Entry> type = keys["type"];
  if (!type)
    table.fail_with("it has no type", R"(add type = "dirichlet", "flux", "neumann" or "robin")");
  condition.type =
      static_cast<BoundaryCondition::Type>(type->choice({"dirichlet", "neumann", "robin", "flux"}));
  keys.with("where", [&](const Entry& entry) {
    condition.where = values.scalar(entry, {.normal = true, .unknowns = false});
  });
  keys.with("value",
            [&](const Entry& entry) { condition.value = values.scalar(entry, {.normal = true}); });
  const bool is_flux = condition.type == BoundaryCondition::Type::flux;
  for (const auto& [key, factor] : {std::pair{"a", is_flux ? &condition.transfer : &condition.a},
                                    std::pair{"b", &condition.b}}) {
    const std::optional<Entry> entry = keys[key];
    if (!entry) continue;
    if (condition.type != BoundaryCondition::Type::robin && factor != &condition.transfer)
      entry->fail_with(factor == &condition.a ? "only a Robin or flux condition has it"
                                              : "only a Robin condition has it",
                       "remove it, or set type = \"robin\"");
    *factor = values.scalar(*entry, {.normal = true});
  }
  std::vector<std::string> names;
  for (const Equation& equation : equations) names.push_back(equation.unknown);
  std::vector<bool> is_meant(names.size(), !keys["field"]);
  keys.with("field", [&](const Entry& list) {
    if (list.items().empty()) list.fail_with("it is empty", "name an unknown");
    for (const Entry& item : list.items()) {
      const auto found = std::ranges::find(names, item.text());
      if (found == names.end())
        item.fail_with(
            fmt::format("{} is no unknown{}", quote(item.text()), suggestion(item.text(), names)),
            "choose from " + listed(names));
      is_meant[found - names.begin()] = true;
    }
  });
  const auto add = [&] {
    for (std::size_t k = 0; k < equations.size(); ++k) {
      if (is_meant[k]) equations[k].boundary.push_back(condition);
    }
  };
  const std::optional<Entry> on = keys["on"];
  if (!on) return add();
  if (on->items().empty()) on->fail_with("it is empty", "name a group");
  for (const Entry& group : on->items()) {
    condition.on = group.as_flag_text();
    condition.origin = group.origin();
    if (condition.on.empty())
      group.fail_with("it is empty", fmt::format("name one of the {} groups", cloud.groups.size()));
    add();
  }
}

void fill_from_exact(const Section& keys, bool for_study, Equation& equation,
                     std::span<const Equation> all, Case& result, const LocalPartition& share) {
  const std::optional<Entry> source = keys["source"];
  const std::optional<Entry> exact = keys["exact"];
  const bool is_asked = source && source->is_word("auto");
  if (!exact) {
    if (is_asked) source->fail_with("there is no exact solution to derive it from", "add exact");
    return;
  }
  if (equation.exact.needs_points() && !is_asked) return;
  // In a steady problem, `initial` is only a first guess.
  const bool has_start = result.time && equation.initial.is_given();
  const bool has_data =
      (equation.source.is_given() && !equation.source.reads_unknowns()) || has_start ||
      std::ranges::any_of(equation.boundary, &Coefficient::is_given, &BoundaryCondition::value);
  const bool derives_all = is_asked || for_study || !has_data;
  const bool can_derive =
      is_asked || (std::ranges::none_of(equation.diffusion, &Coefficient::needs_points) &&
                   (derives_all || !reads_unknowns(equation)));
  Equation given = equation;
  if (!can_derive && has_data && !given.source.is_given()) given.source = 0.0;
  Equation filled;
  exact->blame([&] {
    filled = manufactured_among(share, result.cloud, given, all, result.time ? result.time->end : 0,
                                result.space.stencil);
  });
  if (!equation.source.is_given() && !filled.source.is_zero()) {
    if (is_asked || (derives_all && !has_start)) {
      result.notes.push_back(fmt::format("the source{} is derived from the exact solution",
                                         all.size() > 1 ? " of " + quote(equation.unknown) : ""));
    } else {
      filled.source = {};
      result.notes.emplace_back(
          "the exact solution does not solve the equation without a source; source = \"auto\" "
          "derives one");
    }
  }
  if (!derives_all && equation.boundary.empty()) filled.boundary.clear();
  equation = std::move(filled);
}

void read_flux(const Entry& entry, CaseValues& values, const Case& result, Equation& equation) {
  values.require_count(entry, entry.items().size());
  for (const Entry& item : entry.items())
    equation.general_flux.push_back(values.scalar(item, {.despite_fields = true}));
  // On a line, the schemes that may be named take a function of u alone.
  const Coefficient first = equation.general_flux[0];
  const Dependence* dependence = CoefficientTraits::dependence(first);
  const bool is_plain = first.is_constant() || (dependence != nullptr && dependence->data.empty() &&
                                                dependence->reads == std::vector<std::string>{"u"});
  if (result.cloud.dimension > 1 || !result.time || !equation.origin.empty() || !is_plain) return;
  equation.general_flux.clear();
  equation.flux = {[formula = Formula(entry.as_flag_text(), {"u"})](double u) {
    return formula({&u, 1});
  }};
}

void read_terms(const Section& keys, CaseValues& values, Case& result, Equation& equation) {
  constexpr FormulaWords of_place{.unknowns = false};
  keys.with("diffusion", [&](const Entry& entry) { equation.diffusion = values.tensor(entry); });
  keys.with("velocity", [&](const Entry& entry) { equation.velocity = values.vector(entry); });
  keys.with("reaction", [&](const Entry& entry) { equation.reaction = values.scalar(entry); });
  for (const auto& [key, term] :
       {std::pair{"capacity", &equation.capacity}, std::pair{"inertia", &equation.inertia}}) {
    const std::optional<Entry> entry = keys[key];
    if (!entry) continue;
    *term = values.scalar(*entry);
    if (term->is_constant() && (*term)({}) < 0)
      entry->fail_with("it is negative, which would run time backwards", "give 0 or more");
    if (!result.time && !term->is_zero())
      result.notes.push_back(fmt::format("there is no [time], so the {} is not used", key));
  }
  if (result.time && !equation.inertia.is_zero() && !keys["capacity"])
    result.notes.emplace_back(
        "the capacity is 1 by default, which damps the wave; capacity = 0 keeps its energy");
  keys.with("exact", [&](const Entry& entry) { equation.exact = values.scalar(entry, of_place); });
  keys.with("source", [&](const Entry& entry) {
    if (!entry.is_word("auto")) equation.source = values.scalar(entry);
  });
  keys.with("initial",
            [&](const Entry& entry) { equation.initial = values.scalar(entry, of_place); });
  keys.with("initial_rate", [&](const Entry& entry) {
    if (equation.inertia.is_zero())
      entry.fail_with("the equation has no inertia", "add one, or remove this");
    equation.initial_rate = values.scalar(entry, of_place);
  });
  keys.with("flux", [&](const Entry& entry) { read_flux(entry, values, result, equation); });
}

}  // namespace

void read_equation(const Section& root, bool for_study, Case& result, const LocalPartition& share) {
  const std::vector<Entry> tables = named_tables(*root["equation"], result.cloud);
  std::vector<Section> sections;
  std::vector<Equation> equations;
  std::vector<std::string> names;
  for (const Entry& table : tables.empty() ? std::vector{*root["equation"]} : tables) {
    sections.emplace_back(Entry(table, tables.empty() ? "equation" : "equation." + table.key()),
                          equation_keys);
    equations.push_back(
        tables.empty() ? Equation{} : Equation{.unknown = table.key(), .origin = table.origin()});
    names.push_back(equations.back().unknown);
  }
  CaseValues values(result, names);
  for (std::size_t k = 0; k < equations.size(); ++k)
    read_terms(sections[k], values, result, equations[k]);
  root.with("boundary", [&](const Entry& list) {
    for (const Entry& table : list.items()) read_conditions(table, values, result.cloud, equations);
  });
  // In a steady problem that is not linear, it is the first guess.
  if (Equation& first = equations[0];
      !result.time && first.initial.is_given() && equations.size() == 1 && !reads_unknowns(first)) {
    result.notes.emplace_back("there is no [time], so the initial value is not used");
    first.initial = {};
  }
  for (std::size_t k = 0; k < equations.size(); ++k)
    fill_from_exact(sections[k], for_study, equations[k], equations, result, share);
  result.equation = equations[0];
  result.others.assign(equations.begin() + 1, equations.end());
}

}  // namespace gmls::detail
