#include "fields/field_request.hpp"

#include <map>

#include "fields/mask_note.hpp"
#include "operators/block_layout.hpp"
#include "operators/diagnostics.hpp"
#include "operators/samples.hpp"
#include "support/fail.hpp"
#include "support/memory.hpp"
#include "support/text.hpp"

namespace gmls {
namespace detail {
namespace {

std::vector<NamedOperator> parse_operators(std::string_view names, int dimension,
                                           VectorBasis basis) {
  std::vector<NamedOperator> operators;
  const auto add = [&](BlockFunctional blocks, bool is_scalar) {
    if (std::ranges::none_of(
            operators, [&](const NamedOperator& op) { return op.blocks.name == blocks.name; }))
      operators.push_back({std::move(blocks), is_scalar});
  };
  for (const std::string_view name : split(names, ',')) {
    if (std::optional<BlockFunctional> blocks = find_block_functional(name, dimension)) {
      add(std::move(*blocks), false);
    } else if (basis == VectorBasis::full) {
      for (const Functional& functional : parse_functionals(name, dimension))
        add({functional.name(), {{functional}}}, true);
    } else if (lowercase(name) == "value") {
      add({"value", vector_value(dimension).blocks}, false);
    } else {
      fail<UsageError>(
          "{} has no divergence-free form\n"
          "  ask for value, or an operator on vectors such as curl or vector-gradient",
          name);
    }
  }
  return operators;
}

void check_options(const ApplyOptions& options, const std::vector<NamedOperator>& operators) {
  const StencilOptions& stencil = options.stencil;
  for (const NamedOperator& op : operators) {
    if (options.bounded && !op.blocks.name.ends_with("value"))
      fail<UsageError>("{} cannot be bounded\n  only the operator value can", op.blocks.name);
  }
  const bool is_full = options.basis == VectorBasis::full;
  if (options.bounded && (!is_full || options.noise || stencil.from == Samples::cell_integrals ||
                          stencil.to == Samples::cell_integrals)) {
    throw UsageError(
        "integrals, and smoothed or divergence-free fields, cannot be bounded\n  leave out "
        "`bounded`");
  }
  if (!options.noise) return;
  if (!(*options.noise >= 0) || std::isinf(*options.noise)) {
    fail<UsageError>("the noise cannot be {}\n  give its standard deviation, or auto",
                     *options.noise);
  }
  const char* obstacle = !is_full          ? "a divergence-free fit"
                         : stencil.surface ? "a surface"
                         : stencil.from != Samples::points || stencil.to != Samples::points
                             ? "values on cells"
                         : stencil.neighborhoods != nullptr ? "the caller's neighbourhoods"
                                                            : nullptr;
  if (obstacle != nullptr) {
    fail<UsageError>(
        "noise cannot be smoothed with {}\n  leave out the noise, and smooth with more neighbours "
        "instead",
        obstacle);
  }
}

/// VTK's vectors have three components on a cloud of any dimension.
bool is_vector(const FieldView& field, int dimension) {
  return field.components == dimension || field.components == 3;
}

}  // namespace

FieldRequest::FieldRequest(const CloudView& given_cloud, const std::vector<FieldView>& given_fields,
                           std::string_view names, const ApplyOptions& given_options)
    : cloud(given_cloud),
      fields(given_fields),
      options(given_options),
      operators(parse_operators(names, cloud.dimension(), options.basis)),
      source_count(count_of_samples(cloud, options.stencil.from)),
      target_count(count_of_samples(options.stencil.targets.value_or(cloud), options.stencil.to)) {
  check_options(options, operators);
  if (fields.empty()) throw UsageError("no field is given\n  give at least one");
  const int dimension = cloud.dimension();
  const bool has_vector =
      std::ranges::any_of(fields, [&](const FieldView& f) { return is_vector(f, dimension); });
  double numbers = 0;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const FieldView& field = fields[k];
    if (field.components < 1 ||
        std::ssize(field.values) != Offset{source_count} * field.components) {
      fail<UsageError>(
          "the field {} has {} values for {} {} of {} components\n  give a value for each",
          quote(field.name), field.values.size(), source_count,
          options.stencil.from == Samples::points ? "points" : "cells", field.components);
    }
    const std::size_t before = applied.results.size();
    for (const NamedOperator& op : operators) {
      int components = field.components;
      if (!op.is_scalar) {
        check_blocks(op.blocks, cloud, options.stencil, options.basis);
        if (!is_vector(field, dimension)) continue;
        // A vector keeps the length that it came with, so that ParaView still draws it as one.
        if (op.blocks.outputs() != 2) components = op.blocks.outputs();
        for (std::size_t i = 0; i < field.values.size() && field.components > dimension; ++i) {
          if (static_cast<int>(i % field.components) < dimension ||
              !(std::abs(field.values[i]) > 0))
            continue;
          warn(fmt::format("{}: its components out of the cloud's {}D are left out", field.name,
                           dimension));
          break;
        }
      }
      applied.results.push_back({k, op.blocks.name, components});
      numbers += 1.0 * components * target_count;
    }
    const auto needs_vector = std::ranges::find(operators, false, &NamedOperator::is_scalar);
    if (applied.results.size() == before || (!has_vector && needs_vector != operators.end())) {
      fail<InputError>(
          "{} needs a vector of {} components, and the field {} has {}\n"
          "  give another field, or name the components as in `field = \"u,v\"`",
          needs_vector->blocks.name, dimension, quote(field.name), field.components);
    }
  }
  require_memory(numbers * sizeof(double), options.stencil.max_memory, "the results",
                 "ask for fewer fields or operators at once");
  for (AppliedField& result : applied.results) {
    const auto size = static_cast<std::size_t>(target_count) * result.components;
    reserve_large(result.values, size);
    result.values.resize(size);
    if (options.noise) result.uncertainty.resize(size);
  }
}

std::vector<FieldBatch> FieldRequest::batches() const {
  std::vector<FieldBatch> all;
  std::map<std::vector<bool>, std::size_t> places;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const FieldView& field = fields[k];
    std::vector<bool> is_missing;
    for (std::size_t i = 0; i < field.values.size(); ++i) {
      if (std::isfinite(field.values[i])) continue;
      is_missing.resize(source_count);
      is_missing[i / field.components] = true;
    }
    const auto [place, is_new] = places.try_emplace(is_missing, all.size());
    if (is_new) {
      FieldBatch& batch = all.emplace_back();
      for (Index point = 0; point < std::ssize(is_missing); ++point) {
        if (!is_missing[point]) batch.valid.push_back(point);
      }
      batch.missing = static_cast<Index>(is_missing.size() - batch.valid.size());
    }
    all[place->second].fields.push_back(k);
  }
  return all;
}

const NamedOperator& FieldRequest::operator_of(const AppliedField& result) const {
  return *std::ranges::find(operators, result.op,
                            [](const NamedOperator& op) { return op.blocks.name; });
}

void FieldRequest::warn(const std::string& warning) {
  std::vector<std::string>& warnings = applied.report.warnings;
  if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
}

void FieldRequest::include(BuildReport pass) {
  const BuildReport& sum = applied.report;
  for (const std::string& warning : pass.warnings) warn(warning);
  pass.warnings = sum.warnings;
  pass.simd_rows += sum.simd_rows;
  pass.lapack_rows += sum.lapack_rows;
  pass.search_seconds += sum.search_seconds;
  pass.weights_seconds += sum.weights_seconds;
  applied.report = std::move(pass);
}

}  // namespace detail

Applied apply_operators(const CloudView& cloud, const std::vector<FieldView>& fields,
                        std::string_view operators, const ApplyOptions& options) {
  using namespace detail;
  FieldRequest request(cloud, fields, operators, options);
  const StencilOptions& stencil = options.stencil;
  static_cast<void>(checked_bounds(cloud, Team(stencil.threads)));
  const std::vector<FieldBatch> batches = request.batches();
  if (auto warning = parallel_plane_warning(cloud, stencil)) request.warn(*warning);
  if (const Cloud* file = cloud.cloud(); file != nullptr && !options.masked && !fields.empty()) {
    if (auto note = mask_note(stencil.from == Samples::points ? file->fields : file->cells.fields,
                              fields.front()))
      request.applied.notes.push_back(*note);
  }
  for (const FieldBatch& batch : batches) {
    const bool is_empty = batch.missing > 0 && batch.valid.empty();
    for (const std::size_t k : batch.fields) {
      const std::string name = quote(fields[k].name);
      if (is_empty && batches.size() == 1)
        fail<InputError>(
            "the field {} has no value at any point\n  give another field, or leave out fewer "
            "points",
            name);
      if (is_empty) {
        request.warn(
            fmt::format("the field {} has no value at any point, so its results are NaN", name));
      } else if (batch.missing > 0) {
        request.applied.notes.push_back(fmt::format(
            "{} is missing at {} of {} {}, which are left out of the fits{}", name, batch.missing,
            request.source_count, stencil.from == Samples::points ? "points" : "cells",
            stencil.targets || stencil.from != stencil.to ? "" : " and get NaN"));
      }
      for (AppliedField& result : request.applied.results) {
        if (!is_empty || result.field != k) continue;
        std::ranges::fill(result.values, std::numeric_limits<double>::quiet_NaN());
        if (options.noise) result.uncertainty = result.values;
      }
    }
    if (is_empty) continue;
    (stencil.from == Samples::points && stencil.to == Samples::points
         ? apply_at_points
         : apply_on_cells)(request, batch);
  }
  std::vector<Index>& outside = request.applied.extrapolated;
  std::ranges::sort(outside);
  outside.erase(std::unique(outside.begin(), outside.end()), outside.end());
  request.applied.report.extrapolated = outside;
  if (!outside.empty())
    request.warn(extrapolation_warning(outside, stencil.targets.value_or(cloud), stencil.to));
  return std::move(request.applied);
}

}  // namespace gmls
