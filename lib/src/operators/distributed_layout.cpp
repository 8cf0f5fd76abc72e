#include "operators/distributed_layout.hpp"

#include "cloud/geometry.hpp"
#include "operators/operator_data.hpp"

namespace gmls::detail {

Operator spread_over(std::shared_ptr<const DistributedLayout> spread, Operator matrix) {
  OperatorData::of(matrix).spread = std::move(spread);
  return matrix;
}

const std::shared_ptr<const DistributedLayout>& spread_of(const Operator& matrix) {
  return OperatorData::of(matrix).spread;
}

const Communicator& peers_of(const Operator& matrix) {
  return spread_of(matrix) ? spread_of(matrix)->peers() : Communicator::alone();
}

std::optional<Operator> gathered_if_small(const Operator& matrix) {
  constexpr Offset most_entries = 2'000'000;
  if (!spread_of(matrix) || peers_of(matrix).count(matrix.nonzeros()) > most_entries)
    return std::nullopt;
  return spread_of(matrix)->gathered(matrix);
}

Eigen::VectorXd with_halo(const DistributedLayout* spread,
                          const Eigen::Ref<const Eigen::VectorXd>& values) {
  if (spread == nullptr) return values;
  Eigen::VectorXd result(spread->ids().size());
  result.head(values.size()) = values;
  result.tail(result.size() - values.size()).setZero();
  spread->fill_halo({result.data(), spread->ids().size()});
  return result;
}

Eigen::VectorXd product(const Operator& matrix, const Eigen::Ref<const Eigen::VectorXd>& values,
                        int threads) {
  Eigen::VectorXd result(matrix.rows());
  if (const DistributedLayout* spread = spread_of(matrix).get()) {
    matrix.apply(with_halo(spread, values), result, threads);
  } else {
    matrix.apply(values, result, threads);
  }
  return result;
}

double inner(const Communicator& peers, const Eigen::VectorXd& a, const Eigen::VectorXd& b) {
  return peers.sum(a.dot(b));
}

double two_norm(const Communicator& peers, const Eigen::VectorXd& values) {
  return std::sqrt(peers.sum(values.squaredNorm()));
}

double max_norm(const Communicator& peers, const Eigen::VectorXd& values) {
  const double own = values.size() > 0 ? values.cwiseAbs().maxCoeff<Eigen::PropagateNaN>() : 0;
  return peers.max(std::isnan(own) ? infinity : own);
}

double greatest(const Communicator& peers, const Eigen::VectorXd& values) {
  return peers.max(values.size() > 0 ? values.maxCoeff() : -infinity);
}

}  // namespace gmls::detail
