#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "gmls/error.hpp"
#include "io/case/shared_case.hpp"

namespace {

gmls::Cloud small_cloud() {
  return {.dimension = 2,
          .coordinates = {0, 0, 1, 0, 0, 1, 1, 1},
          .fields = {{"k", 1, {1, 2, 3, 4}}, {"v", 2, {1, 0, 1, 0, 1, 0, 1, 0}}},
          .groups = {{"left", {0, 2}, true}}};
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace gmls::detail;
  static const int file = memfd_create("case", 0);
  if (ftruncate(file, 0) != 0 || pwrite(file, data, size, 0) != static_cast<ssize_t>(size))
    std::abort();
  const std::string path = "/proc/self/fd/" + std::to_string(file);
  // A valid case may ask for any amount of work, so the cloud is not made.
  const CloudSources sources{.read = [](const auto&, const auto&) { return small_cloud(); },
                             .make = [](const auto&) { return small_cloud(); }};
  try {
    static_cast<void>(
        read_case_on(path, read_case_cloud(path, sources).cloud, LocalPartition::whole()));
  } catch (const gmls::Error&) {
    return 0;  // a refusal is right; any other exception is a finding
  }
  return 0;
}
