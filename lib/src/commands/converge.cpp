#include <fmt/format.h>

#include "commands/case_job.hpp"
#include "io/plot/pictures.hpp"
#include "io/writers.hpp"

namespace gmls::commands {
namespace {

Json study_json(const ConvergenceStudy& study) {
  Json json{{"format_version", report_format_version},
            {"reference", study.against_exact ? "exact" : "finest"},
            {"levels", Json::array()},
            {"observed_order", study.observed_order ? Json(study.observed_order->l2) : Json()},
            {"observed_order_max", study.observed_order ? Json(study.observed_order->max) : Json()},
            {"expected_order", study.expected_order}};
  for (const ConvergenceLevel& level : study.levels) {
    Json entry{{"points", level.points},
               {"h", level.h},
               {"error", or_null(level.error)},
               {"order", or_null(level.order)}};
    if (level.dt > 0) entry["dt"] = level.dt;
    json["levels"].push_back(std::move(entry));
  }
  if (study.estimated_error) json["estimated_error"] = as_json(*study.estimated_error);
  return json;
}

void print(const ConvergenceStudy& study) {
  constexpr std::string_view line = "{:>9} {:>10} {:>10} {:>11} {:>6} {:>11} {:>6}\n";
  print_out("errors against the {}\n", study.against_exact
                                           ? "exact solution"
                                           : "finest level, with orders corrected for that");
  print_out(line, "points", "h", study.levels[0].dt > 0 ? "dt" : "", "maximum", "order", "2-norm",
            "order");
  for (const ConvergenceLevel& level : study.levels) {
    const auto error = [&](double ErrorNorms::*norm) {
      return level.error ? fmt::format("{:.3e}", *level.error.*norm) : "";
    };
    const auto order = [&](double ErrorNorms::*norm) {
      return level.order ? detail::order_text(*level.order.*norm) : "";
    };
    print_out(line, level.points, fmt::format("{:.4g}", level.h),
              level.dt > 0 ? fmt::format("{:.4g}", level.dt) : "", error(&ErrorNorms::max),
              order(&ErrorNorms::max), error(&ErrorNorms::l2), order(&ErrorNorms::l2));
  }
  if (study.observed_order) {
    print_out("observed order {} ({} in the maximum norm), expected {:g}\n",
              detail::order_text(study.observed_order->l2),
              detail::order_text(study.observed_order->max), study.expected_order);
  } else {
    print_out("the errors are at the level of rounding, so they show no order\n");
  }
  if (study.estimated_error)
    print_out("by Richardson's extrapolation, the finest level is off by about {:.3e}\n",
              study.estimated_error->max);
}

}  // namespace

void run_converge(const CommandOptions& arguments) {
  Progress bar;
  std::vector<Case> levels = read_case_levels(arguments.case_file, arguments.levels);
  std::vector<std::string> seen;
  for (Case& level : levels) prepare(level, arguments, bar, seen);
  const ConvergenceStudy study = study_convergence(levels);
  print_all("warning", study.warnings);
  arguments.json ? print_out("{}", to_text(study_json(study))) : print(study);
  if (arguments.output.empty()) return;
  const std::filesystem::path folder = arguments.output;
  CaseOutputs outputs(levels.back(), arguments, bar);
  outputs.open(folder / "convergence.svg").write(detail::convergence_picture(study));
  if (study.extrapolated.size() > 0) {
    Cloud cloud = without_data(std::move(levels[levels.size() - 2].cloud));
    for (const std::string& name : names_of(levels.back())) {
      const auto own =
          study.extrapolated.segment(std::ssize(cloud.fields) * cloud.size(), cloud.size());
      cloud.fields.push_back({name, 1, {own.begin(), own.end()}});
    }
    write_vtu(outputs.open(folder / "extrapolated.vtu"), cloud, arguments.stencil.threads);
  }
  outputs.write_report(outputs.open(folder / "convergence.json"), "converge", study_json(study));
  outputs.commit();
  if (!arguments.json) print_out("wrote {}\n", (folder / "convergence.svg").string());
}

}  // namespace gmls::commands
