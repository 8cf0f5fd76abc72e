#pragma once

#include <deque>
#include <map>

#include "fields/field_request.hpp"
#include "fields/noise.hpp"
#include "fields/smoothing.hpp"
#include "operators/mapped_axes.hpp"

namespace gmls::detail {

/// The plan for a batch of fields, on its valid points. Its outputs are the first rows of the
/// request's results. It borrows its arguments.
class BatchPlan {
 public:
  /// `valid` is the batch's cloud, and `axes` are those of that cloud.
  BatchPlan(FieldRequest& request, const FieldBatch& batch, const CloudView& valid,
            const MappedAxes& axes);

  struct PlannedField {
    std::size_t place = 0;  ///< in the request
    std::vector<FieldColumn> components{};
    std::size_t first_column = 0;
    std::size_t last_column = 0;
    /// East and north turn fast near a pole, so a vector on the Earth is screened in space.
    std::size_t first_screened = 0;
  };
  struct PlannedResult {
    AppliedField* result = nullptr;
    std::size_t first_output = 0;
    std::size_t last_output = 0;
    int order = 0;
  };

  /// Has the next pass measure the gains of every row, and not of a sample.
  void measure_all_gains();
  /// Of the results that `is_chosen` picks: the outputs of each order on each component or, for
  /// vector operators, on each field. Makes room for their uncertainties.
  [[nodiscard]] std::vector<SmoothedOutputs> smoothed_outputs(
      const std::function<bool(const PlannedResult&)>& is_chosen) const;
  /// Moves the results to the rows of the whole cloud, and fills the others with NaN.
  void spread_results() const;

  FieldPlan plan;
  GivenNumbers given;
  std::vector<PlannedField> fields;
  std::vector<PlannedResult> results;

 private:
  [[nodiscard]] FieldColumn on_valid_points(FieldColumn column);
  void add_field(std::size_t place);
  /// Returns the first of three columns.
  std::size_t add_in_space(const PlannedField& field);
  void add_result(AppliedField& result, const PlannedField& field,
                  std::optional<std::size_t>& in_space);

  FieldRequest& request_;
  const FieldBatch& batch_;
  const MappedAxes& axes_;
  std::vector<Functional> unmapped_;
  std::deque<std::vector<double>> arrays_;
};

}  // namespace gmls::detail
