#pragma once

#include <sys/resource.h>

#include <functional>
#include <optional>

#include "gmls/cloud.hpp"

// On some damaged files VTK's readers crash, or fill as much memory as a stray count says.
namespace gmls::detail {

/// Calls `read` in a child process, and passes on its cloud or its InputError. None if the child
/// dies. Where no process can be made, it is called directly.
[[nodiscard]] std::optional<Cloud> read_isolated(const std::function<Cloud()>& read);

/// While it lives, a child of read_isolated() can allocate only this much more.
class MemoryCap {
 public:
  explicit MemoryCap(double bytes);
  MemoryCap(const MemoryCap&) = delete;
  MemoryCap& operator=(const MemoryCap&) = delete;
  ~MemoryCap();

 private:
  std::optional<rlimit> previous_;
};

}  // namespace gmls::detail
