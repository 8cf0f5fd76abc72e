#include <array>

#include "gmls/error.hpp"
#include "io/formula.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    const gmls::detail::Formula formula({data, size}, {"x", "y", "z", "t"});
    static_cast<void>(formula(std::array{0.5, -2.0, 0.0, 1e300}));
  } catch (const gmls::InputError&) {
    return 0;  // a refusal is right; any other exception is a finding
  }
  return 0;
}
