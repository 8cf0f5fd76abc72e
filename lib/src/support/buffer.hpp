#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>

namespace gmls::detail {

/// Aligned for any SIMD vector. Large blocks ask for huge pages, as page faults would otherwise
/// cost more than the weights that fill them. Release with std::free.
[[nodiscard]] void* allocate_bytes(std::size_t bytes);

template <class T>
[[gnu::always_inline]] inline void prefetch_for_writing(const T* first, std::size_t count) {
  constexpr std::size_t per_cache_line = 64 / sizeof(T);
  for (std::size_t i = 0; i < count; i += per_cache_line) __builtin_prefetch(first + i, 1, 3);
  if (count > 0) __builtin_prefetch(first + count - 1, 1, 3);
}

/// An array that is not initialized, so that the threads that fill it touch it first.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  /// A large capacity costs only addresses until it is used.
  explicit Buffer(std::size_t size, std::size_t capacity = 0)
      : data_(static_cast<T*>(allocate_bytes(std::max(size, capacity) * sizeof(T)))),
        size_(size),
        capacity_(std::max(size, capacity)) {}

  [[nodiscard]] std::size_t capacity() const { return data_ ? capacity_ : 0; }
  /// Within the capacity. The contents stay.
  void resize(std::size_t size) { size_ = size; }

  [[nodiscard]] std::size_t size() const { return data_ ? size_ : 0; }
  [[nodiscard]] T* data() { return data_.get(); }
  [[nodiscard]] const T* data() const { return data_.get(); }
  [[nodiscard]] T* begin() { return data(); }
  [[nodiscard]] T* end() { return data() + size(); }
  [[nodiscard]] const T* begin() const { return data(); }
  [[nodiscard]] const T* end() const { return data() + size(); }
  T& operator[](std::size_t index) { return data()[index]; }
  const T& operator[](std::size_t index) const { return data()[index]; }

  /// For scratch space: makes room for `size` values, and may discard the contents.
  void require(std::size_t size) {
    if (size > this->size()) *this = Buffer(size + size / 2);
  }

 private:
  struct Free {
    void operator()(T* pointer) const { std::free(pointer); }
  };

  std::unique_ptr<T, Free> data_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace gmls::detail
