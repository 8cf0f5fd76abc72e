#pragma once

#include <cstddef>
#include <string_view>

namespace gmls::detail {

/// Throws InputError if `bytes` exceeds `limit` or, with a limit of 0, what the machine, the
/// container and the process's own limits leave. `job` and `remedy` go into the message.
void require_memory(double bytes, std::size_t limit, std::string_view job, std::string_view remedy);

void advise_huge_pages(void* data, std::size_t bytes);

/// Reserves room in huge pages where the system has them, since they take far fewer page faults.
template <class Container>
void reserve_large(Container& container, std::size_t size) {
  container.reserve(size);
  advise_huge_pages(container.data(), size * sizeof(container[0]));
}

}  // namespace gmls::detail
