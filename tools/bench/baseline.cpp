#include <algorithm>
#include <cmath>
#include <nanoflann.hpp>

#include "bench.hpp"
#include "fit/basis.hpp"
#include "support/lapack.hpp"
#include "support/stopwatch.hpp"

namespace gmls::bench {
namespace {

using namespace detail;

template <int Dim>
struct Dataset {
  const Cloud& cloud;

  [[nodiscard]] std::size_t kdtree_get_point_count() const { return cloud.size(); }
  [[nodiscard]] double kdtree_get_pt(std::size_t point, std::size_t axis) const {
    return cloud.coordinates[point * Dim + axis];
  }
  bool kdtree_get_bbox(auto& /*box*/) const { return false; }
};

template <int Dim>
std::vector<std::uint32_t> nearest_neighbors(const Cloud& cloud, std::size_t count) {
  using Metric = nanoflann::L2_Simple_Adaptor<double, Dataset<Dim>>;
  const Dataset<Dim> dataset{cloud};
  const nanoflann::KDTreeSingleIndexAdaptor<Metric, Dataset<Dim>, Dim, std::uint32_t> tree(Dim,
                                                                                           dataset);
  const std::size_t points = cloud.size();
  std::vector<std::uint32_t> neighbors(points * count);
  std::vector<double> distances(count);
  for (std::size_t i = 0; i < points; ++i) {
    tree.knnSearch(&cloud.coordinates[i * Dim], count, &neighbors[i * count], distances.data());
  }
  return neighbors;
}

class LeastSquares {
 public:
  explicit LeastSquares(const Case& job)
      : basis_(job.dimension, job.degree),
        count_(job.neighbors),
        operators_(job.dimension + 1),
        offsets_(count_),
        roots_(count_),
        matrix_(count_ * basis_.size()),
        work_(8192) {}

  void fit(const CloudView& cloud, Index point, const std::uint32_t* neighbors, double* weights) {
    double support = 0;
    for (std::size_t j = 0; j < count_; ++j) {
      offsets_[j] = cloud.point(static_cast<Index>(neighbors[j])) - cloud.point(point);
      support = std::max(support, 1.1 * norm(offsets_[j]));
    }
    const auto rows = static_cast<lapack_int>(count_);
    for (std::size_t j = 0; j < count_; ++j) {
      roots_[j] = integer_power(1 - norm(offsets_[j]) / support, 2);
      basis_.evaluate((1 / support) * offsets_[j], roots_[j], &matrix_[j], rows);
    }
    std::fill_n(weights, operators_ * count_, 0.0);
    for (int axis = 0; axis < basis_.dimension(); ++axis) {
      Exponents exponents{};
      exponents[axis] = 1;
      weights[axis * count_ + basis_.index(exponents)] = 1 / support;
      exponents[axis] = 2;
      weights[(operators_ - 1) * count_ + basis_.index(exponents)] = 2 / (support * support);
    }
    LAPACKE_dgels_work(LAPACK_COL_MAJOR, 'T', rows, basis_.size(),
                       static_cast<lapack_int>(operators_), matrix_.data(), rows, weights, rows,
                       work_.data(), static_cast<lapack_int>(work_.size()));
    for (std::size_t op = 0; op < operators_; ++op) {
      for (std::size_t j = 0; j < count_; ++j) weights[op * count_ + j] *= roots_[j];
    }
  }

 private:
  Basis basis_;
  std::size_t count_;
  std::size_t operators_;
  std::vector<Point> offsets_;
  std::vector<double> roots_;
  std::vector<double> matrix_;
  std::vector<double> work_;
};

}  // namespace

Timing time_baseline(const Case& job, const Cloud& cloud, std::vector<double>& weights) {
  const std::size_t count = job.neighbors;
  const std::size_t per_point = count * (job.dimension + 1);
  Stopwatch stopwatch;
  std::vector<std::uint32_t> neighbors =
      job.dimension == 2 ? nearest_neighbors<2>(cloud, count) : nearest_neighbors<3>(cloud, count);
  const double search = stopwatch.lap();

  // Sorted only to compare the weights, so it is not timed.
  for (Index i = 0; i < cloud.size(); ++i)
    std::ranges::sort(std::span(&neighbors[i * count], count));
  weights.resize(cloud.size() * per_point);
  stopwatch.lap();
  LeastSquares solver(job);
  const CloudView view(cloud);
  for (Index i = 0; i < cloud.size(); ++i) {
    solver.fit(view, i, &neighbors[i * count], &weights[i * per_point]);
  }
  return {1e6 * search / cloud.size(), 1e6 * stopwatch.lap() / cloud.size()};
}

}  // namespace gmls::bench
