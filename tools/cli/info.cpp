#include <fmt/core.h>

#include "cloud/geometry.hpp"
#include "job.hpp"
#include "json.hpp"
#include "support/text.hpp"

namespace gmls::cli {
namespace {

Json as_json(const Cloud& cloud, const CloudSurvey& figures) {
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
            {"fields", Json::array()},
            {"components", Json::object()},
            {"groups", Json::object()},
            {"normals", !cloud.normals.empty()},
            {"cells", cloud.cells.types.size()}};
  for (const Field& field : cloud.fields) {
    json["fields"].push_back(field.name);
    json["components"][field.name] = field.components;
  }
  for (const Group& group : cloud.groups) json["groups"][group.name] = group.points.size();
  return json;
}

void print(const Cloud& cloud, const CloudSurvey& figures) {
  const auto line = [](std::string_view label, const auto& text) {
    fmt::print("  {:<11}{}\n", label, text);
  };
  fmt::print("{}: {} points in {}D\n", cloud.provenance.file, cloud.size(), cloud.dimension);
  for (int axis = 0; axis < cloud.dimension; ++axis) {
    line({&detail::axis_names[axis], 1},
         fmt::format("{:.10g} to {:.10g}", figures.min[axis], figures.max[axis]));
  }
  line("spacing", fmt::format("{:.3g} to {:.3g}, median {:.3g} (to the nearest other point)",
                              figures.min_spacing, figures.max_spacing, figures.median_spacing));
  line("coincident", figures.coincident);
  std::vector<std::string> fields;
  for (const Field& field : cloud.fields) {
    fields.push_back(detail::quote(field.name));
    if (field.components > 1) fields.back() += fmt::format(" ({} components)", field.components);
  }
  line("fields", detail::listed(fields));
  std::vector<std::string> groups;
  groups.reserve(cloud.groups.size());
  for (const Group& group : cloud.groups) {
    groups.push_back(fmt::format("{} ({})", detail::quote(group.name), group.points.size()));
  }
  line("groups", detail::listed(groups));
  line("normals", cloud.normals.empty() ? "no" : "yes");
  line("cells", cloud.cells.types.size());
}

}  // namespace

void run_info(const Arguments& arguments) {
  const Cloud cloud = read_with_notes(arguments.cloud, arguments.read);
  const CloudSurvey figures = survey(cloud, arguments.stencil.threads);
  if (arguments.json) {
    fmt::print("{}", to_text(as_json(cloud, figures)));
  } else {
    print(cloud, figures);
  }
}

}  // namespace gmls::cli
