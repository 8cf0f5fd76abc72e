#pragma once

#include <sys/resource.h>

#include <functional>
#include <optional>

#include "gmls/cloud.hpp"

// On some damaged files VTK's readers crash, or take the memory and time that a stray count says.
namespace gmls::detail {

/// Calls `read` in a child process, and passes on its cloud or its InputError. None if the child
/// dies. Where no process can be made, it is called directly.
[[nodiscard]] std::optional<Cloud> read_isolated(const std::function<Cloud()>& read);

/// While it lives, a child of read_isolated() gets only this much more memory and processor time.
class Ration {
 public:
  Ration(double bytes, double seconds);
  Ration(const Ration&) = delete;
  Ration& operator=(const Ration&) = delete;
  ~Ration();

 private:
  rlimit memory_{};  ///< the limits to go back to
  rlimit time_{};
};

}  // namespace gmls::detail
