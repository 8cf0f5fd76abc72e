#pragma once

#include <cmath>
#include <deque>
#include <functional>

namespace gmls::detail {

/// What is worked out at a time and asked for again within the same step.
template <class Value>
class Recent {
 public:
  /// Unless it `varies`, it is worked out once, at t = 0.
  Recent(bool varies, std::function<Value(double)> make)
      : varies_(varies), make_(std::move(make)) {}

  /// Valid until a few more times have been asked for.
  const Value& operator()(double time) {
    constexpr std::size_t most_times = 8;  // the stages of a step, and its middle
    if (!varies_) time = 0;
    for (const auto& [then, value] : known_) {
      if (std::abs(then - time) <= 1e-15 * std::abs(time)) return value;
    }
    if (known_.size() == most_times) known_.pop_front();
    return known_.emplace_back(time, make_(time)).second;
  }

 private:
  bool varies_;
  std::function<Value(double)> make_;
  std::deque<std::pair<double, Value>> known_;
};

}  // namespace gmls::detail
