#pragma once

#include "fields/batch_plan.hpp"

// Values that are wrong, and so count as missing.
namespace gmls::detail {

/// Among the values of a field that are not rejected yet.
void reject_fill_codes(FieldRequest& request, std::size_t place);

/// Has a pass mark the suspects among a batch's values. It borrows its arguments.
class Screening {
 public:
  /// Before the pass.
  Screening(const FieldSpace& space, BatchPlan& planned);

  /// After it. Returns whether any value was rejected, which makes its results void.
  bool reject_outliers(FieldRequest& request, const FieldBatch& batch);

 private:
  /// A pass to other targets has no rows at its sources.
  void screen_used_sources();

  const FieldSpace& space_;
  BatchPlan& planned_;
  FieldPlan plan_;  ///< its screens are by point
  std::vector<std::uint8_t> marks_;
};

/// Counts those that were rejected in all rounds.
void warn_of_wrong_values(FieldRequest& request);

/// Many programs write 0 where they have no data, but 0 may also be a value.
void warn_of_zero_plateaus(FieldRequest& request, const FieldSpace& space,
                           const BatchPlan& planned);

}  // namespace gmls::detail
