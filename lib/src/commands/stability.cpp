#include <fmt/format.h>

#include "analysis/operator_verdict.hpp"
#include "commands/case_job.hpp"
#include "io/plot/pictures.hpp"

namespace gmls::commands {
namespace {

using Pictures = std::vector<std::pair<std::string, std::string>>;

void print_spectrum(const Spectrum& spectrum) {
  if (spectrum.eigenvalues.empty() && spectrum.radius == 0) return;
  print_line("spectrum",
             fmt::format("rightmost {}, radius {:.4g} ({})", detail::to_text(spectrum.rightmost),
                         spectrum.radius, spectrum.complete ? "computed" : "estimated"));
}

void print_bound(const std::optional<double>& truncation, const std::optional<double>& bound) {
  if (truncation && bound)
    print_line("truncation",
               fmt::format("{:.3e}, so the error is at most {:.3e}", *truncation, *bound));
}

double largest_modulus(const WaveAnalysis& waves) {
  return std::abs(
      std::ranges::max(waves.factors, {}, [](std::complex<double> g) { return std::abs(g); }));
}

void print(const Simulation& simulation, const Diagnostics& diagnostics) {
  const StabilityReport& report = simulation.stability();
  print_line("scheme",
             fmt::format("{} at dt = {:.6g}", to_string(report.step.scheme), report.step.dt));
  print_line("stable", fmt::format("{} ({}): {}", report.stable ? "yes" : "NO",
                                   to_string(report.evidence), report.reason));
  if (!report.stable) print_line("remedy", report.remedy);
  print_line("largest step", !report.max_dt        ? "no limit"
                             : *report.max_dt == 0 ? "none"
                                                   : fmt::format("{:.6g}", *report.max_dt));
  print_line("stabilization", to_text(simulation.stabilization()));
  print_spectrum(report.spectrum);
  if (report.growth_rate > 0)
    print_line("own growth",
               fmt::format("exp({:.4g} t), which is no instability", report.growth_rate));
  const PowerGrowth& growth = diagnostics.growth;
  print_line(
      "powers",
      fmt::format("{} {:.4g} in the 2-norm and {:.4g} in the maximum norm, over {} steps ({})",
                  growth.evidence == Certainty::computed ? "up to" : "at least",
                  std::ranges::max(growth.two_norm), std::ranges::max(growth.max_norm),
                  growth.steps.back(), to_string(growth.evidence)));
  if (const auto& waves = diagnostics.waves) {
    print_line("von Neumann", fmt::format("factors up to {:.6g}, with the stencil of point {}",
                                          largest_modulus(*waves), waves->point));
    print_line("modified eq.", fmt::format("speed {:.4g}, viscosity {:.4g}, dispersion {:.4g}",
                                           waves->speed, waves->viscosity, waves->dispersion));
  }
  print_bound(diagnostics.truncation_error, diagnostics.error_bound);
}

Json judge_in_time(const Case& job, const TimeOptions& time, const CommandOptions& arguments,
                   Pictures& pictures) {
  const auto simulation = Simulation::coupled(job.cloud, job.equations(), time, job.space);
  const Diagnostics diagnostics = simulation.diagnose();
  print_all("note", simulation.space().notes);
  if (!arguments.json) {
    print_space(arguments, job, simulation.space(), job.cloud.size());
    print(simulation, diagnostics);
  }
  Json json = as_json(job, simulation.space());
  json.update(as_json(simulation.stability(), simulation.stabilization()));
  const PowerGrowth& growth = diagnostics.growth;
  json["growth"] = {{"two_norm", std::ranges::max(growth.two_norm)},
                    {"max_norm", std::ranges::max(growth.max_norm)},
                    {"steps", growth.steps.back()},
                    {"evidence", to_string(growth.evidence)}};
  pictures = {{"spectrum.svg", detail::spectrum_picture(simulation.stability())},
              {"growth.svg", detail::growth_picture(growth)}};
  if (const auto& waves = diagnostics.waves) {
    json["von_neumann"] = {{"point", waves->point},
                           {"max_amplification", largest_modulus(*waves)},
                           {"speed", waves->speed},
                           {"viscosity", waves->viscosity},
                           {"dispersion", waves->dispersion}};
    pictures.emplace_back("amplification.svg",
                          detail::amplification_picture(*waves, simulation.stability().step));
  }
  json["truncation_error"] = or_null(diagnostics.truncation_error);
  json["error_bound"] = or_null(diagnostics.error_bound);
  return json;
}

Json judge_steady(const Case& job, const CommandOptions& arguments, Pictures& pictures) {
  const auto problem = SteadyProblem::coupled(job.cloud, job.equations(), job.space, job.solver);
  const SteadyStability report = problem.stability();
  const InverseReport& inverse = report.inverse;
  print_all("note", problem.space().notes);
  if (!arguments.json) {
    print_space(arguments, job, problem.space(), job.cloud.size());
    print_line("stable", fmt::format("{} ({}): {}", report.stable ? "yes" : "NO",
                                     to_string(report.evidence), report.reason));
    print_line("M-matrix", inverse.is_m_matrix ? "yes" : "no");
    print_line("inverse", fmt::format("{:.6g} in the maximum norm, {:.6g} in the 2-norm",
                                      inverse.max_norm, inverse.two_norm));
    print_line("condition", fmt::format("{:.4g}", inverse.condition));
    print_spectrum(report.spectrum);
    print_bound(report.truncation_error, report.error_bound);
  }
  Json json = as_json(job, problem.space());
  json.update({{"stable", report.stable},
               {"max_dt", nullptr},
               {"evidence", to_string(report.evidence)},
               {"reason", report.reason},
               {"m_matrix", inverse.is_m_matrix},
               {"inverse_norm", as_json(ErrorNorms{inverse.max_norm, inverse.two_norm})},
               {"condition_number", inverse.condition},
               {"truncation_error", or_null(report.truncation_error)},
               {"error_bound", or_null(report.error_bound)}});
  json.update(as_json(report.spectrum));
  pictures = {{"spectrum.svg", detail::spectrum_picture(report.spectrum)}};
  return json;
}

}  // namespace

void run_stability(const CommandOptions& arguments) {
  Progress bar;
  Case job = prepared_case(arguments, bar);
  job.space.output = {};
  Pictures files;
  const Json json = job.time ? judge_in_time(job, *job.time, arguments, files)
                             : judge_steady(job, arguments, files);
  if (!arguments.output.empty()) {
    const std::filesystem::path folder = arguments.output;
    CaseOutputs outputs(job, arguments, bar);
    for (const auto& [name, text] : files) outputs.open(folder / name).write(text);
    outputs.write_report(outputs.open(folder / "stability.json"), "stability", json);
    outputs.commit();
    if (!arguments.json) print_out("wrote pictures and stability.json to {}\n", arguments.output);
  }
  if (arguments.json) print_out("{}", to_text(json));
}

}  // namespace gmls::commands
