#include "commands/operations.hpp"

#include "gmls/diffusion.hpp"
#include "gmls/transfer.hpp"

#include "io/formula.hpp"
#include "operators/diagnostics.hpp"
#include "operators/sparse_tools.hpp"
#include "support/fail.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace gmls::commands {
namespace {

using Kind = Operation::Kind;

std::vector<Operation> parse_word(std::string_view word, const CommandOptions& arguments,
                                  int dimension) {
  const std::string name = detail::lowercase(word);
  if (name == "diffusion") return {{name, Kind::diffusion}};
  if (name == "integral") return {{name, Kind::integral}};
  if (auto blocks = find_block_functional(name, dimension))
    return {{.name = blocks->name, .kind = Kind::block, .blocks = *blocks}};
  if (name == "value" && arguments.basis == VectorBasis::divergence_free)
    return {{.name = name, .kind = Kind::block, .blocks = vector_value(dimension)}};
  std::vector<Operation> operations;
  try {
    for (const Functional& functional : parse_functionals(word, dimension))
      operations.push_back({functional.name(), Kind::scalar, functional});
  } catch (const UsageError& error) {
    throw UsageError(std::string(error.what()) +
                     "\n  also: divergence, curl, curl-curl, vector-gradient, vector-laplacian, "
                     "diffusion, integral");
  }
  return operations;
}

void check_flags(const std::vector<Operation>& operations, const CommandOptions& arguments) {
  for (const Operation& operation : operations) {
    if (arguments.basis == VectorBasis::divergence_free && operation.kind != Kind::block) {
      detail::fail<UsageError>(
          "{} has no divergence-free form\n"
          "  ask for value, or an operator on vectors such as curl or vector-gradient",
          operation.name);
    }
    const bool needs_matrix = operation.kind == Kind::diffusion || operation.kind == Kind::integral;
    if (needs_matrix && (arguments.bounded || arguments.noise || !arguments.noise_field.empty())) {
      detail::fail<UsageError>(
          "{} cannot be bounded or smoothed\n  leave out `bounded` and `noise`", operation.name);
    }
  }
  const bool diffuses = std::ranges::count(operations, Kind::diffusion, &Operation::kind) > 0;
  if (diffuses == arguments.coefficient.empty()) {
    throw UsageError(
        "`op = \"diffusion\"` and `coefficient` go together\n"
        "  give both, with p as a field's name or a formula in x y z");
  }
}

Coefficient coefficient_of(const std::string& text, const Cloud& cloud) {
  const auto is_named = [&](const Field& field) {
    return field.name == text || detail::bare_name(field.name) == detail::lowercase(text);
  };
  if (std::ranges::any_of(cloud.fields, is_named)) {
    const Field& field = cloud.field(text);
    if (field.components == 1) return Coefficient::at_points(field.values);
    detail::fail<InputError>("the coefficient {} has {} components\n  give a scalar field",
                             detail::quote(text), field.components);
  }
  return Coefficient::in_space([formula = detail::Formula(text, {"x", "y", "z"})](const Place& at) {
    return formula(std::array{at.x, at.y, at.z});
  });
}

Operator as_row(const Eigen::VectorXd& weights) {
  const auto size = static_cast<Index>(weights.size());
  return detail::assemble_in_order(1, size, [&](Index /*row*/, detail::RowEntries& entries) {
    for (Index point = 0; point < size; ++point) entries.emplace_back(point, weights[point]);
  });
}

}  // namespace

const Operator& Operation::op() const {
  if (!built) throw std::logic_error("an operator is used before it is built");
  return *built;
}

std::vector<Operation> parse_operations(const CommandOptions& arguments, int dimension) {
  std::vector<Operation> operations;
  for (const std::string_view word : detail::split(arguments.operators, ',')) {
    for (Operation& operation : parse_word(word, arguments, dimension)) {
      if (std::ranges::count(operations, operation.name, &Operation::name) == 0)
        operations.push_back(std::move(operation));
    }
  }
  check_flags(operations, arguments);
  return operations;
}

BuildReport build_operations(std::vector<Operation>& operations, const CloudView& cloud,
                             const CommandOptions& arguments, const StencilOptions& options) {
  std::vector<Functional> scalars;
  std::vector<BlockFunctional> blocks;
  for (const Operation& operation : operations) {
    if (operation.functional) scalars.push_back(*operation.functional);
    if (operation.kind == Kind::block) blocks.push_back(operation.blocks);
  }
  std::optional<BuildReport> report;
  const auto take = [&](Kind kind, OperatorSet set) {
    auto next = set.operators.begin();
    for (Operation& operation : operations) {
      if (operation.kind == kind) operation.built = *next++;
    }
    if (!report) return static_cast<void>(report = std::move(set.report));
    detail::add_warnings(report->warnings, set.report.warnings);
    report->search_seconds += set.report.search_seconds;
    report->weights_seconds += set.report.weights_seconds;
  };
  if (!scalars.empty()) take(Kind::scalar, build_operators(cloud, scalars, options));
  if (!blocks.empty()) {
    take(Kind::block, build_block_operators(cloud, blocks, options, arguments.basis));
  }
  // The other two come without a report, and make the same choices.
  if (!report) {
    report = build_operators(cloud, {value()}, options).report;
    report->warnings.clear();
  }
  detail::Stopwatch stopwatch;
  for (Operation& operation : operations) {
    if (operation.kind == Kind::integral) {
      const QuadratureRule quadrature = build_quadrature(cloud, options);
      operation.built = as_row(quadrature.weights);
      detail::add_warnings(report->warnings, quadrature.warnings);
    }
    if (operation.kind == Kind::diffusion) {
      operation.built =
          build_diffusion(cloud, coefficient_of(arguments.coefficient, *cloud.cloud()), options);
      detail::add_warnings(report->warnings, operation.op().certificate().warnings);
    }
  }
  report->weights_seconds += stopwatch.lap();
  return *report;
}

}  // namespace gmls::commands
