#include "io/case/case_values.hpp"

#include "cloud/cell_shapes.hpp"
#include "cloud/group_elements.hpp"
#include "pde/terms/dependence.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {

/// What a name in a formula stands for: a field, or 1 within a group.
struct CaseTable {
  std::vector<double> at_points;
  std::vector<double> in_cells{};  ///< empty unless it is known there
};

namespace {

std::vector<double> component(const Field& field, int index) {
  std::vector<double> values;
  for (std::size_t k = index; k < field.values.size(); k += field.components)
    values.push_back(field.values[k]);
  return values;
}

/// A point has the mean of its cells.
CaseTable of_cells(const Cloud& cloud, std::vector<double> values) {
  CaseTable table{std::vector<double>(cloud.size()), std::move(values)};
  std::vector<int> counts(cloud.size());
  for (std::size_t cell = 0; cell < table.in_cells.size(); ++cell) {
    for (const Index point : nodes_of(cloud.cells, cell))
      table.at_points[point] += (table.in_cells[cell] - table.at_points[point]) / ++counts[point];
  }
  return table;
}

CaseTable of_group(const Cloud& cloud, const Group& group) {
  CaseTable table{std::vector<double>(cloud.size())};
  for (const Index point : group.points) table.at_points[point] = 1;
  if (group.boundary) return table;
  const std::vector<bool> cells = cells_in(cloud, group);
  if (std::ranges::count(cells, true) > 0) table.in_cells.assign(cells.begin(), cells.end());
  return table;
}

}  // namespace

struct CaseValues::Vocabulary {
  std::vector<std::string> names;  ///< of the place, and then of the tables
  std::size_t own_names;
  std::vector<std::function<CaseTable()>> makers;
  std::vector<std::string> reads;
};

CaseValues::Vocabulary CaseValues::vocabulary(const Entry& entry, const FormulaWords& words) {
  std::vector<std::string> names{"x", "y", "z", "t"};
  if (words.normal) names.insert(names.end(), {"nx", "ny", "nz"});
  const std::size_t own_names = names.size();
  // Of equal names, a constant comes first, then a field of the points, of the cells, and a
  // group.
  std::vector<std::function<CaseTable()>> makers;
  const auto offer = [&](const std::string& name, std::function<CaseTable()> make) {
    if (!is_identifier(name) || name == "pi" || entry.constants().contains(name) ||
        std::ranges::count(names, name) > 0)
      return;
    names.push_back(name);
    makers.push_back(std::move(make));
  };
  const Cloud& cloud = case_.cloud;
  for (const std::vector<Field>* fields : {&cloud.fields, &cloud.cells.fields}) {
    for (const Field& field : *fields) {
      for (int k = 0; k < field.components && (fields == &cloud.fields || field.name != "e"); ++k) {
        offer(field.components > 1 ? fmt::format("{}_{}", field.name, k) : field.name,
              [this, &entry, &cloud, &field, fields, k] {
                return fields == &cloud.fields ? CaseTable{use(entry, field, k)}
                                               : of_cells(cloud, use(entry, field, k));
              });
      }
    }
  }
  for (const Group& group : cloud.groups) {
    if (group.name != "e") offer(group.name, [&cloud, &group] { return of_group(cloud, group); });
  }
  std::vector<std::string> reads;
  const auto is_taken = [&](const std::string& name) {
    return std::ranges::count(names, name) > 0 || entry.constants().contains(name);
  };
  for (const std::string& unknown : unknowns_) {
    if (!words.unknowns || (is_taken(unknown) && !words.despite_fields)) continue;
    for (int axis = UnknownRead::value; axis < cloud.dimension; ++axis) {
      if (axis == UnknownRead::value || !is_taken(name_of_read(unknown, axis)))
        reads.push_back(name_of_read(unknown, axis));
    }
  }
  return {std::move(names), own_names, std::move(makers), std::move(reads)};
}

Coefficient CaseValues::scalar(const Entry& entry, const FormulaWords& words) {
  if (!entry.is_text()) return entry.number();
  if (const Field* field = field_named(entry); field != nullptr && !is_identifier(field->name)) {
    if (field->components > 1)
      entry.fail_with("that field has several components", "give a scalar");
    return Coefficient::at_points(use(entry, *field, 0));
  }
  const Vocabulary known = vocabulary(entry, words);
  std::vector<std::string> all = known.reads;
  std::ranges::copy_if(known.names, std::back_inserter(all), [&](const std::string& name) {
    return std::ranges::count(known.reads, name) == 0;
  });
  std::vector<std::string> used;
  entry.blame([&] {
    const Formula formula(entry.text(), all, entry.constants());
    std::ranges::copy_if(all, std::back_inserter(used),
                         [&](const std::string& name) { return formula.uses(name); });
  });
  Dependence dependence{.origin = entry.origin()};
  std::ranges::copy_if(used, std::back_inserter(dependence.reads), [&](const std::string& name) {
    return std::ranges::count(known.reads, name) > 0;
  });
  if (dependence.reads.empty()) return of_place(entry, entry.text(), known);
  for (const std::string& name : std::span(used).subspan(dependence.reads.size()))
    dependence.data.push_back(of_place(entry, name, known));
  dependence.function =
      [formula = std::make_shared<const Formula>(entry.text(), used, entry.constants())](
          std::span<const double* const> inputs, std::span<double> result) {
        (*formula)(inputs, result);
      };
  return CoefficientTraits::depending(std::move(dependence));
}

Coefficient CaseValues::of_place(const Entry& entry, const std::string& text,
                                 const Vocabulary& known) {
  const std::size_t own_names = known.own_names;
  std::vector<std::string> used(known.names.begin(),
                                known.names.begin() + static_cast<std::ptrdiff_t>(own_names));
  std::vector<CaseTable> tables;
  const Formula with_all(text, known.names, entry.constants());
  for (std::size_t k = 0; k < known.makers.size(); ++k) {
    if (!with_all.uses(known.names[own_names + k])) continue;
    used.push_back(known.names[own_names + k]);
    tables.push_back(known.makers[k]());
  }
  const Formula formula(text, used, entry.constants());
  if (formula.is_constant()) return entry.number();
  const bool is_steady = !case_.time;
  if (is_steady && formula.uses("t"))
    case_.notes.push_back(fmt::format("there is no [time], so t is 0 at {}", entry.origin()));
  const std::size_t field_count = tables.size();
  const bool has_cells =
      std::ranges::none_of(tables, [](const CaseTable& table) { return table.in_cells.empty(); });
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

std::vector<Coefficient> CaseValues::vector(const Entry& entry) {
  const int dimension = case_.cloud.dimension;
  std::vector<Coefficient> parts;
  if (const Field* field = field_named(entry); field != nullptr && field->components >= dimension) {
    for (int k = 0; k < dimension; ++k)
      parts.push_back(Coefficient::at_points(use(entry, *field, k)));
    return parts;
  }
  for (const Entry& item : entry.items()) parts.push_back(scalar(item));
  while (std::ssize(parts) > dimension && parts.back().is_zero()) parts.pop_back();
  require_count(entry, parts.size());
  return parts;
}

std::vector<Coefficient> CaseValues::tensor(const Entry& entry) {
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

void CaseValues::require_count(const Entry& entry, std::size_t count) const {
  if (static_cast<int>(count) == case_.cloud.dimension) return;
  entry.fail_with(
      fmt::format("it has {} entries, on a cloud of dimension {}", count, case_.cloud.dimension),
      "give a list with one for each axis");
}

const Field* CaseValues::field_named(const Entry& entry) const {
  if (!entry.is_text()) return nullptr;
  const auto found = std::ranges::find(case_.cloud.fields, entry.text(), &Field::name);
  return found != case_.cloud.fields.end() ? &*found : nullptr;
}

std::vector<double> CaseValues::use(const Entry& entry, const Field& field, int index) {
  const std::string note =
      fmt::format("{} uses the cloud's field {}{}", entry.key(), quote(field.name),
                  field.name == "u" ? ", not the solution" : "");
  if (std::ranges::count(case_.notes, note) == 0) case_.notes.push_back(note);
  return component(field, index);
}

}  // namespace gmls::detail
