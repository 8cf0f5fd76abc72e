#include "search/search_request.hpp"

#include "support/fail.hpp"

namespace gmls::detail {

void check_reach(Reach reach) {
  if (reach.count < 0) {
    fail<UsageError>("cannot take {} neighbours\n  give a positive count", reach.count);
  }
  if (!(reach.radius >= 0) || std::isinf(reach.radius)) {
    fail<UsageError>("cannot search within a radius of {}\n  give a positive, finite distance",
                     reach.radius);
  }
  if (reach.count > 0 && reach.radius > 0) {
    fail<UsageError>("both a neighbour count and a radius are given\n  give only one");
  }
}

void check_targets(const CloudView& cloud, const std::optional<CloudView>& targets) {
  if (targets && targets->dimension() != cloud.dimension()) {
    fail<InputError>(
        "the targets have dimension {}, and the cloud has dimension {}\n"
        "  give both with the same number of coordinates",
        targets->dimension(), cloud.dimension());
  }
}

}  // namespace gmls::detail
