#pragma once

#include <functional>

#include "gmls/operator.hpp"

namespace gmls::detail {

/// A certified row that goes into a row of another operator.
struct RowPart {
  const Certificate* certificate;
  Index row;
  double share = 1;   ///< of its weight bound
  double factor = 1;  ///< on its weights
  double further_error = 0;
};

/// The certificate of an operator whose rows are sums of certified rows, which parts_of() lists.
/// The residual is the worst of the parts', and the other figures are their sums.
[[nodiscard]] Certificate derived_certificate(
    Index rows, int degree, const std::function<void(Index, std::vector<RowPart>&)>& parts_of,
    int threads);

[[nodiscard]] Operator with_certificate(const Operator& op, Certificate certificate);

}  // namespace gmls::detail
