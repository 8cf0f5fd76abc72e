#include "io/case/equation_keys.hpp"

#include "cloud/cell_shapes.hpp"
#include "cloud/group_elements.hpp"
#include "io/formula.hpp"
#include "pde/coefficients.hpp"
#include "simulation/manufactured.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

std::vector<double> component(const Field& field, int index) {
  std::vector<double> values;
  for (std::size_t k = index; k < field.values.size(); k += field.components)
    values.push_back(field.values[k]);
  return values;
}

/// What a name in a formula stands for: a field, or 1 within a group.
struct Table {
  std::vector<double> at_points;
  std::vector<double> in_cells{};  ///< empty unless it is known there
};

/// A point has the mean of its cells.
Table of_cells(const Cloud& cloud, std::vector<double> values) {
  Table table{std::vector<double>(cloud.size()), std::move(values)};
  std::vector<int> counts(cloud.size());
  for (std::size_t cell = 0; cell < table.in_cells.size(); ++cell) {
    for (const Index point : nodes_of(cloud.cells, cell))
      table.at_points[point] += (table.in_cells[cell] - table.at_points[point]) / ++counts[point];
  }
  return table;
}

Table of_group(const Cloud& cloud, const Group& group) {
  Table table{std::vector<double>(cloud.size())};
  for (const Index point : group.points) table.at_points[point] = 1;
  if (group.boundary) return table;
  const std::vector<bool> cells = cells_in(cloud, group);
  if (std::ranges::count(cells, true) > 0) table.in_cells.assign(cells.begin(), cells.end());
  return table;
}

/// Turns numbers, formulas and the names of fields into coefficients.
class Values {
 public:
  explicit Values(Case& result) : case_(result) {}

  Coefficient scalar(const Entry& entry, bool with_normal = false) {
    if (!entry.is_text()) return entry.number();
    std::vector<std::string> names{"x", "y", "z", "t"};
    if (with_normal) names.insert(names.end(), {"nx", "ny", "nz"});
    const std::size_t own_names = names.size();
    if (const Field* field = field_named(entry); field != nullptr && !is_identifier(field->name)) {
      if (field->components > 1)
        entry.fail_with("that field has several components", "give a scalar");
      return Coefficient::at_points(use(entry, *field, 0));
    }
    // Of equal names, a constant comes first, then a field of the points, of the cells, and a
    // group.
    std::vector<std::function<Table()>> makers;
    const auto offer = [&](const std::string& name, std::function<Table()> make) {
      if (!is_identifier(name) || name == "pi" || entry.constants().contains(name) ||
          std::ranges::count(names, name) > 0)
        return;
      names.push_back(name);
      makers.push_back(std::move(make));
    };
    const Cloud& cloud = case_.cloud;
    for (const std::vector<Field>* fields : {&cloud.fields, &cloud.cells.fields}) {
      for (const Field& field : *fields) {
        for (int k = 0; k < field.components && (fields == &cloud.fields || field.name != "e");
             ++k) {
          offer(field.components > 1 ? fmt::format("{}_{}", field.name, k) : field.name,
                [&, fields, k] {
                  return fields == &cloud.fields ? Table{use(entry, field, k)}
                                                 : of_cells(cloud, use(entry, field, k));
                });
        }
      }
    }
    for (const Group& group : cloud.groups) {
      if (group.name != "e") offer(group.name, [&] { return of_group(cloud, group); });
    }
    std::vector<std::string> used(names.begin(),
                                  names.begin() + static_cast<std::ptrdiff_t>(own_names));
    std::vector<Table> tables;
    entry.blame([&] {
      const Formula with_all(entry.text(), names, entry.constants());
      for (std::size_t k = 0; k < makers.size(); ++k) {
        if (!with_all.uses(names[own_names + k])) continue;
        used.push_back(names[own_names + k]);
        tables.push_back(makers[k]());
      }
    });
    return from_formula(entry, Formula(entry.text(), used, entry.constants()), own_names,
                        std::move(tables));
  }

  /// A list, or the name of a field with at least a component for each axis.
  std::vector<Coefficient> vector(const Entry& entry) {
    const int dimension = case_.cloud.dimension;
    std::vector<Coefficient> parts;
    if (const Field* field = field_named(entry);
        field != nullptr && field->components >= dimension) {
      for (int k = 0; k < dimension; ++k)
        parts.push_back(Coefficient::at_points(use(entry, *field, k)));
      return parts;
    }
    for (const Entry& item : entry.items()) parts.push_back(scalar(item));
    while (std::ssize(parts) > dimension && parts.back().is_zero()) parts.pop_back();
    require_count(entry, parts.size());
    return parts;
  }

  /// A scalar, a list for the diagonal, or a list of rows.
  std::vector<Coefficient> tensor(const Entry& entry) {
    if (!entry.is_list()) return {scalar(entry)};
    const std::vector<Entry> rows = entry.items();
    require_count(entry, rows.size());
    std::vector<Coefficient> entries(rows.size() * rows.size(), 0.0);
    for (std::size_t a = 0; a < rows.size(); ++a) {
      const std::vector<Entry> row = rows[a].items();
      if (rows[a].is_list()) require_count(rows[a], row.size());
      for (std::size_t b = 0; b < row.size(); ++b)
        entries[a * rows.size() + (rows[a].is_list() ? b : a)] = scalar(row[b]);
    }
    return entries;
  }

  void require_count(const Entry& entry, std::size_t count) const {
    if (static_cast<int>(count) == case_.cloud.dimension) return;
    entry.fail_with(
        fmt::format("it has {} entries, on a cloud of dimension {}", count, case_.cloud.dimension),
        "give a list with one for each axis");
  }

 private:
  [[nodiscard]] const Field* field_named(const Entry& entry) const {
    if (!entry.is_text()) return nullptr;
    const auto found = std::ranges::find(case_.cloud.fields, entry.text(), &Field::name);
    return found != case_.cloud.fields.end() ? &*found : nullptr;
  }

  std::vector<double> use(const Entry& entry, const Field& field, int index) {
    const std::string note =
        fmt::format("{} uses the cloud's field {}{}", entry.key(), quote(field.name),
                    field.name == "u" ? ", not the solution" : "");
    if (std::ranges::count(case_.notes, note) == 0) case_.notes.push_back(note);
    return component(field, index);
  }

  Coefficient from_formula(const Entry& entry, const Formula& formula, std::size_t own_names,
                           std::vector<Table> tables) {
    if (formula.is_constant()) return entry.number();
    const bool is_steady = !case_.time;
    if (is_steady && formula.uses("t"))
      case_.notes.push_back(fmt::format("there is no [time], so t is 0 at {}", entry.origin()));
    const std::size_t field_count = tables.size();
    const bool has_cells =
        std::ranges::none_of(tables, [](const Table& table) { return table.in_cells.empty(); });
    const int dimension = case_.cloud.dimension;
    const auto function = [formula, own_names, is_steady, dimension,
                           constant = case_.cloud.constant_coordinates,
                           values = std::vector<double>(7 + field_count),
                           tables = std::move(tables)](const Place& at) mutable {
      std::ranges::copy(
          std::array{at.x, dimension > 1 ? at.y : constant[1], dimension > 2 ? at.z : constant[2],
                     is_steady ? 0 : at.t, at.nx, at.ny, at.nz},
          values.begin());
      for (std::size_t k = 0; k < tables.size(); ++k)
        values[own_names + k] =
            at.point < 0 ? tables[k].in_cells.at(at.cell) : tables[k].at_points.at(at.point);
      return formula(std::span(values).first(own_names + tables.size()));
    };
    Coefficient result = formula.uses("t") && !is_steady ? Coefficient::in_time(function)
                                                         : Coefficient::in_space(function);
    if (field_count == 0) return result;
    return has_cells ? CoefficientTraits::by_cells(result) : result.only_at_points();
  }

  Case& case_;
};

void read_conditions(const Entry& table, Values& values, const Cloud& cloud, Equation& equation) {
  const Section keys(table, {"on", "where", "type", "value", "a", "b"});
  BoundaryCondition condition{.origin = table.origin()};
  const std::optional<Entry> type = keys["type"];
  if (!type)
    table.fail_with("it has no type", R"(add type = "dirichlet", "flux", "neumann" or "robin")");
  condition.type =
      static_cast<BoundaryCondition::Type>(type->choice({"dirichlet", "neumann", "robin", "flux"}));
  keys.with("where", [&](const Entry& entry) { condition.where = values.scalar(entry, true); });
  keys.with("value", [&](const Entry& entry) { condition.value = values.scalar(entry, true); });
  const bool is_flux = condition.type == BoundaryCondition::Type::flux;
  for (const auto& [key, factor] : {std::pair{"a", is_flux ? &condition.transfer : &condition.a},
                                    std::pair{"b", &condition.b}}) {
    const std::optional<Entry> entry = keys[key];
    if (!entry) continue;
    if (condition.type != BoundaryCondition::Type::robin && factor != &condition.transfer)
      entry->fail_with(factor == &condition.a ? "only a Robin or flux condition has it"
                                              : "only a Robin condition has it",
                       "remove it, or set type = \"robin\"");
    *factor = values.scalar(*entry, true);
  }
  const std::optional<Entry> on = keys["on"];
  if (!on) return equation.boundary.push_back(condition);
  if (on->items().empty()) on->fail_with("it is empty", "name a group");
  for (const Entry& group : on->items()) {
    condition.on = group.as_flag_text();
    condition.origin = group.origin();
    if (condition.on.empty())
      group.fail_with("it is empty", fmt::format("name one of the {} groups", cloud.groups.size()));
    equation.boundary.push_back(condition);
  }
}

void fill_from_exact(const Section& keys, bool for_study, Case& result,
                     const LocalPartition& share) {
  Equation& equation = result.equation;
  const std::optional<Entry> source = keys["source"];
  const std::optional<Entry> exact = keys["exact"];
  const bool is_asked = source && source->is_word("auto");
  if (!exact) {
    if (is_asked) source->fail_with("there is no exact solution to derive it from", "add exact");
    return;
  }
  if (equation.exact.needs_points() && !is_asked) return;
  const bool has_data =
      equation.source.is_given() || equation.initial.is_given() ||
      std::ranges::any_of(equation.boundary, &Coefficient::is_given, &BoundaryCondition::value);
  const bool derives_all = is_asked || for_study || !has_data;
  const bool can_derive =
      is_asked || std::ranges::none_of(equation.diffusion, &Coefficient::needs_points);
  Equation given = equation;
  if (!can_derive && has_data && !given.source.is_given()) given.source = 0.0;
  Equation filled;
  exact->blame([&] {
    filled = manufactured_on(share, result.cloud, given, result.time ? result.time->end : 0,
                             result.space.stencil);
  });
  if (!equation.source.is_given() && !filled.source.is_zero()) {
    if (is_asked || (derives_all && !equation.initial.is_given())) {
      result.notes.emplace_back("the source is derived from the exact solution");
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

}  // namespace

void read_equation(const Section& root, bool for_study, Case& result, const LocalPartition& share) {
  const Section keys(root["equation"], {"diffusion", "velocity", "reaction", "source", "initial",
                                        "exact", "flux", "capacity"});
  Equation& equation = result.equation;
  Values values(result);
  keys.with("diffusion", [&](const Entry& entry) { equation.diffusion = values.tensor(entry); });
  keys.with("velocity", [&](const Entry& entry) { equation.velocity = values.vector(entry); });
  keys.with("reaction", [&](const Entry& entry) { equation.reaction = values.scalar(entry); });
  keys.with("capacity", [&](const Entry& entry) {
    equation.capacity = values.scalar(entry);
    if (equation.capacity.varies_in_time() ||
        (equation.capacity.is_constant() && equation.capacity({}) <= 0))
      entry.fail_with("it varies in time, or is not positive",
                      "give a positive value that depends on the place alone");
    if (!result.time) result.notes.emplace_back("there is no [time], so the capacity is not used");
  });
  keys.with("exact", [&](const Entry& entry) { equation.exact = values.scalar(entry); });
  keys.with("source", [&](const Entry& entry) {
    if (!entry.is_word("auto")) equation.source = values.scalar(entry);
  });
  keys.with("initial", [&](const Entry& entry) {
    equation.initial = values.scalar(entry);
    if (!result.time)
      result.notes.emplace_back("there is no [time], so the initial value is not used");
  });
  keys.with("flux", [&](const Entry& entry) {
    if (result.cloud.dimension > 1 || !result.time)
      entry.fail_with("a flux needs a time-dependent problem in 1D",
                      "write a linear flux as a velocity");
    values.require_count(entry, entry.items().size());
    entry.blame([&] {
      equation.flux = {[formula = Formula(entry.as_flag_text(), {"u"})](double u) {
        return formula({&u, 1});
      }};
    });
  });
  if (!result.time) equation.initial = {};
  root.with("boundary", [&](const Entry& list) {
    for (const Entry& table : list.items()) read_conditions(table, values, result.cloud, equation);
  });
  fill_from_exact(keys, for_study, result, share);
}

}  // namespace gmls::detail
