#include "rows/evidence.hpp"

#include "support/fail.hpp"

namespace gmls {

Index Certificate::rows() const { return evidence_ ? evidence_->rows : 0; }

RowCertificate Certificate::row(Index index) const {
  if (index < 0 || index >= rows()) {
    detail::fail<UsageError>("there is no row {}\n  the certificate has {} rows", index, rows());
  }
  return evidence_->get(index, operator_index_);
}

Certificate detail::Evidence::certificate(std::shared_ptr<const Evidence> evidence, std::size_t op,
                                          int degree, double weight_bound_limit,
                                          const RowMetrics& maxima,
                                          std::vector<RowFailure> failures) {
  Certificate result;
  result.degree = degree;
  result.residual_limit = detail::residual_limit;
  result.weight_bound_limit = weight_bound_limit;
  result.max_residual = maxima.residual;
  result.max_weight_bound = maxima.weight_bound;
  result.max_error_constant = maxima.error_constant;
  result.failures = std::move(failures);
  result.evidence_ = std::move(evidence);
  result.operator_index_ = op;
  return result;
}

}  // namespace gmls
