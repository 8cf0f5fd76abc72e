#include <fmt/format.h>

#include "commands/job.hpp"
#include "commands/json.hpp"
#include "gmls/surface.hpp"
#include "gmls/version.hpp"
#include "io/input_file.hpp"
#include "io/writers.hpp"
#include "operators/diagnostics.hpp"
#include "operators/samples.hpp"
#include "rows/defaults.hpp"
#include "support/stopwatch.hpp"

namespace gmls::commands {
namespace {

struct Figure {
  const char* name;
  double RowCertificate::*member;
};

constexpr std::array<Figure, 3> figures{{{"residual", &RowCertificate::residual},
                                         {"weight_bound", &RowCertificate::weight_bound},
                                         {"error_constant", &RowCertificate::error_constant}}};

/// For each target, the largest over its rows; NaN if one of those is.
template <class ValueAt>
Field field_of(std::string name, const Operation& operation, const ValueAt& value_at) {
  const int outputs = operation.outputs();
  Field field{std::move(name), 1, std::vector<double>(operation.op().rows() / outputs)};
  for (Index row = 0; row < operation.op().rows(); ++row) {
    field.values[row / outputs] =
        std::max(static_cast<double>(value_at(row)), field.values[row / outputs]);
  }
  return field;
}

Json worst_rows(const std::vector<double>& values, const Job& job) {
  constexpr std::size_t listed = 5;
  std::vector<Index> worst;
  for (Index row = 0; row < std::ssize(values); ++row) {
    if (std::isnan(values[row])) continue;
    const auto place =
        std::ranges::find_if(worst, [&](Index r) { return values[row] > values[r]; });
    worst.insert(place, row);
    if (worst.size() > listed) worst.pop_back();
  }
  Json json = Json::array();
  const CloudView cloud = job.row_cloud();
  for (const Index row : worst) {
    json.push_back({{"row", row}, {"value", values[row]}});
    if (job.options.to != Samples::points) continue;
    const std::array<double, 3> point = cloud.point(row);
    json.back()["position"] = std::vector(point.begin(), point.begin() + cloud.dimension());
  }
  return json;
}

/// Adds an operator's certificate to the cloud as fields, and to its part of the report.
void record_certificate(const Operation& operation, Job& job, Json& json) {
  const Certificate& certificate = operation.op().certificate();
  json.update({{"max_residual", certificate.max_residual},
               {"residual_limit", certificate.residual_limit},
               {"max_weight_bound", certificate.max_weight_bound},
               {"weight_bound_limit", certificate.weight_bound_limit},
               {"max_error_constant", certificate.max_error_constant}});
  for (const Figure& figure : figures) {
    Field field = field_of(operation.name + "_" + figure.name, operation,
                           [&](Index row) { return certificate.row(row).*figure.member; });
    json["worst_rows"][figure.name] = worst_rows(field.values, job);
    job.add_field(std::move(field));
  }
  job.add_field(field_of(operation.name + "_repairs", operation,
                         [&](Index row) { return certificate.row(row).repairs; }));
  if (certificate.stability_test != StabilityTest::none) {
    const bool holds = certificate.weak_rows.empty() && certificate.passed();
    json["stability"] = {{"test", name_of(certificate.stability_test)},
                         {"holds", holds},
                         {"proved", holds && certificate.stability_test == StabilityTest::m_matrix},
                         {"weak_rows", certificate.weak_rows}};
  }
  for (const RepairName& repair : repair_names) {
    json["repairs"][repair.key] = rows_with(certificate, repair.repair);
  }
}

void record_stencils(const Operation& operation, Job& job, Json& report) {
  const Operator& op = operation.op();
  const int inputs = operation.kind == Operation::Kind::block ? operation.blocks.inputs() : 1;
  job.add_field(field_of("neighbors", operation, [&](Index row) {
    int count = 0;
    for (Offset first = op.row_offsets()[row], k = first; k < op.row_offsets()[row + 1]; ++k)
      count += k == first || op.columns()[k] / inputs != op.columns()[k - 1] / inputs ? 1 : 0;
    return count;
  }));
  job.add_field(field_of("support_radius", operation,
                         [&](Index row) { return op.certificate().row(row).support_radius; }));
  for (const RowFailure& failure : op.certificate().failures) {
    report["failures"].push_back({{"row", failure.row}, {"reason", failure.reason}});
  }
}

void record_geometry(Job& job, Json& report) {
  Cloud& cloud = job.cloud;
  SurfaceGeometry shape =
      surface_geometry(cloud, detail::default_fit(job.report.degree, job.options, OnFailure::list));
  report["surface"] = {{"dimension", shape.dimension}, {"orientable", shape.orientable}};
  // Its other warnings repeat those of the operators.
  if (!shape.orientable) job.report.warnings.emplace_back(detail::one_sided_warning);
  for (int k = 0; k < shape.dimension; ++k) {
    Field tangent{fmt::format("tangent_{}", k + 1), cloud.dimension};
    for (Offset point = 0; point < cloud.size(); ++point) {
      const auto first = shape.tangents.begin() + (point * shape.dimension + k) * cloud.dimension;
      tangent.values.insert(tangent.values.end(), first, first + cloud.dimension);
    }
    set_field(cloud.fields, std::move(tangent));
  }
  cloud.normals = std::move(shape.normals);
  set_field(cloud.fields, {"mean_curvature", 1, std::move(shape.mean_curvature)});
  set_field(cloud.fields, {"gaussian_curvature", 1, std::move(shape.gaussian_curvature)});
}

Json options_used(const Job& job) {
  const StencilOptions& options = job.options;
  const BuildReport& report = job.report;
  const auto if_given = [](auto value) { return value > 0 ? Json(value) : Json(); };
  return {{"method", to_string(options.method)},
          {"degree", report.degree},
          {"neighbors", if_given(report.neighbors)},
          {"radius", if_given(options.radius)},
          {"max_neighbors", report.max_neighbors},
          {"kernel", options.kernel.name()},
          {"support_scale", options.support_scale},
          {"max_weight_bound", if_given(options.max_weight_bound)},
          {"periodic", options.periodic},
          {"surface", options.surface},
          {"from", detail::sample_names.at(static_cast<int>(options.from))},
          {"to", detail::sample_names.at(static_cast<int>(options.to))},
          {"divergence_free", job.arguments.basis == VectorBasis::divergence_free},
          {"threads", report.threads},
          {"scale", options.scale ? Json(*options.scale) : Json()},
          {"geographic", options.geographic}};
}

Json begin_report(const Job& job, double read_seconds) {
  const BuildReport& report = job.report;
  return {{"format_version", report_format_version},
          {"gmls_version", version()},
          {"cloud", job.arguments.cloud},
          {"targets", job.targets ? Json(job.arguments.targets) : Json()},
          {"points", job.cloud.size()},
          {"rows", job.target_count()},
          {"dimension", job.cloud.dimension},
          {"coincident", report.merged_points},
          {"options", options_used(job)},
          {"simd_target", report.simd_target},
          {"simd_rows", report.simd_rows},
          {"lapack_rows", report.lapack_rows},
          {"seconds",
           {{"read", read_seconds},
            {"search", report.search_seconds},
            {"weights", report.weights_seconds}}},
          {"failures", Json::array()}};
}

/// The matrices that an earlier run wrote in other formats, if it built the very same operators.
Json same_matrices_beside(const std::filesystem::path& path, const Json& report,
                          const std::string& ending) {
  const auto findings = [](const std::string& text) {
    return Json::parse(text, [](int /*depth*/, Json::parse_event_t event, const Json& key) {
      return event != Json::parse_event_t::key ||
             (key != "seconds" && key != "command" && key != "files" && key != "file");
    });
  };
  Json names = Json::array();
  for (const auto& file :
       reported_files(path, "stencil").value_or(std::vector<std::filesystem::path>())) {
    if (file.extension() != ending && report["operators"].contains(file.stem().string()))
      names.push_back(file.filename().string());
  }
  return !names.empty() && findings(detail::read_bytes(path)) == findings(to_text(report))
             ? names
             : Json::array();
}

}  // namespace

void run_stencil(const CommandOptions& arguments) {
  Job job(arguments);
  detail::Stopwatch stopwatch;
  job.load(read_with_notes(arguments.cloud, arguments.read));
  const double read_seconds = stopwatch.lap();
  const std::filesystem::path folder = arguments.output;
  const std::string ending = "." + arguments.matrix_format;
  std::vector<detail::OutputFile*> matrix_files;
  matrix_files.reserve(job.operations.size());
  for (const Operation& operation : job.operations) {
    matrix_files.push_back(&job.outputs.open(folder / (operation.name + ending)));
  }
  detail::OutputFile& cloud_file = job.outputs.open(folder / "stencils.vtu");
  detail::OutputFile& report_file = job.outputs.open(folder / "report.json");
  job.build();

  static_cast<void>(stopwatch.lap());
  Json report = begin_report(job, read_seconds);
  if (const auto first = std::ranges::find_if(job.operations, &Operation::has_rows);
      first != job.operations.end())
    record_stencils(*first, job, report);
  for (std::size_t k = 0; k < job.operations.size(); ++k) {
    const Operation& operation = job.operations[k];
    Json& json = report["operators"][operation.name] = {{"file", operation.name + ending},
                                                        {"nonzeros", operation.op().nonzeros()}};
    if (operation.kind == Operation::Kind::block)
      json["blocks"] = {operation.outputs(), operation.blocks.inputs()};
    if (operation.has_rows()) {
      record_certificate(operation, job, json);
    } else {
      set_field(job.cloud.fields, job.quadrature_field(operation));
    }
    write_matrix(*matrix_files[k], operation.op(), arguments.stencil.threads);
  }
  if (job.flag_extrapolation()) report["extrapolated"] = job.report.extrapolated;
  if (job.report.dimension < job.cloud.dimension && !job.targets) record_geometry(job, report);
  report["warnings"] = job.report.warnings;
  write_cloud(cloud_file, job.row_cloud(), arguments.stencil.threads);
  report["seconds"]["write"] = stopwatch.lap();
  report["files"] = same_matrices_beside(report_file.path(), report, ending);
  job.outputs.write_report(report_file, "stencil", std::move(report));
  job.outputs.commit();

  job.print_summary();
  print_out("\nwrote ");
  for (const Operation& operation : job.operations) print_out("{}, ", operation.name + ending);
  print_out("stencils.vtu and report.json to {}\n", folder.string());
}

}  // namespace gmls::commands
