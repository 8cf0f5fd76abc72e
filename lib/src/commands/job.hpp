#pragma once

#include <optional>

#include "commands/commands.hpp"
#include "commands/operations.hpp"
#include "commands/outputs.hpp"

namespace gmls::commands {

/// A reader's "FILE: warning: ..." is told as a warning.
void print_note(std::string note);

/// Reads a cloud, and tells how the file was understood.
[[nodiscard]] Cloud read_with_notes(const std::string& path, const ReadOptions& options);

/// Adds a field, in place of any of the same name.
void set_field(std::vector<Field>& fields, Field field);

/// What `stencil` and `apply` share: the inputs, the operators and their summary.
struct Job {
  explicit Job(const CommandOptions& given);

  /// Takes the cloud to work on, and reads the targets for it.
  void load(Cloud loaded);

  void build();
  /// Says what was worked on, for a summary.
  [[nodiscard]] std::string heading(const Cloud& source) const;
  void print_summary() const;
  void print_stability(const Operation& operation) const;

  /// With a value for each target: on the points of row_cloud(), or on its cells.
  void add_field(Field field);
  /// Adds the field `extrapolated`, unless the targets are the sources. Returns whether.
  bool flag_extrapolation();
  [[nodiscard]] Field quadrature_field(const Operation& integral) const;
  [[nodiscard]] Index target_count() const;

  /// The cloud that has a point for each row.
  [[nodiscard]] Cloud& row_cloud() { return targets ? *targets : cloud; }
  [[nodiscard]] const Cloud& row_cloud() const { return targets ? *targets : cloud; }

  const CommandOptions& arguments;
  Progress bar;
  Outputs outputs;
  Cloud cloud;
  std::optional<Cloud> targets;

  StencilOptions options;
  std::vector<Operation> operations;
  BuildReport report;
};

/// A repair's name in reports, and its words in summaries.
struct RepairName {
  Repair repair;
  const char* key;
  const char* words;
};

constexpr std::array<RepairName, 12> repair_names{{
    {Repair::more_neighbors, "more_neighbors", "given more neighbours"},
    {Repair::rbf_fd, "rbf_fd", "by RBF-FD"},
    {Repair::positive, "positive", "made positive"},
    {Repair::positive_prior, "positive_prior", "corrected from positive weights"},
    {Repair::damped, "damped", "damped"},
    {Repair::stretched, "stretched", "in a local metric"},
    {Repair::merged, "merged", "with merged points"},
    {Repair::wall, "wall", "cut at a wall or sheet"},
    {Repair::not_positive, "not_positive", "on the boundary not positive"},
    {Repair::rough, "rough", "POOR, on a rough surface"},
    {Repair::jump, "jump", "across a jump"},
    {Repair::weak, "weak", "WEAK"},
}};

/// In reports.
[[nodiscard]] std::string_view name_of(StabilityTest test);

[[nodiscard]] std::vector<Index> rows_with(const Certificate& certificate, Repair repair);

}  // namespace gmls::commands
