#pragma once

#include "commands/commands.hpp"
#include "commands/json.hpp"
#include "commands/outputs.hpp"
#include "gmls/case_file.hpp"

// What `run`, `stability` and `converge` share.
namespace gmls::commands {

/// Adds the flags and the progress bar to a case, and prints those of its notes not yet `seen`.
void prepare(Case& job, const CommandOptions& arguments, Progress& bar,
             std::vector<std::string>& seen);
[[nodiscard]] Case prepared_case(const CommandOptions& arguments, Progress& bar);
[[nodiscard]] std::vector<std::string> names_of(const Case& job);
/// The points, cells and groups, to carry results.
[[nodiscard]] Cloud without_data(Cloud cloud);

/// With the case file, and the files that it names, as inputs.
struct CaseOutputs : Outputs {
  CaseOutputs(const Case& job, const CommandOptions& arguments, Progress& bar);
};

void print_all(std::string_view kind, const std::vector<std::string>& messages);
/// "  label      text".
void print_line(std::string_view label, std::string_view text);
void print_space(const CommandOptions& arguments, const Case& job, const SpaceReport& space,
                 std::int64_t points);
[[nodiscard]] std::string to_text(const Stabilization& stabilization);

[[nodiscard]] Json as_json(const ErrorNorms& norms);
[[nodiscard]] Json as_json(const Case& job, const SpaceReport& space);
[[nodiscard]] Json as_json(const Spectrum& spectrum);
[[nodiscard]] Json as_json(const StabilityReport& report, const Stabilization& stabilization);

/// null if there is no value.
template <class T>
Json or_null(const std::optional<T>& value) {
  if constexpr (std::is_arithmetic_v<T>) {
    return value ? Json(*value) : Json();
  } else {
    return value ? as_json(*value) : Json();
  }
}

}  // namespace gmls::commands
