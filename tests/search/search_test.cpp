#include "support/helpers.hpp"

namespace gmls::test {
namespace {

std::vector<Index> brute_force(const CloudView& cloud, const Point& center,
                               const SearchOptions& options) {
  std::vector<double> distances(cloud.size());
  const double* x = cloud.coordinates().data();
  for (double& distance : distances) {
    for (int axis = 0; axis < cloud.dimension(); ++axis, ++x) {
      distance += (*x - center[axis]) * (*x - center[axis]);
    }
  }
  double limit = options.radius * options.radius;
  if (options.neighbors > 0) {
    std::vector<double> sorted = distances;
    std::nth_element(sorted.data(), sorted.data() + options.neighbors - 1,
                     sorted.data() + sorted.size());
    limit = sorted[options.neighbors - 1];
  }
  std::vector<Index> found;
  for (Index i = 0; i < cloud.size(); ++i) {
    if (distances[i] <= limit * (1 + 1e-11)) found.push_back(i);
  }
  return found;
}

void check_against_brute_force(const Cloud& cloud, const SearchOptions& options) {
  const CloudView targets = options.targets.value_or(cloud);
  std::vector<std::pair<Index, std::vector<Index>>> expected;
  for (Index i = 0; i < targets.size(); i += 1 + targets.size() / 300) {
    expected.emplace_back(i, brute_force(cloud, targets.point(i), options));
  }
  for_each_simd_target([&] {
    const Neighborhoods found = find_neighbors(cloud, options);
    REQUIRE(found.size() == targets.size());
    int wrong = 0;
    for (const auto& [target, members] : expected)
      wrong += std::ranges::equal(found[target], members) ? 0 : 1;
    CHECK(wrong == 0);
  });
}

}  // namespace

TEST_CASE("search agrees with brute force") {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const Cloud uniform = random_cloud(dimension, 5000, dimension);
    const Cloud graded = mapped(uniform, [](const Point& x) {
      return Point{std::pow(x[0], 3), 1e-2 * std::pow(x[1], 4), x[2]};
    });
    const Cloud lattice = jittered_grid(dimension, std::array{200, 70, 17}[dimension - 1], 0);
    for (const Cloud* cloud : {&uniform, &graded, &lattice}) {
      CAPTURE(dimension, cloud == &graded, cloud == &lattice);
      for (const int count : {1, 6, 80}) check_against_brute_force(*cloud, {.neighbors = count});
      check_against_brute_force(*cloud, {.radius = 0.0625});
    }
    const Cloud others = mapped(random_cloud(dimension, 700, 9), [](const Point& x) {
      return Point{3 * x[0] - 1, x[1], x[2]};
    });
    check_against_brute_force(uniform, {.neighbors = 13, .targets = others});
    check_against_brute_force(uniform, {.radius = 0.1, .targets = others});
  }
}

TEST_CASE("a survey gives extent, spacing and coincident points") {
  Cloud cloud = jittered_grid(2, 101, 0);
  for (const double shift : {0.0, 0.0, 1e-13}) add_point(cloud, {0.5 + shift, 0.5});
  const CloudSurvey figures = survey(cloud);
  CHECK(figures.coincident == 3);
  CHECK(figures.max == Point{1, 1, 0});
  CHECK(std::abs(figures.min_spacing - 0.01) < 1e-12);
  CHECK(std::abs(figures.max_spacing - 0.01) < 1e-12);
}

}  // namespace gmls::test
