#pragma once

#include "fields/field_request.hpp"

namespace gmls::detail {

/// The model of the data for a request from or to cells. A cell's average stands for the value at
/// its centroid, since the two differ by far less than a wrong value, or noise that dominates.
class CentroidModel {
 public:
  /// Rejects the request's wrong values. It borrows the request.
  explicit CentroidModel(FieldRequest& request);

  /// They take the place of the request's own.
  void take_smoothed_results();

 private:
  /// The samples that have a place: all points, or the cells that are no faces of others.
  struct Places {
    Places(const CloudView& cloud, Samples kind);

    std::vector<Index> samples;
    std::vector<double> coordinates;
    std::vector<double> factors;  ///< from an average to the sample's own number
  };

  FieldRequest& request_;
  Places targets_;
  std::vector<AppliedField> results_;
};

}  // namespace gmls::detail
