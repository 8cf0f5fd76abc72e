#include "gmls/modes.hpp"

#include <fmt/format.h>

#include "commands/case_job.hpp"
#include "io/writers.hpp"

namespace gmls::commands {

void run_modes(const CommandOptions& arguments) {
  Progress bar;
  Case job = read_case(arguments.case_file);
  if (!job.others.empty())
    throw InputError(arguments.case_file +
                     " has several unknowns\n  modes are those of one equation\n  give one");
  // Here the capacity is used without a time.
  std::erase_if(job.notes, [](const std::string& note) {
    return note.find("capacity") != std::string::npos || note.find("inertia") != std::string::npos;
  });
  std::vector<std::string> seen;
  prepare(job, arguments, bar, seen);
  const Modes modes = lowest_modes(job.cloud, job.equation, arguments.count, job.space);
  print_all("note", modes.space.notes);
  Json json = as_json(job, modes.space);
  json.update({{"eigenvalues", modes.eigenvalues},
               {"error_estimates", modes.estimates},
               {"warnings", modes.warnings}});
  if (arguments.json) {
    print_out("{}", to_text(json));
  } else {
    print_space(arguments, job, modes.space, job.cloud.size());
    for (std::size_t k = 0; k < modes.eigenvalues.size(); ++k) {
      print_line(fmt::format("mode {}", k + 1),
                 fmt::format("{:<16.9g}{}", modes.eigenvalues[k],
                             modes.estimates.empty()
                                 ? ""
                                 : fmt::format("error estimate {:.1e}", modes.estimates[k])));
    }
  }
  print_all("warning", modes.warnings);
  if (arguments.output.empty()) return;
  const std::filesystem::path folder = arguments.output;
  CaseOutputs outputs(job, arguments, bar);
  job.cloud = without_data(std::move(job.cloud));
  for (const Eigen::VectorXd& mode : modes.modes)
    job.cloud.fields.push_back(
        {fmt::format("mode_{}", job.cloud.fields.size() + 1), 1, {mode.begin(), mode.end()}});
  write_vtu(outputs.open(folder / "modes.vtu"), job.cloud, arguments.stencil.threads);
  outputs.write_report(outputs.open(folder / "modes.json"), "modes", json);
  outputs.commit();
  if (!arguments.json) print_out("wrote {}\n", (folder / "modes.vtu").string());
}

}  // namespace gmls::commands
