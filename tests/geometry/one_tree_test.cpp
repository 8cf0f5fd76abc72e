// Each request builds one tree of the whole cloud.

#include "geometry/reused_tree.hpp"
#include "geometry/turned.hpp"
#include "support/problems.hpp"

namespace gmls::test {

TEST_CASE("periods, copies and missing values build no second tree") {
  Cloud cloud{.dimension = 2};
  add_block(cloud, {}, {1, 1, 0}, 1.0 / 128);
  if (GENERATE(false, true)) cloud.cells = {};
  if (GENERATE(false, true)) add_point(cloud, {0.5, 0.5, 0});
  VectorXd u = sample(cloud, [](const Point& x) { return std::sin(2 * pi * x[0]); });
  if (GENERATE(false, true)) u[1000] = std::nan("");

  // Only a tree of several chunks reports a fraction between 0 and 1. That of the periodic images
  // has one.
  int trees = 0;
  double last = 0;
  const auto count = [&](std::string_view stage, double fraction) {
    if (stage == "tree" && std::exchange(last, fraction) > 0 && fraction == 1) ++trees;
  };
  const StencilOptions options{
      .periodic = {GENERATE(0.0, 1.0), 0, 0}, .threads = 1, .progress = count};
  const Applied applied =
      apply_operators(cloud, {{"u", 1, {u.data(), u.data() + u.size()}}}, "dx,dxx", {options});
  CHECK(trees == 1);
  // At the seam, too.
  for (const Index point : {0, 128, 129 * 64 + 64})
    CHECK_NEAR(std::abs(applied.results[0].values[point]), 2 * pi, 0.01);
}

TEST_CASE("a reused tree has the picked points at their new places") {
  const Cloud all = random_cloud(2, 9000, 1);
  std::vector<Index> picked;
  Cloud cloud{.dimension = 2};
  const double moved_from = GENERATE(0.0, 0.9, 1.0);
  for (Index point = 0; point < all.size(); point += 2) {
    Point x = CloudView(all).point(picked.emplace_back(point));
    x[0] -= x[0] >= moved_from ? 1 : 0;
    add_point(cloud, x);
  }
  const detail::Team team(1);
  const detail::Tree tree = reused_tree(detail::Tree(all, team), cloud, team, picked);
  REQUIRE(tree.points().size == cloud.size());
  std::vector<Index> slots;
  for (Index point = 0; point < cloud.size(); ++point) {
    tree.nearest(CloudView(cloud).point(point), 1, slots);
    REQUIRE(tree.points().ids[slots.at(0)] == point);
  }
}

}  // namespace gmls::test
