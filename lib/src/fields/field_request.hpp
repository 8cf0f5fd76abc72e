#pragma once

#include "gmls/apply.hpp"

namespace gmls::detail {

/// One name of a list of operators.
struct NamedOperator {
  BlockFunctional blocks{};  ///< one block for a scalar operator
  bool is_scalar = true;
};

/// Fields that lack the same points, and so share their rows.
struct FieldBatch {
  std::vector<std::size_t> fields{};
  std::vector<Index> valid{};  ///< ascending; empty if all points are, or none
  Index missing = 0;

  [[nodiscard]] bool is_empty() const { return missing > 0 && valid.empty(); }
};

/// The checked arguments of apply_operators(), and its results as they are filled in.
struct FieldRequest {
  FieldRequest(const CloudView& given_cloud, const std::vector<FieldView>& given_fields,
               std::string_view given_names, const ApplyOptions& given_options);

  /// Of these fields, or of all. A value that was rejected is missing too.
  [[nodiscard]] std::vector<FieldBatch> batches(std::vector<std::size_t> places = {}) const;
  /// Whether wrong values are looked for, and noise that would dominate is smoothed.
  [[nodiscard]] bool models_data() const {
    return !options.plain && options.stencil.neighborhoods == nullptr;
  }
  /// Whether the caller has asked for smoothing.
  [[nodiscard]] bool must_smooth(std::size_t field) const {
    return options.noise || !fields[field].deviations.empty();
  }
  [[nodiscard]] std::string_view sample_noun() const {
    return cells.empty() && options.stencil.from == Samples::points ? "points" : "cells";
  }
  [[nodiscard]] std::string describe(Index sample) const;
  [[nodiscard]] const NamedOperator& operator_of(const AppliedField& result) const;
  /// Says what a batch lacks. If that is every value, it fills the results with NaN.
  void note_missing(const FieldBatch& batch);
  /// Each only once.
  void warn(const std::string& warning);
  /// Adds the times and counts of a pass to the report, and takes its choices.
  void include(BuildReport pass);

  const CloudView& cloud;
  const std::vector<FieldView>& fields;
  const ApplyOptions& options;
  std::string_view names;
  std::vector<NamedOperator> operators;
  Index source_count;
  Index target_count;
  Applied applied;
  std::vector<std::vector<Index>> outliers;  ///< by field: those of the rejected that hold no code
  std::vector<std::vector<double>> fill_codes;  ///< by field
  std::span<const Index> cells;  ///< empty, or those whose centroids the cloud's points are
  bool models_only = false;      ///< another request reports on the rows, and on missing values
};

/// Fills in the results of a request between points, without the values that prove wrong.
void apply_between_points(FieldRequest& request);

/// From or to cells, whose integrals of the fits need the matrix.
void apply_on_cells(FieldRequest& request);

}  // namespace gmls::detail
