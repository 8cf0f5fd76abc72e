#include "analysis/eigenvalues.hpp"
#include "operators/distributed_layout.hpp"
#include "operators/sparse_tools.hpp"

namespace gmls::detail {

std::vector<Complex> spread_ritz_values(const Operator& matrix, const Eigen::VectorXd& start,
                                        int products, int threads) {
  const Communicator& peers = peers_of(matrix);
  std::vector<Eigen::VectorXd> basis{start / two_norm(peers, start)};
  std::vector<std::vector<double>> hessenberg;  // by columns
  while (std::ssize(hessenberg) < std::max(products, 12)) {
    Eigen::VectorXd next = product(matrix, basis.back(), threads);
    std::vector<double>& column = hessenberg.emplace_back(basis.size());
    const double before = two_norm(peers, next);
    for (int pass = 0; pass < 2; ++pass) {
      std::vector<double> parts;
      parts.reserve(basis.size());
      for (const Eigen::VectorXd& known : basis) parts.push_back(known.dot(next));
      peers.reduce(parts, Reduction::sum);
      for (std::size_t k = 0; k < basis.size(); ++k) {
        next -= parts[k] * basis[k];
        column[k] += parts[k];
      }
    }
    const double after = two_norm(peers, next);
    if (!(after > 1e-12 * before)) break;
    column.push_back(after);
    basis.emplace_back(next / after);
  }
  const auto size = static_cast<Index>(hessenberg.size());
  return dense_eigenvalues(assemble_in_order(size, size, [&](Index row, RowEntries& entries) {
    for (Index k = std::max(0, row - 1); k < size; ++k) entries.emplace_back(k, hessenberg[k][row]);
  }));
}

}  // namespace gmls::detail
