#pragma once

#include <memory>
#include <optional>

#include "gmls/operator.hpp"
#include "search/pattern.hpp"

namespace gmls::detail {

class Spread;

struct OperatorData {
  std::shared_ptr<Pattern> pattern;
  Buffer<double> weights;
  std::optional<Certificate> certificate{};
  mutable std::shared_ptr<const Spread> spread{};  ///< see spread_over()

  [[nodiscard]] static Operator wrap(OperatorData data) {
    return Operator(std::make_shared<const OperatorData>(std::move(data)));
  }
  [[nodiscard]] static const OperatorData& of(const Operator& op) { return *op.data_; }
};

}  // namespace gmls::detail
