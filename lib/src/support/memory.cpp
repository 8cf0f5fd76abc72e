#include "support/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <limits>
#include <memory>
#include <string>

#include "support/fail.hpp"

namespace gmls::detail {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The number after `key` in one of the kernel's status files, or the first one if there is no key.
double kernel_figure(const char* path, std::string_view key, double otherwise) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && word != key && file >> word;) {
  }
  double figure = 0;
  return file >> figure ? figure : otherwise;
}

double available_bytes() {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const double machine = 1024 * kernel_figure("/proc/meminfo", "MemAvailable:", physical / 1024);
  const double container =
      std::min(kernel_figure("/sys/fs/cgroup/memory.max", {}, unlimited),
               kernel_figure("/sys/fs/cgroup/memory/memory.limit_in_bytes", {}, unlimited)) -
      1024 * kernel_figure("/proc/self/status", "VmRSS:", 0);
  double process = unlimited;
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    process = static_cast<double>(limit.rlim_cur) -
              1024 * kernel_figure("/proc/self/status", "VmSize:", 0);
  }
  return std::max(0.0, std::min({machine, container, process}));
}

std::string readable(double bytes) {
  constexpr std::array units{"bytes", "KiB", "MiB", "GiB", "TiB"};
  std::size_t unit = 0;
  for (; bytes >= 1024 && unit + 1 < units.size(); ++unit) bytes /= 1024;
  return fmt::format("{:.1f} {}", bytes, units[unit]);
}

}  // namespace

void require_memory(double bytes, std::size_t limit, std::string_view job,
                    std::string_view remedy) {
  constexpr double not_worth_asking = 64 << 20;
  if (limit == 0 && bytes < not_worth_asking) return;
  const double available = limit > 0 ? static_cast<double>(limit) : available_bytes();
  if (bytes <= available) return;
  fail<InputError>("not enough memory for {}\n  that needs about {}, and {} is available\n  {}",
                   job, readable(bytes), readable(available), remedy);
}

void advise_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  if (std::align(huge_page, huge_page, data, bytes) != nullptr)
    madvise(data, bytes - bytes % huge_page, MADV_HUGEPAGE);  // only a hint
#endif
}

}  // namespace gmls::detail
