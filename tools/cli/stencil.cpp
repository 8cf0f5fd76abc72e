#include <fmt/core.h>

#include "gmls/version.hpp"
#include "io/writers.hpp"
#include "job.hpp"
#include "json.hpp"
#include "support/stopwatch.hpp"

namespace gmls::cli {
namespace {

struct Figure {
  const char* name;
  double RowCertificate::*member;
};

constexpr std::array<Figure, 3> figures{{{"residual", &RowCertificate::residual},
                                         {"weight_bound", &RowCertificate::weight_bound},
                                         {"error_constant", &RowCertificate::error_constant}}};

template <class ValueAt>
Field field_of(std::string name, Index rows, const ValueAt& value_at) {
  Field field{std::move(name), 1, std::vector<double>(rows)};
  for (Index row = 0; row < rows; ++row) field.values[row] = static_cast<double>(value_at(row));
  return field;
}

Json worst_rows(const std::vector<double>& values, const CloudView& cloud) {
  constexpr std::size_t listed = 5;
  std::vector<Index> worst;
  for (Index row = 0; row < cloud.size(); ++row) {
    if (std::isnan(values[row])) continue;
    const auto place =
        std::ranges::find_if(worst, [&](Index r) { return values[row] > values[r]; });
    worst.insert(place, row);
    if (worst.size() > listed) worst.pop_back();
  }
  Json json = Json::array();
  for (const Index row : worst) {
    const std::array<double, 3> point = cloud.point(row);
    json.push_back({{"row", row},
                    {"value", values[row]},
                    {"position", std::vector(point.begin(), point.begin() + cloud.dimension())}});
  }
  return json;
}

/// Adds an operator's certificate to the cloud as fields, and returns its part of the report.
Json record(const std::string& name, const std::string& ending, const Operator& op, Cloud& cloud) {
  const Certificate& certificate = op.certificate();
  Json json{{"file", name + ending},
            {"nonzeros", op.nonzeros()},
            {"max_residual", certificate.max_residual},
            {"residual_limit", certificate.residual_limit},
            {"max_weight_bound", certificate.max_weight_bound},
            {"weight_bound_limit", certificate.weight_bound_limit},
            {"max_error_constant", certificate.max_error_constant}};
  for (const Figure& figure : figures) {
    Field field = field_of(name + "_" + figure.name, op.rows(),
                           [&](Index row) { return certificate.row(row).*figure.member; });
    json["worst_rows"][figure.name] = worst_rows(field.values, cloud);
    set_field(cloud, std::move(field));
  }
  set_field(cloud, field_of(name + "_repairs", op.rows(),
                            [&](Index row) { return certificate.row(row).repairs; }));
  for (const RepairName& repair : repair_names) {
    json["repairs"][repair.key] = rows_with(certificate, repair.repair);
  }
  return json;
}

Json options_used(const Job& job) {
  const StencilOptions& options = job.arguments.stencil;
  const BuildReport& report = job.built.report;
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
          {"threads", report.threads}};
}

Json begin_report(const Job& job) {
  const BuildReport& report = job.built.report;
  Json json{{"format_version", report_format_version},
            {"gmls_version", version()},
            {"cloud", job.arguments.cloud},
            {"targets", job.targets ? Json(job.arguments.targets) : Json()},
            {"points", job.cloud.size()},
            {"rows", job.row_cloud().size()},
            {"dimension", job.cloud.dimension},
            {"coincident", report.merged_points},
            {"options", options_used(job)},
            {"simd_target", report.simd_target},
            {"simd_rows", report.simd_rows},
            {"lapack_rows", report.lapack_rows},
            {"seconds",
             {{"read", job.read_seconds},
              {"search", report.search_seconds},
              {"weights", report.weights_seconds}}},
            {"failures", Json::array()}};
  for (const RowFailure& failure : job.built.operators.front().certificate().failures) {
    json["failures"].push_back({{"row", failure.row}, {"reason", failure.reason}});
  }
  return json;
}

}  // namespace

void run_stencil(const Arguments& arguments) {
  Job job(arguments);
  const std::filesystem::path folder = arguments.output;
  const std::string ending = "." + arguments.matrix_format;
  std::vector<detail::OutputFile*> matrix_files;
  for (const Functional& functional : job.functionals) {
    matrix_files.push_back(&job.outputs.open(folder / (functional.name() + ending)));
  }
  detail::OutputFile& cloud_file = job.outputs.open(folder / "stencils.vtu");
  detail::OutputFile& report_file = job.outputs.open(folder / "report.json");
  job.build();

  detail::Stopwatch stopwatch;
  Json report = begin_report(job);
  Cloud& cloud = job.row_cloud();
  const Operator& first = job.built.operators.front();
  const std::span<const Offset> offsets = first.row_offsets();
  set_field(cloud, field_of("neighbors", first.rows(),
                            [&](Index row) { return offsets[row + 1] - offsets[row]; }));
  set_field(cloud, field_of("support_radius", first.rows(), [&](Index row) {
              return first.certificate().row(row).support_radius;
            }));
  for (std::size_t op = 0; op < job.functionals.size(); ++op) {
    const std::string& name = job.functionals[op].name();
    report["operators"][name] = record(name, ending, job.built.operators[op], cloud);
    write_matrix(*matrix_files[op], job.built.operators[op], arguments.stencil.threads);
  }
  write_cloud(cloud_file, cloud, arguments.stencil.threads);
  report["seconds"]["write"] = stopwatch.lap();
  report_file.write(to_text(report));
  job.outputs.commit();

  job.print_summary();
  fmt::print("\nwrote ");
  for (const Functional& functional : job.functionals)
    fmt::print("{}, ", functional.name() + ending);
  fmt::print("stencils.vtu and report.json to {}\n", folder.string());
}

}  // namespace gmls::cli
