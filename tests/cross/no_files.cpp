#include "gmls/error.hpp"
#include "gmls/io.hpp"

// The tests that read files are skipped here, and gmls::io is not built. They must still link.
gmls::Cloud gmls::read_cloud(const std::filesystem::path& path, const ReadOptions& /*options*/) {
  throw UsageError("this build has no reader for " + path.string());
}
