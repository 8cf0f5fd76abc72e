#include "commands/chosen_fields.hpp"

#include "cloud/cell_shapes.hpp"
#include "commands/masks.hpp"
#include "io/table/cells.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::commands {
namespace {

/// As Cloud::field() finds it.
const Field* find_field(const std::vector<Field>& fields, std::string_view name) {
  auto found = std::ranges::find(fields, name, &Field::name);
  const auto is_similar = [&](const Field& field) {
    return detail::bare_name(field.name) == detail::lowercase(name);
  };
  if (found == fields.end() && std::ranges::count_if(fields, is_similar) == 1)
    found = std::ranges::find_if(fields, is_similar);
  return found != fields.end() ? &*found : nullptr;
}

/// -1 unless the name is that of a coordinate, and of no field.
int axis_of(const Cloud& cloud, std::string_view name) {
  const std::size_t axis = std::string_view("xyz").find(detail::lowercase(name));
  if (name.size() != 1 || axis == std::string_view::npos) return -1;
  return find_field(cloud.fields, name) != nullptr ||
                 find_field(cloud.cells.fields, name) != nullptr
             ? -1
             : static_cast<int>(axis);
}

std::vector<double> coordinate(const Cloud& cloud, int axis) {
  std::vector<double> values(cloud.size());
  for (Offset point = 0; point < cloud.size(); ++point)
    values[point] = cloud.coordinates[point * cloud.dimension + axis];
  return values;
}

/// Names the first entry that keeps a column from being a field.
void require_no_text(const Cloud& cloud, const std::string& name) {
  for (const TextColumn& column : cloud.texts) {
    if (column.name != name && detail::bare_name(column.name) != detail::lowercase(name)) continue;
    const auto word = std::ranges::find_if(column.values, [](const std::string& cell) {
      return !detail::is_missing(cell) && !detail::cell_number(cell, true);
    });
    detail::fail<InputError>(
        "{} has no field {}\n  that column has {}\n  write plain numbers in it, and leave a "
        "missing one empty",
        cloud.provenance.file, detail::quote(name),
        word == column.values.end()
            ? "no numbers"
            : fmt::format(
                  "text, such as {} at {}", detail::quote(*word),
                  CloudView(cloud).describe(static_cast<Index>(word - column.values.begin()))));
  }
}

}  // namespace

std::optional<Cloud> without_height(const Cloud& cloud, const CommandOptions& arguments) {
  const int last = cloud.dimension - 1;
  const auto height = std::ranges::find(
      arguments.fields, last, [&](const std::string& name) { return axis_of(cloud, name); });
  if (height == arguments.fields.end() || last == 0 || arguments.stencil.surface ||
      arguments.read.dimension > 0 || cloud.geographic ||
      detail::cell_dimension(cloud.cells) > last)
    return std::nullopt;
  Cloud plan{.dimension = last,
             .fields = cloud.fields,
             .groups = cloud.groups,
             .cells = cloud.cells,
             .provenance = cloud.provenance,
             .time = cloud.time,
             .periodic = cloud.periodic};
  plan.periodic[last] = 0;
  plan.fields.push_back({*height, 1, coordinate(cloud, last)});
  for (std::size_t k = 0; k < cloud.coordinates.size(); ++k) {
    if (static_cast<int>(k % cloud.dimension) < last)
      plan.coordinates.push_back(cloud.coordinates[k]);
  }
  return plan;
}

ChosenFields::ChosenFields(const Cloud& frame, const CommandOptions& arguments, Samples& from,
                           std::vector<std::string>& notes) {
  const std::string& list = arguments.fields.front();
  const std::string_view first =
      find_field(frame.cells.fields, list) != nullptr ? list : detail::split(list, ',').front();
  if (from == Samples::points && find_field(frame.fields, first) == nullptr &&
      find_field(frame.cells.fields, first) != nullptr) {
    notes.push_back(
        fmt::format("{} is on cells, and is taken as their averages", detail::quote(first)));
    from = Samples::cell_averages;
  }
  for (const std::string& names : arguments.fields) add_list(frame, names, from);
  if (!arguments.where.empty()) mask(frame, arguments.where, from);
  if (arguments.noise_field.empty()) return;
  const FieldView deviations = named(frame, arguments.noise_field, from);
  for (FieldView& view : views) view.deviations = deviations.values;
}

FieldView ChosenFields::named(const Cloud& frame, const std::string& name, Samples from) {
  const std::vector<Field>& fields = from == Samples::points ? frame.fields : frame.cells.fields;
  const Field* field = find_field(fields, name);
  if (const int axis = from == Samples::points ? axis_of(frame, name) : -1; axis >= 0) {
    if (axis < frame.dimension) return {name, 1, arrays_.emplace_back(coordinate(frame, axis))};
    field = find_field(fields, detail::lowercase(name) + "_coordinate");
  }
  if (field != nullptr) return {name, field->components, field->values};
  require_no_text(frame, name);
  std::vector<std::string> names;
  names.reserve(fields.size());
  for (const Field& other : fields) names.push_back(detail::quote(other.name));
  detail::fail<InputError>("{}{} has no field {}\n  its fields: {}",
                           from == Samples::points ? "" : "the cell data of ",
                           frame.provenance.file, detail::quote(name), detail::listed(names));
}

/// Several scalar fields are one vector, with their names joined.
void ChosenFields::add_list(const Cloud& frame, const std::string& list, Samples from) {
  if (find_field(from == Samples::points ? frame.fields : frame.cells.fields, list) != nullptr)
    return views.push_back(named(frame, list, from));
  std::vector<FieldView> parts;
  for (const std::string_view name : detail::split(list, ','))
    parts.push_back(named(frame, std::string(name), from));
  if (parts.size() == 1 ||
      std::ranges::any_of(parts, [](const FieldView& part) { return part.components > 1; })) {
    views.insert(views.end(), parts.begin(), parts.end());
    return;
  }
  std::vector<double>& values = arrays_.emplace_back(parts.size() * parts[0].values.size());
  FieldView& joined = views.emplace_back(FieldView{"", static_cast<int>(parts.size()), values});
  for (std::size_t k = 0; k < parts.size(); ++k) {
    joined.name += (k > 0 ? "_" : "") + parts[k].name;
    for (std::size_t i = 0; i < parts[k].values.size(); ++i)
      values[i * parts.size() + k] = parts[k].values[i];
  }
}

void ChosenFields::mask(const Cloud& frame, const std::string& formula, Samples from) {
  const std::vector<bool> is_used = evaluate_mask(frame, from, formula);
  for (FieldView& view : views) {
    std::vector<double>& values = arrays_.emplace_back(view.values.begin(), view.values.end());
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (!is_used[k / view.components]) values[k] = std::numeric_limits<double>::quiet_NaN();
    }
    view.values = values;
  }
}

}  // namespace gmls::commands
