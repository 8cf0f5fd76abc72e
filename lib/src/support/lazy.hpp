#pragma once

#include <atomic>
#include <mutex>
#include <optional>

namespace gmls::detail {

/// A value that the first thread to ask for it makes. If making it throws, the next one tries
/// again.
template <class T>
class Lazy {
 public:
  template <class Make>
  const T& get(const Make& make) const {
    if (const T* known = made_.load(std::memory_order_acquire)) return *known;
    const std::scoped_lock lock(mutex_);
    // The conversion lets a type that cannot be moved be made in place.
    struct Made {
      const Make& make;
      operator T() const { return make(); }  // NOLINT(google-explicit-constructor)
    };
    if (!value_) value_.emplace(Made{make});
    made_.store(&*value_, std::memory_order_release);
    return *value_;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::optional<T> value_;
  mutable std::atomic<const T*> made_ = nullptr;
};

}  // namespace gmls::detail
