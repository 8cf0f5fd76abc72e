#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "cloud/generate.hpp"
#include "cloud/geometry.hpp"
#include "gmls/gmls.hpp"
#include "support/catch.hpp"

namespace gmls::test {

using detail::jittered_grid;
using detail::Point;
using detail::Random;
using Function = std::function<double(const Point&)>;

[[nodiscard]] Cloud random_cloud(int dimension, Index size, std::uint64_t seed);
[[nodiscard]] Cloud mapped(const Cloud& cloud, const std::function<Point(const Point&)>& map);
void add_point(Cloud& cloud, const Point& point);

[[nodiscard]] Eigen::VectorXd sample(const Cloud& cloud, const Function& function);
/// The largest |(op u)_i - expected(x_i)| over the cloud's own points.
[[nodiscard]] double max_error(const Operator& op, const Cloud& cloud, const Function& u,
                               const Function& expected);
/// The largest difference of two entries, relative to the sum of |weights| in their row of `a`.
[[nodiscard]] double difference(const Operator& a, const Operator& b);
[[nodiscard]] std::vector<double> row_weights(const Operator& op, Index row);
[[nodiscard]] Index count_repairs(const Operator& op, Repair repair);
/// P op P^T, where point i of the new order is point order[i] of the old.
[[nodiscard]] Operator permuted(const Operator& op, std::span<const Index> order);

/// A partial derivative of sin(0.9 x + 0.8 y - 0.7 z + 1). None exceeds 1 in size.
[[nodiscard]] Function wave(std::array<int, 3> orders = {});

/// Minus the least-squares slope of log(error) over log(fineness).
[[nodiscard]] double fitted_order(const std::vector<double>& fineness,
                                  const std::vector<double>& errors);

/// Runs `body` once for each instruction set that this machine has.
void for_each_simd_target(const std::function<void()>& body);

/// The message that `body` throws, which must be as an Exception.
template <class Exception, class Body>
std::string message_of(const Body& body) {
  try {
    static_cast<void>(body());
  } catch (const Exception& error) {
    return error.what();
  }
  return "nothing was thrown";
}

/// Fails the test for each of `parts` that `text` lacks.
void check_mentions(const std::string& text, std::initializer_list<std::string_view> parts);

/// A file of the folder that GMLS_CORPUS names. Without one, the test is reported as skipped.
[[nodiscard]] std::optional<std::filesystem::path> corpus_file(const std::string& name);

class TemporaryFolder {
 public:
  TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  std::filesystem::path operator/(const std::string& name) const { return path_ / name; }
  // NOLINTNEXTLINE(modernize-use-nodiscard): the path is a convenience
  std::filesystem::path write(const std::string& name, std::string_view bytes) const;
  [[nodiscard]] std::string read(const std::string& name) const;

 private:
  std::filesystem::path path_;
};

}  // namespace gmls::test
