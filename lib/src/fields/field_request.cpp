#include "fields/field_request.hpp"

#include <map>
#include <numeric>

#include "cloud/geometry.hpp"
#include "operators/block_layout.hpp"
#include "operators/samples.hpp"
#include "support/fail.hpp"
#include "support/memory.hpp"
#include "support/text.hpp"

namespace gmls::detail {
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

void check_deviations(const FieldView& field, const FieldRequest& request) {
  if (field.deviations.empty() && request.options.noise_field.empty()) return;
  if (std::ssize(field.deviations) != request.source_count) {
    fail<UsageError>(
        "the field {} has {} standard deviations for {} {}\n  give one for each, or give `noise` "
        "as "
        "a number, auto or none",
        quote(field.name), field.deviations.size(), request.source_count, request.sample_noun());
  }
  for (Index sample = 0; sample < request.source_count; ++sample) {
    const double deviation = field.deviations[sample];
    const double value = field.values[Offset{sample} * field.components];
    // A fill code may stand in both.
    if (!(deviation <= 0) || !std::isfinite(value) || (deviation < 0 && value == deviation))
      continue;
    fail<InputError>(
        "the standard deviation of {} is {:g} at {}\n  give a positive one, or leave it out with "
        "`where`",
        quote(field.name), field.deviations[sample], request.describe(sample));
  }
}

void check_options(const ApplyOptions& options, const std::vector<NamedOperator>& operators,
                   bool must_smooth) {
  const StencilOptions& stencil = options.stencil;
  for (const NamedOperator& op : operators) {
    if (options.bounded && !op.blocks.name.ends_with("value"))
      fail<UsageError>("{} cannot be bounded\n  only the operator value can", op.blocks.name);
  }
  const bool is_full = options.basis == VectorBasis::full;
  if (options.bounded && (!is_full || must_smooth || stencil.from == Samples::cell_integrals ||
                          stencil.to == Samples::cell_integrals)) {
    throw UsageError(
        "integrals, and smoothed or divergence-free fields, cannot be bounded\n  leave out "
        "`bounded`");
  }
  if (!must_smooth) return;
  if (options.noise && (!(*options.noise >= 0) || std::isinf(*options.noise))) {
    fail<UsageError>("the noise cannot be {}\n  give its standard deviation, or auto",
                     *options.noise);
  }
  const char* obstacle = !is_full                           ? "a divergence-free fit"
                         : options.plain                    ? "the plain stencil"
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
                           std::string_view given_names, const ApplyOptions& given_options)
    : cloud(given_cloud),
      fields(given_fields),
      options(given_options),
      names(given_names),
      operators(parse_operators(names, cloud.dimension(), options.basis)),
      source_count(count_of_samples(cloud, options.stencil.from)),
      target_count(count_of_samples(options.stencil.targets.value_or(cloud), options.stencil.to)) {
  applied.rejected.resize(fields.size());
  outliers.resize(fields.size());
  fill_codes.resize(fields.size());
  check_options(options, operators,
                options.noise || std::ranges::any_of(fields, [](const FieldView& field) {
                  return !field.deviations.empty();
                }));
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
          quote(field.name), field.values.size(), source_count, sample_noun(), field.components);
    }
    check_deviations(field, *this);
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
  }
}

std::vector<FieldBatch> FieldRequest::batches(std::vector<std::size_t> places) const {
  if (places.empty()) {
    places.resize(fields.size());
    std::iota(places.begin(), places.end(), 0);
  }
  std::vector<FieldBatch> all;
  std::map<std::vector<bool>, std::size_t> known;
  for (const std::size_t k : places) {
    const FieldView& field = fields[k];
    std::vector<bool> is_missing;
    const auto mark = [&](std::size_t sample) {
      is_missing.resize(source_count);
      is_missing[sample] = true;
    };
    for (std::size_t i = 0; i < field.values.size(); ++i) {
      if (!std::isfinite(field.values[i])) mark(i / field.components);
    }
    for (std::size_t sample = 0; sample < field.deviations.size(); ++sample) {
      if (!(field.deviations[sample] > 0 && field.deviations[sample] < infinity)) mark(sample);
    }
    for (const Index sample : applied.rejected[k]) mark(sample);
    const auto [place, is_new] = known.try_emplace(is_missing, all.size());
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

std::string FieldRequest::describe(Index sample) const {
  return cells.empty() ? describe_sample(cloud, options.stencil.from, sample)
                       : describe_sample(cloud, Samples::cell_averages, cells[sample]);
}

const NamedOperator& FieldRequest::operator_of(const AppliedField& result) const {
  return *std::ranges::find(operators, result.op,
                            [](const NamedOperator& op) { return op.blocks.name; });
}

void FieldRequest::note_missing(const FieldBatch& batch) {
  const StencilOptions& stencil = options.stencil;
  for (const std::size_t k : batch.fields) {
    const std::string name = quote(fields[k].name);
    if (batch.is_empty() && batch.fields.size() == fields.size()) {
      fail<InputError>(
          "the field {} has no value at any point\n  give another field, or leave out fewer points",
          name);
    }
    if (batch.is_empty()) {
      warn(fmt::format("the field {} has no value at any point, so its results are NaN", name));
    } else if (batch.missing > std::ssize(applied.rejected[k]) && !models_only) {
      applied.notes.push_back(
          fmt::format("{} is missing at {} of {} {}, which are left out of the fits{}", name,
                      batch.missing, source_count, sample_noun(),
                      stencil.targets || stencil.from != stencil.to ? "" : " and get NaN"));
    }
    for (AppliedField& result : applied.results) {
      if (!batch.is_empty() || result.field != k) continue;
      std::ranges::fill(result.values, std::numeric_limits<double>::quiet_NaN());
      if (must_smooth(k)) result.uncertainty = result.values;
    }
  }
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

}  // namespace gmls::detail
