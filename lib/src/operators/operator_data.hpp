#pragma once

#include <memory>
#include <optional>

#include "gmls/operator.hpp"
#include "search/pattern.hpp"

namespace gmls::detail {

struct OperatorData {
  std::shared_ptr<Pattern> pattern;
  Buffer<double> weights;
  std::optional<Certificate> certificate{};

  [[nodiscard]] static Operator wrap(OperatorData data) {
    return Operator(std::make_shared<const OperatorData>(std::move(data)));
  }
  [[nodiscard]] static const OperatorData& of(const Operator& op) { return *op.data_; }
};

}  // namespace gmls::detail
