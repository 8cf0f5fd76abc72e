#pragma once

#include <optional>

#include "commands/commands.hpp"
#include "gmls/vector_calculus.hpp"

namespace gmls::commands {

/// One name of `op`, and the matrix that it stands for.
struct Operation {
  enum class Kind { scalar, block, diffusion, integral };

  std::string name;
  Kind kind = Kind::scalar;
  std::optional<Functional> functional{};
  BlockFunctional blocks{};
  std::optional<Operator> built{};

  [[nodiscard]] const Operator& op() const;
  [[nodiscard]] int outputs() const { return kind == Kind::block ? blocks.outputs() : 1; }
  /// An integral has one row, and no certificate.
  [[nodiscard]] bool has_rows() const { return kind != Kind::integral; }
};

/// Throws UsageError for an unknown name, or for flags that do not go with the names.
[[nodiscard]] std::vector<Operation> parse_operations(const CommandOptions& arguments,
                                                      int dimension);

/// Sets each `built`. The report sums the times of the builds, and has the first one's choices.
BuildReport build_operations(std::vector<Operation>& operations, const CloudView& cloud,
                             const CommandOptions& arguments, const StencilOptions& options);

}  // namespace gmls::commands
