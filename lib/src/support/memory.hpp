#pragma once

#include <cstddef>
#include <string_view>

namespace gmls::detail {

/// Throws InputError if `bytes` exceeds `limit` or, with a limit of 0, what the machine, the
/// container and the process's own limits leave. `job` and `remedy` go into the message.
void require_memory(double bytes, std::size_t limit, std::string_view job, std::string_view remedy);

}  // namespace gmls::detail
