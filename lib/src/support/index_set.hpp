#pragma once

#include <cstdint>
#include <vector>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// A set of indices below a bound, which is emptied in constant time. It takes no memory until
/// clear() is first called, as it must be.
class IndexSet {
 public:
  explicit IndexSet(Index bound) : bound_(bound) {}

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

 private:
  Index bound_;
  std::vector<std::uint32_t> rounds_;  ///< in which each index was last inserted
  std::uint32_t round_ = 0;
};

}  // namespace gmls::detail
