#include <fmt/format.h>
#include <fmt/ranges.h>

#include <memory>
#include <new>

#include "gmls/gmls.h"
#include "gmls/options.hpp"
#include "gmls/rebuild.hpp"
#include "gmls/single_stencil.hpp"
#include "gmls/version.hpp"
#include "named_operators.hpp"

using namespace gmls;

// NOLINTNEXTLINE(readability-identifier-naming): C's style
struct gmls_options {
  ApplyOptions named;
  std::vector<double> targets;
  std::vector<double> normals;

  /// For weights alone. Borrows the targets.
  [[nodiscard]] StencilOptions for_dimension(int dimension) const {
    if (named.noise || named.bounded) {
      throw UsageError(
          "the options `noise` and `bounded` need values\n  use them with gmls_differentiate");
    }
    return with_targets(dimension);
  }

  [[nodiscard]] StencilOptions for_scalars(int dimension) const {
    if (named.basis != VectorBasis::full)
      throw UsageError(
          "`divergence_free` is for vectors\n  use it with gmls_build or gmls_differentiate");
    return for_dimension(dimension);
  }

  [[nodiscard]] StencilOptions with_targets(int dimension) const {
    StencilOptions options = named.stencil;
    if (!targets.empty()) options.targets = CloudView(targets, dimension);
    return options;
  }
};

// NOLINTNEXTLINE(readability-identifier-naming): C's style
struct gmls_operators {
  int dimension;
  Index points;
  gmls_options options;
  std::vector<std::string> names;
  OperatorSet built;
};

namespace {

thread_local std::string last_message;
thread_local std::string last_warnings;
thread_local std::string last_notes;
thread_local const char* last_error = "";

void keep_messages(std::span<const std::string> warnings = {},
                   std::span<const std::string> notes = {}) {
  last_warnings.clear();
  last_notes.clear();
  for (const std::string& warning : warnings) last_warnings += warning + '\n';
  for (const std::string& note : notes) last_notes += note + '\n';
}

int remember(int status, const char* message) noexcept {
  try {
    last_message = message;
    last_error = last_message.c_str();
  } catch (...) {
    last_error = "not enough memory for the message";
  }
  return status;
}

template <class Body>
int guarded(const Body& body) noexcept {
  try {
    body();
    return GMLS_OK;
  } catch (const InputError& error) {
    return remember(GMLS_INPUT_ERROR, error.what());
  } catch (const UsageError& error) {
    return remember(GMLS_USAGE_ERROR, error.what());
  } catch (const NumericalError& error) {
    return remember(GMLS_NUMERICAL_ERROR, error.what());
  } catch (const std::bad_alloc&) {
    return remember(GMLS_OUT_OF_MEMORY, "not enough memory\n  ask for fewer points or operators");
  } catch (const std::exception& error) {
    return remember(GMLS_INTERNAL_ERROR, error.what());
  } catch (...) {
    return remember(GMLS_INTERNAL_ERROR, "an unknown exception was thrown");
  }
}

template <class T>
T* required(T* pointer, const char* argument) {
  if (pointer != nullptr) return pointer;
  throw UsageError(fmt::format(
      "the argument '{}' is NULL\n  give it, and check the status of the call that made it",
      argument));
}

std::span<const double> array_of(const double* values, std::int64_t count, const char* argument) {
  if (count < 0) {
    throw UsageError(fmt::format("the size of '{}' is negative\n  give 0 or more", argument));
  }
  return {count > 0 ? required(values, argument) : values, static_cast<std::size_t>(count)};
}

CloudView cloud_of(int dimension, std::int32_t points, const double* coordinates,
                   const char* argument, std::span<const double> normals = {}) {
  // CloudView refuses a dimension out of range before it reads anything.
  const std::int64_t count = std::int64_t{points} * std::max(dimension, 0);
  return {array_of(coordinates, count, argument), dimension, normals};
}

std::string only_name(const char* name, int dimension) {
  const std::vector<std::string> found = bindings::expand_names(required(name, "name"), dimension);
  if (found.size() == 1) return found.front();
  throw UsageError(fmt::format("'{}' stands for {} operators\n  name one, such as {}", name,
                               found.size(), found.front()));
}

Functional scalar_functional(const std::string& name, int dimension) {
  if (!find_block_functional(name, dimension)) return parse_functionals(name, dimension).front();
  throw UsageError(fmt::format("'{}' is an operator on vectors\n  make it with gmls_build", name));
}

const Operator& operator_named(const gmls_operators* operators, const char* name) {
  const gmls_operators& set = *required(operators, "operators");
  const auto found = std::ranges::find(set.names, only_name(name, set.dimension));
  if (found != set.names.end()) return set.built.operators[found - set.names.begin()];
  throw UsageError(
      fmt::format("'{}' was not built\n  the operators are {}", name, fmt::join(set.names, ", ")));
}

/// Null for the repairs, which are no double.
double RowCertificate::*figure_named(std::string_view name) {
  if (name == "residual") return &RowCertificate::residual;
  if (name == "weight_bound") return &RowCertificate::weight_bound;
  if (name == "error_constant") return &RowCertificate::error_constant;
  if (name == "support_radius") return &RowCertificate::support_radius;
  if (name == "repairs") return nullptr;
  throw UsageError(
      fmt::format("a certificate has no figure '{}'\n  the figures are residual, weight_bound, "
                  "error_constant, support_radius, repairs",
                  name));
}

void set_named(gmls_options* options, const char* name, OptionValue value) {
  gmls_options& all = *required(options, "options");
  const std::string key = required(name, "name");
  if (key != "targets" && key != "normals") return set_option(all.named, key, value);
  auto* values = std::get_if<std::vector<double>>(&value);
  if (values == nullptr) throw UsageError(key + " is an array\n  use gmls_options_set_array");
  (key == "targets" ? all.targets : all.normals) = std::move(*values);
}

template <class T>
void give(T* destination, T value) {
  if (destination != nullptr) *destination = value;
}

void give_shape(const Operator& op, int32_t* rows, int32_t* columns, int64_t* nonzeros) {
  give(rows, op.rows());
  give(columns, op.cols());
  give(nonzeros, op.nonzeros());
}

}  // namespace

const char* gmls_last_error() { return last_error; }
const char* gmls_version() { return version().data(); }

int gmls_options_create(gmls_options** options) {
  return guarded([&] {
    *required(options, "options") = nullptr;
    *options = new gmls_options;
  });
}

void gmls_options_destroy(gmls_options* options) { delete options; }

int gmls_options_set_number(gmls_options* options, const char* name, double value) {
  return guarded([&] { set_named(options, name, value); });
}

int gmls_options_set_text(gmls_options* options, const char* name, const char* value) {
  return guarded([&] { set_named(options, name, required(value, "value")); });
}

int gmls_options_set_array(gmls_options* options, const char* name, const double* values,
                           int64_t count) {
  return guarded([&] {
    const std::span<const double> given = array_of(values, count, "values");
    set_named(options, name, std::vector(given.begin(), given.end()));
  });
}

int gmls_build(int dimension, int32_t points, const double* coordinates, const char* names,
               const gmls_options* options, gmls_operators** operators) {
  return guarded([&] {
    keep_messages();
    *required(operators, "operators") = nullptr;
    auto set = std::make_unique<gmls_operators>();
    set->dimension = dimension;
    if (options != nullptr) set->options = *options;
    const CloudView cloud =
        cloud_of(dimension, points, coordinates, "coordinates", set->options.normals);
    set->points = points;
    set->names = bindings::expand_names(required(names, "names"), dimension);
    set->built = bindings::build_named(cloud, set->names, set->options.for_dimension(dimension),
                                       set->options.named.basis);
    keep_messages(set->built.report.warnings);
    *operators = set.release();
  });
}

void gmls_operators_destroy(gmls_operators* operators) { delete operators; }

int gmls_rebuild(gmls_operators* operators, const double* coordinates,
                 const gmls_options* options) {
  return guarded([&] {
    keep_messages();
    gmls_operators& set = *required(operators, "operators");
    const gmls_options& chosen = options != nullptr ? *options : set.options;
    const CloudView moved =
        cloud_of(set.dimension, set.points, coordinates, "coordinates", chosen.normals);
    std::vector<Functional> functionals;
    functionals.reserve(set.names.size());
    for (const std::string& name : set.names)
      functionals.push_back(scalar_functional(name, set.dimension));
    rebuild_weights(set.built, moved, functionals, chosen.for_scalars(set.dimension));
    set.options = chosen;
    keep_messages(set.built.report.warnings);
  });
}

int gmls_shape(const gmls_operators* operators, int32_t* rows, int32_t* columns,
               int64_t* nonzeros) {
  return guarded([&] {
    const gmls_operators& set = *required(operators, "operators");
    for (const std::string& name : set.names) {
      if (set.names.size() > 1 && find_block_functional(name, set.dimension))
        throw UsageError("these operators have several shapes\n  ask for each with gmls_shape_of");
    }
    give_shape(set.built.operators.front(), rows, columns, nonzeros);
  });
}

int gmls_shape_of(const gmls_operators* operators, const char* name, int32_t* rows,
                  int32_t* columns, int64_t* nonzeros) {
  return guarded([&] { give_shape(operator_named(operators, name), rows, columns, nonzeros); });
}

int gmls_csr(const gmls_operators* operators, const char* name, const int64_t** row_offsets,
             const int32_t** columns, const double** weights) {
  return guarded([&] {
    const Operator& op = operator_named(operators, name);
    give(row_offsets, op.row_offsets().data());
    give(columns, op.columns().data());
    give(weights, op.weights().data());
  });
}

int gmls_apply(const gmls_operators* operators, const char* name, const double* values,
               double* result) {
  return guarded([&] {
    const Operator& op = operator_named(operators, name);
    op.apply(array_of(values, op.cols(), "values"),
             std::span(required(result, "result"), op.rows()),
             operators->options.named.stencil.threads);
  });
}

int gmls_certificate(const gmls_operators* operators, const char* name, const char* figure,
                     double* result) {
  return guarded([&] {
    const Certificate& certificate = operator_named(operators, name).certificate();
    const auto member = figure_named(required(figure, "figure"));
    required(result, "result");
    for (Index row = 0, rows = certificate.rows(); row < rows; ++row) {
      const RowCertificate evidence = certificate.row(row);
      result[row] = member != nullptr ? evidence.*member : evidence.repairs;
    }
  });
}

int gmls_stencil(int dimension, int32_t count, const double* neighbors, const double* target,
                 const char* name, const gmls_options* options, double* weights) {
  return guarded([&] {
    const CloudView cloud = cloud_of(dimension, count, neighbors, "neighbors");
    const Stencil stencil =
        build_stencil(cloud, array_of(target, dimension, "target"),
                      scalar_functional(only_name(name, dimension), dimension),
                      options != nullptr ? options->for_scalars(dimension) : StencilOptions{});
    std::ranges::copy(stencil.weights, required(weights, "weights"));
  });
}

int gmls_differentiate(int dimension, int32_t points, const double* coordinates, int components,
                       const double* values, const char* names, const gmls_options* options,
                       int width, double* results, double* uncertainty) {
  return guarded([&] {
    keep_messages();
    const gmls_options defaults;
    const gmls_options& given = options != nullptr ? *options : defaults;
    ApplyOptions chosen = given.named;
    chosen.stencil = given.with_targets(dimension);
    required(results, "results");
    if (uncertainty != nullptr && !chosen.noise)
      throw UsageError("an uncertainty needs the option noise\n  set it, or give NULL");
    const FieldView field{"values", components,
                          array_of(values, std::int64_t{points} * components, "values")};
    const Applied applied =
        apply_operators(cloud_of(dimension, points, coordinates, "coordinates", given.normals),
                        {field}, required(names, "names"), chosen);
    int total = 0;
    for (const AppliedField& result : applied.results) total += result.components;
    if (total != width)
      throw UsageError(fmt::format(
          "'{}' gives {} numbers for each target, and the width is {}\n  make room for {}", names,
          total, width, total));
    std::size_t first = 0;
    for (const AppliedField& result : applied.results) {
      for (std::size_t k = 0; k < result.values.size(); ++k) {
        const std::size_t place = k / result.components * width + first + k % result.components;
        results[place] = result.values[k];
        if (uncertainty != nullptr) uncertainty[place] = result.uncertainty[k];
      }
      first += result.components;
    }
    keep_messages(applied.report.warnings, applied.notes);
  });
}

const char* gmls_last_warnings() { return last_warnings.c_str(); }
const char* gmls_last_notes() { return last_notes.c_str(); }
