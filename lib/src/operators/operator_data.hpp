#pragma once

#include <atomic>
#include <memory>
#include <optional>

#include "gmls/operator.hpp"
#include "search/pattern.hpp"

namespace gmls::detail {

class DistributedLayout;

struct OperatorData {
  std::shared_ptr<Pattern> pattern;
  Buffer<double> weights;
  std::optional<Certificate> certificate{};
  mutable std::shared_ptr<const DistributedLayout> spread{};  ///< see spread_over()

  [[nodiscard]] static Operator wrap(OperatorData data) {
    return Operator(std::make_shared<OperatorData>(std::move(data)));
  }
  [[nodiscard]] static const OperatorData& of(const Operator& op) { return *op.data_; }
  /// Null if a copy of the operator exists, which must not see a change.
  [[nodiscard]] static OperatorData* if_unshared(Operator& op) {
    if (op.data_.use_count() != 1) return nullptr;
    std::atomic_thread_fence(std::memory_order_acquire);  // after another thread's last read
    return const_cast<OperatorData*>(op.data_.get());
  }
};

}  // namespace gmls::detail
