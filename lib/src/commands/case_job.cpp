#include "commands/case_job.hpp"

#include <fmt/format.h>

#include "commands/job.hpp"
#include "commands/multigrid.hpp"

namespace gmls::commands {

void prepare(Case& job, const CommandOptions& arguments, Progress& bar,
             std::vector<std::string>& seen) {
  if (arguments.stencil.threads > 0) job.space.stencil.threads = arguments.stencil.threads;
  job.space.stencil.progress = [&bar](std::string_view stage, double fraction) {
    bar.show(stage, fraction);
  };
  job.solver.multigrid = load_multigrid;
  if (job.time) job.time->force = arguments.force;
  for (const std::string& note : job.notes) {
    if (std::ranges::count(seen, note) == 0) print_note(seen.emplace_back(note));
  }
}

Case prepared_case(const CommandOptions& arguments, Progress& bar) {
  Case job = read_case(arguments.case_file);
  std::vector<std::string> seen;
  prepare(job, arguments, bar, seen);
  return job;
}

std::vector<std::string> names_of(const Case& job) {
  std::vector<std::string> names{job.equation.unknown};
  for (const Equation& other : job.others) names.push_back(other.unknown);
  return names;
}

CaseOutputs::CaseOutputs(const Case& job, const CommandOptions& arguments, Progress& bar)
    : Outputs(bar, arguments.overwrite_input) {
  add_input(arguments.case_file);
  add_inputs(job.cloud.provenance);
}

Cloud without_data(Cloud cloud) {
  cloud.fields.clear();
  cloud.texts.clear();
  cloud.time.reset();
  return cloud;
}

void print_all(std::string_view kind, const std::vector<std::string>& messages) {
  for (const std::string& message : messages) tell("{}: {}\n", kind, message);
}

void print_line(std::string_view label, std::string_view text) {
  print_out("  {:<17}{}\n", label, text);
}

void print_space(const CommandOptions& arguments, const Case& job, const SpaceReport& space,
                 std::int64_t points) {
  print_out("{}: {} points in {}D, {} unknowns, degree {}\n", arguments.case_file, points,
            job.cloud.dimension, space.unknowns, space.degree);
  print_line("form", space.form == Form::weak ? "weak" : "strong");
}

std::string to_text(const Stabilization& stabilization) {
  if (stabilization.strength == 0) return "none";
  return fmt::format("{:g}, {}", stabilization.strength,
                     stabilization.symmetric ? "symmetric" : "by rows");
}

Json as_json(const ErrorNorms& norms) { return {{"max", norms.max}, {"l2", norms.l2}}; }

Json as_json(const Case& job, const SpaceReport& space) {
  Json rows = Json::object();
  for (const AssembledRows& own : space.rows)
    rows[own.kind] = {{"count", own.count},
                      {"max_residual", own.max_residual},
                      {"max_weight_bound", own.max_weight_bound}};
  return {{"format_version", report_format_version},
          {"points", job.cloud.size()},
          {"dimension", job.cloud.dimension},
          {"unknowns", space.unknowns},
          {"degree", space.degree},
          {"form", space.form == Form::weak ? "weak" : "strong"},
          {"h", space.spacing},
          {"upwind_rows", space.upwind_rows},
          {"certificate",
           {{"max_residual", space.max_residual},
            {"max_weight_bound", space.max_weight_bound},
            {"rows", rows}}}};
}

Json as_json(const Spectrum& spectrum) {
  if (spectrum.eigenvalues.empty() && spectrum.radius == 0)
    return {{"rightmost_eigenvalue", nullptr}, {"spectral_radius", nullptr}};
  return {{"rightmost_eigenvalue", {spectrum.rightmost.real(), spectrum.rightmost.imag()}},
          {"spectral_radius", spectrum.radius}};
}

Json as_json(const StabilityReport& report, const Stabilization& stabilization) {
  Json json{{"scheme", to_string(report.step.scheme)},
            {"dt", report.step.dt},
            {"stable", report.stable},
            {"max_dt", or_null(report.max_dt)},
            {"evidence", to_string(report.evidence)},
            {"reason", report.reason}};
  if (!report.stable) json["remedy"] = report.remedy;
  json.update(as_json(report.spectrum));
  json["growth_rate"] = report.growth_rate;
  json["stabilization"] = {{"strength", stabilization.strength},
                           {"symmetric", stabilization.symmetric}};
  return json;
}

}  // namespace gmls::commands
