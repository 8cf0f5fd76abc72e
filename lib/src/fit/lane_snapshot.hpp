#pragma once

#include "fit/batch.hpp"

namespace gmls::detail {

/// Some functionals' weights and metrics in some lanes of a batch, kept over further fits of it.
class LaneSnapshot {
 public:
  void save(const Batch& batch, std::span<const std::size_t> functionals, LaneMask lanes) {
    results_.resize(batch.results.size());
    weights_.resize(batch.results.size() * batch.width * batch.lanes);
    copy(batch, functionals, lanes, batch.results, batch.weights.data(), results_, weights_.data());
  }
  void restore(Batch& batch, std::span<const std::size_t> functionals, LaneMask lanes) const {
    copy(batch, functionals, lanes, results_, weights_.data(), batch.results, batch.weights.data());
  }

 private:
  static void copy(const Batch& batch, std::span<const std::size_t> functionals, LaneMask lanes,
                   std::span<const Batch::Result> results, const double* weights,
                   std::span<Batch::Result> to_results, double* to_weights) {
    const std::size_t size = static_cast<std::size_t>(batch.width) * batch.lanes;
    for (const std::size_t functional : functionals) {
      for_each_lane(lanes, [&](int lane) {
        for (const auto metric :
             {&Batch::Result::residual, &Batch::Result::weight_bound,
              &Batch::Result::error_constant, &Batch::Result::scale, &Batch::Result::truncation})
          (to_results[functional].*metric)[lane] = (results[functional].*metric)[lane];
        for (std::size_t k = functional * size + lane; k < (functional + 1) * size;
             k += batch.lanes)
          to_weights[k] = weights[k];
      });
    }
  }

  std::vector<Batch::Result> results_;
  std::vector<double> weights_;
};

}  // namespace gmls::detail
