#include "gmls/version.hpp"

namespace gmls {

std::string_view version() { return GMLS_VERSION; }

}  // namespace gmls
