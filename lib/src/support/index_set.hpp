#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// A set of indices below a bound, which is emptied in constant time. It takes no memory until
/// clear() is first called, as it must be.
class IndexSet {
 public:
  explicit IndexSet(Index bound) : bound_(bound) {}

  /// Raises the bound to at least this one. Call clear() next.
  void require(Index bound) {
    if (bound > bound_) *this = IndexSet(bound);
  }
  void clear() {
    if (round_++ != 0 && round_ != 0) return;
    rounds_.assign(bound_, 0);
    round_ = 1;
  }
  /// Returns whether the index is new.
  bool insert(Index index) {
    const bool is_new = rounds_[index] != round_;
    rounds_[index] = round_;
    return is_new;
  }
  /// Inserts them all, and writes those that are new from `out` on, which needs room for all.
  /// Returns the end of those.
  Index* keep_new(std::span<const Index> indices, Index* out) {
    std::uint32_t* const rounds = rounds_.data();
    const std::uint32_t round = round_;
    for (const Index index : indices) {
      *out = index;
      out += std::exchange(rounds[index], round) != round ? 1 : 0;
    }
    return out;
  }

 private:
  Index bound_;
  std::vector<std::uint32_t> rounds_;  ///< in which each index was last inserted
  std::uint32_t round_ = 0;
};

}  // namespace gmls::detail
