#include <sys/mman.h>

#include "operators/multiply.hpp"
#include "support/helpers.hpp"

namespace gmls::test {

TEST_CASE("operator algebra and apply agree with Eigen") {
  using Matrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;
  const Cloud cloud = jittered_grid(2, 45, 0.3);
  const Operator a = build_operator(cloud, partial(1));
  const Operator b = build_operator(cloud, partial(0, 1), {.degree = 3});
  CHECK(a.matrix().valuePtr() == a.weights().data());
  CHECK(a.matrix().innerIndexPtr() == a.columns().data());
  const Matrix left = a.matrix();
  const Matrix right = b.matrix();
  CHECK(difference(a - 2 * b, Operator(Matrix(left - 2 * right))) < 1e-15);
  CHECK(difference(a * b, Operator(Matrix(left * right))) < 1e-14);
  CHECK(difference(a + a, 2 * (a * Operator::identity(a.cols()))) == 0);
  CHECK_FALSE((a + b).has_certificate());

  const Eigen::VectorXd u = sample(cloud, wave());
  Eigen::VectorXd serial(u.size());
  Eigen::VectorXd threaded(u.size());
  a.apply(u, serial, 1);
  a.apply(u, threaded, 3);
  CHECK(serial == threaded);
  CHECK((serial - left * u).norm() < 1e-11);
  CHECK_THROWS_AS(a.apply(serial, serial), UsageError);
  CHECK_THROWS_AS(a * Eigen::VectorXd(3), UsageError);
  CHECK_THROWS_AS(a + Operator::identity(3), UsageError);
}

TEST_CASE("the product reaches entries past 2^32") {
  // Only the last pages of these arrays are ever touched.
  constexpr Offset start = (Offset{1} << 32) - 1;
  constexpr std::size_t bytes = (start + 1024) * sizeof(double);
  const auto reserve = [] {
    return mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE,
                -1, 0);
  };
  auto* weights = static_cast<double*>(reserve());
  auto* columns = static_cast<Index*>(reserve());
  REQUIRE((weights != MAP_FAILED && columns != MAP_FAILED));
  for (Index k = 0; k < 3; ++k)
    std::tie(columns[start + k], weights[start + k]) = std::pair{k, k + 1.0};
  const std::array offsets{start, start + 2, start + 3};
  const std::array values{1.0, 10.0, 100.0};
  std::array<double, 2> result{};
  detail::multiply({2, offsets.data(), columns, weights}, values.data(), result.data(), 1);
  CHECK(result == std::array{21.0, 300.0});
  munmap(weights, bytes);
  munmap(columns, bytes);
}

}  // namespace gmls::test
