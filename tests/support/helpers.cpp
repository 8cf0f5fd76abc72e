#include "support/helpers.hpp"

#include <hwy/targets.h>

#include <cstdio>
#include <fstream>
#include <numbers>

#include "io/input_file.hpp"

namespace gmls::test {

Cloud random_cloud(int dimension, Index size, std::uint64_t seed) {
  Random random(seed);
  Cloud cloud{.dimension = dimension};
  for (Index i = 0; i < size * dimension; ++i) cloud.coordinates.push_back(random.uniform());
  return cloud;
}

void add_point(Cloud& cloud, const Point& point) {
  cloud.coordinates.insert(cloud.coordinates.end(), point.begin(), point.begin() + cloud.dimension);
}

Cloud mapped(const Cloud& cloud, const std::function<Point(const Point&)>& map) {
  Cloud result{.dimension = cloud.dimension};
  const CloudView view(cloud);
  for (Index i = 0; i < view.size(); ++i) add_point(result, map(view.point(i)));
  return result;
}

Eigen::VectorXd sample(const Cloud& cloud, const Function& function) {
  const CloudView view(cloud);
  Eigen::VectorXd values(view.size());
  double* out = values.data();
  for (Index i = 0; i < view.size(); ++i) out[i] = function(view.point(i));
  return values;
}

double max_error(const Operator& op, const Cloud& cloud, const Function& u,
                 const Function& expected) {
  return (op * sample(cloud, u) - sample(cloud, expected))
      .cwiseAbs()
      .maxCoeff<Eigen::PropagateNaN>();
}

std::vector<double> row_weights(const Operator& op, Index row) {
  return {op.weights().begin() + op.row_offsets()[row],
          op.weights().begin() + op.row_offsets()[row + 1]};
}

double difference(const Operator& a, const Operator& b) {
  const Operator gaps = a - b;
  double worst = 0;
  for (Index row = 0; row < a.rows(); ++row) {
    double size = 0;
    for (const double weight : row_weights(a, row)) size += std::abs(weight);
    for (const double gap : row_weights(gaps, row)) {
      if (std::isnan(gap)) return gap;
      worst = std::max(worst, std::abs(gap) / size);
    }
  }
  return worst;
}

Index count_repairs(const Operator& op, Repair repair) {
  Index count = 0;
  for (Index row = 0; row < op.rows(); ++row)
    count += op.certificate().row(row).has(repair) ? 1 : 0;
  return count;
}

Operator permuted(const Operator& op, std::span<const Index> order) {
  std::vector<Index> place(order.size());
  for (Index i = 0; i < op.rows(); ++i) place[order[i]] = i;
  std::vector<Offset> offsets{0};
  std::vector<Index> columns;
  std::vector<double> weights;
  for (const Index row : order) {
    for (Offset k = op.row_offsets()[row]; k < op.row_offsets()[row + 1]; ++k) {
      columns.push_back(place[op.columns()[k]]);
      weights.push_back(op.weights()[k]);
    }
    offsets.push_back(std::ssize(columns));
  }
  return {op.cols(), offsets, columns, weights};
}

Function wave(std::array<int, 3> orders) {
  const double factor =
      std::pow(0.9, orders[0]) * std::pow(0.8, orders[1]) * std::pow(-0.7, orders[2]);
  const double phase = 1 + (orders[0] + orders[1] + orders[2]) * std::numbers::pi / 2;
  return [=](const Point& x) {
    return factor * std::sin(0.9 * x[0] + 0.8 * x[1] - 0.7 * x[2] + phase);
  };
}

double fitted_order(const std::vector<double>& fineness, const std::vector<double>& errors) {
  const Eigen::ArrayXd x = Eigen::ArrayXd::Map(fineness.data(), std::ssize(fineness)).log();
  const Eigen::ArrayXd y = Eigen::ArrayXd::Map(errors.data(), std::ssize(errors)).log();
  return -((x - x.mean()) * y).sum() / (x - x.mean()).square().sum();
}

void for_each_simd_target(const std::function<void()>& body) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    INFO("at most " << hwy::TargetName(target));
    body();
  }
  hwy::SetSupportedTargetsForTest(0);
}

void check_mentions(const std::string& text, std::initializer_list<std::string_view> parts) {
  for (const std::string_view part : parts) {
    INFO("looking for \"" << part << "\" in:\n" << text);
    CHECK(text.find(part) != std::string::npos);
  }
}

std::optional<std::filesystem::path> corpus_file(const std::string& name) {
  const char* folder = std::getenv("GMLS_CORPUS");
  if (folder != nullptr && std::filesystem::is_directory(folder)) {
    return std::filesystem::path(folder) / name;
  }
  std::puts("SKIPPED: GMLS_CORPUS does not name a folder");
  return std::nullopt;
}

TemporaryFolder::TemporaryFolder() {
  std::string name = std::filesystem::temp_directory_path() / "gmls-test-XXXXXX";
  REQUIRE(mkdtemp(name.data()) != nullptr);
  path_ = name;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path TemporaryFolder::write(const std::string& name,
                                             std::string_view bytes) const {
  std::ofstream(path_ / name, std::ios::binary) << bytes;
  return path_ / name;
}

std::string TemporaryFolder::read(const std::string& name) const {
  return detail::read_bytes(path_ / name);
}

}  // namespace gmls::test
