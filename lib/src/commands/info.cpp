#include <fmt/format.h>

#include "cloud/geometry.hpp"
#include "commands/job.hpp"
#include "commands/json.hpp"
#include "operators/mapped_axes.hpp"
#include "support/text.hpp"

namespace gmls::commands {
namespace {

Json cloud_json(const Cloud& cloud, const CloudSurvey& figures, const CloudQuality& quality) {
  const auto corner = [&](const std::array<double, 3>& point) {
    return std::vector(point.begin(), point.begin() + cloud.dimension);
  };
  Json json{{"format_version", report_format_version},
            {"points", cloud.size()},
            {"dimension", cloud.dimension},
            {"min", corner(figures.min)},
            {"max", corner(figures.max)},
            {"coincident", figures.coincident},
            {"spacing",
             {{"min", figures.min_spacing},
              {"median", figures.median_spacing},
              {"max", figures.max_spacing}}},
            {"separation", quality.separation},
            {"fill_distance", quality.fill_distance},
            {"largest_gap", corner(quality.largest_gap)},
            {"stretching",
             {{"median", quality.median_stretching},
              {"max", quality.max_stretching},
              {"point", quality.most_stretched}}},
            {"intrinsic_dimension", quality.intrinsic_dimension},
            {"fields", Json::array()},
            {"components", Json::object()},
            {"groups", Json::object()},
            {"normals", !cloud.normals.empty()},
            {"cells", cloud.cells.types.size()},
            {"cell_fields", Json::object()}};
  // The names are distinct, and operator[] would search them all for each.
  const auto add = [&](const char* key, const std::string& name, std::size_t count) {
    json[key].get_ref<Json::object_t&>().emplace_back(name, count);
  };
  for (const Field& field : cloud.fields) {
    json["fields"].push_back(field.name);
    add("components", field.name, field.components);
  }
  for (const Field& field : cloud.cells.fields) add("cell_fields", field.name, field.components);
  for (const Group& group : cloud.groups) add("groups", group.name, group.points.size());
  return json;
}

std::string field_list(const std::vector<Field>& fields) {
  std::vector<std::string> names;
  for (const Field& field : fields) {
    names.push_back(detail::quote(field.name));
    if (field.components > 1) names.back() += fmt::format(" ({} components)", field.components);
  }
  return detail::listed(names);
}

void print(const Cloud& cloud, const CloudSurvey& figures, const CloudQuality& quality) {
  const auto line = [](std::string_view label, const auto& text) {
    print_out("  {:<15}{}\n", label, text);
  };
  print_out("{}: {} points in {}D\n", cloud.provenance.file, cloud.size(), cloud.dimension);
  for (int axis = 0; axis < cloud.dimension; ++axis) {
    line({&detail::axis_names[axis], 1},
         fmt::format("{:.10g} to {:.10g}", figures.min[axis], figures.max[axis]));
  }
  line("spacing", fmt::format("{:.3g} to {:.3g}, median {:.3g} (to the nearest other point)",
                              figures.min_spacing, figures.max_spacing, figures.median_spacing));
  line("coincident", figures.coincident);
  if (quality.separation > 0) {
    std::vector<std::string> place(cloud.dimension);
    for (int axis = 0; axis < cloud.dimension; ++axis)
      place[axis] = fmt::format("{} = {:.6g}", detail::axis_names[axis], quality.largest_gap[axis]);
    line("separation", fmt::format("{:.3g} (half the smallest distance)", quality.separation));
    line(
        "fill distance",
        fmt::format("{:.3g}, or {:.3g} separations (the largest gap, at {})", quality.fill_distance,
                    quality.fill_distance / quality.separation, detail::listed(place)));
    line("stretching",
         fmt::format("median {:.3g}, up to {:.3g} at {}", quality.median_stretching,
                     quality.max_stretching, CloudView(cloud).describe(quality.most_stretched)));
    if (quality.intrinsic_dimension < cloud.dimension)
      line("lies on", quality.intrinsic_dimension == 1 ? "a curve" : "a surface");
  }
  line("fields", field_list(cloud.fields));
  std::vector<std::string> groups;
  groups.reserve(cloud.groups.size());
  for (const Group& group : cloud.groups) {
    groups.push_back(fmt::format("{} ({})", detail::quote(group.name), group.points.size()));
  }
  line("groups", detail::listed(groups));
  line("normals", cloud.normals.empty() ? "no" : "yes");
  line("cells", cloud.cells.types.size());
  if (!cloud.cells.fields.empty()) line("cell fields", field_list(cloud.cells.fields));
}

}  // namespace

void run_info(const CommandOptions& arguments) {
  Cloud cloud = read_with_notes(arguments.cloud, arguments.read);
  if (arguments.stencil.scale) {
    const detail::MappedAxes axes(cloud, arguments.stencil);
    std::ranges::copy(axes.cloud().coordinates(), cloud.coordinates.begin());
    print_note("places and distances are in the units of `scale`");
  }
  if (cloud.geographic) print_note("distances are in degrees here, as on a flat map");
  const CloudSurvey figures = survey(cloud, arguments.stencil.threads);
  const CloudQuality quality = assess(cloud, arguments.stencil.threads);
  if (arguments.json) {
    print_out("{}", to_text(cloud_json(cloud, figures, quality)));
  } else {
    print(cloud, figures, quality);
  }
}

}  // namespace gmls::commands
