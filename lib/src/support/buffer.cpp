#include "support/buffer.hpp"

#include <sys/mman.h>

#include <new>

namespace gmls::detail {

void* allocate_bytes(std::size_t bytes) {
  constexpr std::size_t cache_line = 64;
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const std::size_t alignment = bytes >= huge_page ? huge_page : cache_line;
  const std::size_t rounded = (bytes / alignment + 1) * alignment;
  void* block = std::aligned_alloc(alignment, rounded);
  if (block == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(block, rounded, MADV_HUGEPAGE);  // only a hint
#endif
  return block;
}

}  // namespace gmls::detail
