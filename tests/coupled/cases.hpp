#pragma once

#include <fmt/format.h>

#include "gmls/case_file.hpp"
#include "support/problems.hpp"

// Case files in one line each, with "; " between their lines.
namespace gmls::test {

inline std::string lines_of(std::string text) {
  for (std::size_t at = 0; (at = text.find("; ", at)) != std::string::npos;)
    text.replace(at, 2, "\n");
  return text;
}

inline const std::string zero_wall = "; [[boundary]]; type = 'dirichlet'; value = 0";
inline const std::string insulated = "; [[boundary]]; type = 'neumann'";
inline const std::string without_estimate = "; [output]; error_estimate = false";

inline std::vector<SteadySolution> steady_of(const std::string& text) {
  const Case job = case_of(lines_of(text));
  return SteadyProblem::coupled(job.cloud, job.equations(), job.space, job.solver).solve_all();
}

inline Simulation simulation_of(const Case& job) {
  return Simulation::coupled(job.cloud, job.equations(), *job.time, job.space);
}

inline std::vector<RunResult> results_of(const std::string& text) {
  return simulation_of(case_of(lines_of(text))).run_all();
}

inline ConvergenceStudy study_of(const std::string& text) {
  const TemporaryFolder folder;
  return study_convergence(read_case_levels(folder.write("case.toml", lines_of(text))));
}

/// The estimate must be within a factor of 5 of the error.
template <class Result>
void check_estimate(const Result& result) {
  CHECK(5 * result.estimate.value().norms.max > result.error.value().max);
  CHECK(result.estimate.value().norms.max < 5 * result.error.value().max);
}

}  // namespace gmls::test
