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
};

/// The checked arguments of apply_operators(), and its results as they are filled in.
struct FieldRequest {
  FieldRequest(const CloudView& given_cloud, const std::vector<FieldView>& given_fields,
               std::string_view names, const ApplyOptions& given_options);

  [[nodiscard]] std::vector<FieldBatch> batches() const;
  [[nodiscard]] const NamedOperator& operator_of(const AppliedField& result) const;
  /// Each only once.
  void warn(const std::string& warning);
  /// Adds the times and counts of a pass to the report, and takes its choices.
  void include(BuildReport pass);

  const CloudView& cloud;
  const std::vector<FieldView>& fields;
  const ApplyOptions& options;
  std::vector<NamedOperator> operators;
  Index source_count;
  Index target_count;
  Applied applied;
};

/// Between points, with no stored matrix.
void apply_at_points(FieldRequest& request, const FieldBatch& batch);
/// From or to cells, whose integrals of the fits need the matrix.
void apply_on_cells(FieldRequest& request, const FieldBatch& batch);

}  // namespace gmls::detail
