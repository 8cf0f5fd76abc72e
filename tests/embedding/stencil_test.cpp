#include <numeric>

#include "support/clouds.hpp"
#include "support/helpers.hpp"

namespace gmls::test {

TEST_CASE("a single stencil has the classical weights, in the neighbours' order") {
  const std::vector<double> line{0.5, -1, 0, 1, -0.5};
  const std::vector<Stencil> stencils =
      build_stencils({line, 1}, std::array{0.0}, {partial(1), partial(2)}, {.degree = 4});
  const std::array first{8.0, 1.0, 0.0, -1.0, -8.0};
  const std::array second{16.0, -1.0, -30.0, -1.0, 16.0};
  for (std::size_t j = 0; j < line.size(); ++j) {
    CHECK(std::abs(stencils[0].weights.at(j) - first[j] / 6) < 1e-11);
    CHECK(std::abs(stencils[1].weights.at(j) - second[j] / 3) < 1e-11);
  }
  CHECK(std::abs(stencils[0].certificate.weight_bound - 1.1 * 18 / 6) < 1e-11);
  const Stencil between = build_stencil({line, 1}, std::array{0.25}, value());
  CHECK(std::abs(std::inner_product(line.begin(), line.end(), between.weights.begin(), 0.0) -
                 0.25) < 1e-13);
}

TEST_CASE("a single stencil is the matrix's row on the same neighbours") {
  const Cloud cloud =
      GENERATE(random_cloud(2, 400, 1), clustered_box(2, 15, 60, 2), wall_layers(2, 0.4));
  const int degree = GENERATE(2, 4);
  const Method method = GENERATE(Method::automatic, Method::gmls, Method::rbf_fd);
  if (method != Method::automatic && cloud.size() != 400) return;
  const StencilOptions options{.degree = degree, .method = method};
  CAPTURE(cloud.size(), degree, method);
  const Operator op = build_operator(cloud, laplacian(), options);
  for (Index row = 0; row < cloud.size(); row += 3) {
    const auto columns = op.columns().subspan(op.row_offsets()[row],
                                              op.row_offsets()[row + 1] - op.row_offsets()[row]);
    const Stencil stencil =
        build_stencil(detail::reordered(cloud, columns),
                      std::span(cloud.coordinates).subspan(2 * row, 2), laplacian(), options);
    const std::vector<double> expected = row_weights(op, row);
    const auto theirs = Eigen::VectorXd::Map(expected.data(), std::ssize(expected));
    CAPTURE(row);
    REQUIRE((Eigen::VectorXd::Map(stencil.weights.data(), theirs.size()) - theirs).norm() <
            1e-8 * theirs.norm());
  }
}

TEST_CASE("a single stencil that cannot be sound is refused") {
  const std::vector<double> diagonal{0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6};
  const CloudView line(diagonal, 2);
  const std::array target{3.0, 3.0};
  check_mentions(
      message_of<NumericalError>([&] { return build_stencil(line, target, partial(1)); }),
      {"the target (x = 3, y = 3)", "one line"});
  CHECK(std::isnan(
      build_stencil(line, target, partial(1), {.on_failure = OnFailure::list}).weights.at(6)));
  CHECK_THROWS_AS(build_stencil(line, std::array{3.0}, partial(1)), UsageError);
  CHECK_THROWS_AS(build_stencil(line, target, partial(1), {.periodic = {9, 9}}), UsageError);
  CHECK_THROWS_AS(build_stencil(line, std::array{3.0, std::nan("")}, partial(1)), InputError);
}

}  // namespace gmls::test
