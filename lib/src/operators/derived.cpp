#include "operators/derived.hpp"

#include "operators/operator_data.hpp"
#include "rows/evidence.hpp"

namespace gmls::detail {

Certificate derived_certificate(Index rows, int degree,
                                const std::function<void(Index, std::vector<RowPart>&)>& parts_of,
                                int threads) {
  struct Summary {
    RowMetrics largest;
    double limit = 0;
    std::vector<RowFailure> failures;
  };
  constexpr Offset grain = 4096;
  auto evidence = std::make_shared<Evidence>(rows, 1);
  std::vector<Summary> summaries(rows / grain + 1);
  Team(threads).run_ranges(rows, grain, [&](Offset first, Offset last, int /*worker*/) {
    Summary& summary = summaries[first / grain];
    std::vector<RowPart> parts;
    for (auto row = static_cast<Index>(first); row < last; ++row) {
      parts.clear();
      parts_of(row, parts);
      RowMetrics sum;
      double radius = 0;
      double limit = 0;
      const RowFailure* failure = nullptr;
      for (const RowPart& part : parts) {
        const RowCertificate given = part.certificate->row(part.row);
        sum.residual = std::max(given.residual, sum.residual);
        sum.weight_bound += part.share * given.weight_bound;
        sum.error_constant += std::abs(part.factor) * (given.error_constant + part.further_error);
        radius = std::max(given.support_radius, radius);
        limit += part.share * part.certificate->weight_bound_limit;
        evidence->mark(row, 0, given.repairs);
        const std::vector<RowFailure>& failures = part.certificate->failures;
        const auto found = std::ranges::lower_bound(failures, part.row, {}, &RowFailure::row);
        if (found != failures.end() && found->row == part.row) failure = &*found;
      }
      evidence->set(row, 0, sum);
      evidence->set_support_radius(row, radius);
      summary.limit = std::max(summary.limit, limit);
      if (failure == nullptr) summary.largest.include(sum);
      if (failure != nullptr) summary.failures.push_back({row, failure->cause, failure->reason});
    }
  });
  Summary all;
  for (const Summary& summary : summaries) {
    all.largest.include(summary.largest);
    all.limit = std::max(all.limit, summary.limit);
    all.failures.insert(all.failures.end(), summary.failures.begin(), summary.failures.end());
  }
  return Evidence::certificate(std::move(evidence), 0, degree, all.limit, all.largest,
                               std::move(all.failures));
}

Operator with_certificate(const Operator& op, Certificate certificate) {
  Buffer<double> weights(op.nonzeros());
  std::ranges::copy(op.weights(), weights.begin());
  return OperatorData::wrap(
      {OperatorData::of(op).pattern, std::move(weights), std::move(certificate)});
}

}  // namespace gmls::detail
