#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "gmls/operator.hpp"
#include "support/communicator.hpp"

namespace gmls {
struct SolveOptions;
struct StepOptions;
struct System;
}  // namespace gmls

namespace gmls::detail {

class Integrator;
class SpreadSolver;

/// How a square matrix is spread over processes. Each has the rows of its own unknowns. Their
/// columns are those unknowns, and then the halo: copies of other processes' unknowns. A vector
/// holds own values only. As with Communicator, all processes must make each call.
class DistributedLayout {
 public:
  virtual ~DistributedLayout() = default;

  [[nodiscard]] virtual const Communicator& peers() const = 0;
  /// For each column, a number that does not depend on the count of processes.
  [[nodiscard]] virtual std::span<const std::int64_t> ids() const = 0;
  /// Of a value for each column: overwrites the halo's with their owners'.
  virtual void fill_halo(std::span<double> values) const = 0;
  /// Of a value for each column: lowers each own one to the least of its copies.
  virtual void take_least(std::span<double> values) const = 0;
  /// The whole, in the order of the ids.
  [[nodiscard]] virtual Operator gathered(const Operator& matrix) const = 0;
  [[nodiscard]] virtual std::vector<double> gathered(std::span<const double> values) const = 0;
  /// The transpose's own rows. Those of its columns that are not in the halo are numbered after it.
  [[nodiscard]] virtual Operator transposed(const Operator& matrix) const = 0;

  [[nodiscard]] virtual std::unique_ptr<SpreadSolver> solver(const Operator& matrix,
                                                             const SolveOptions& options) const = 0;
  [[nodiscard]] virtual std::unique_ptr<Integrator> integrator(
      const System& system, const StepOptions& options) const = 0;
};

/// Marks a matrix that was just made, and that nothing else shares. `spread` may be null.
[[nodiscard]] Operator spread_over(std::shared_ptr<const DistributedLayout> spread,
                                   Operator matrix);
/// Null for a whole matrix.
[[nodiscard]] const std::shared_ptr<const DistributedLayout>& spread_of(const Operator& matrix);
[[nodiscard]] const Communicator& peers_of(const Operator& matrix);

/// The whole of a spread matrix that is so small that each process can afford a copy.
[[nodiscard]] std::optional<Operator> gathered_if_small(const Operator& matrix);

// The following take whole and spread matrices alike.

/// A value for each column, from one for each row.
[[nodiscard]] Eigen::VectorXd with_halo(const DistributedLayout* spread,
                                        const Eigen::Ref<const Eigen::VectorXd>& values);
[[nodiscard]] Eigen::VectorXd product(const Operator& matrix,
                                      const Eigen::Ref<const Eigen::VectorXd>& values,
                                      int threads = 0);

[[nodiscard]] double inner(const Communicator& peers, const Eigen::VectorXd& a,
                           const Eigen::VectorXd& b);
[[nodiscard]] double two_norm(const Communicator& peers, const Eigen::VectorXd& values);
/// Infinite if a value is not a number.
[[nodiscard]] double max_norm(const Communicator& peers, const Eigen::VectorXd& values);
/// Minus infinity if there are no values.
[[nodiscard]] double greatest(const Communicator& peers, const Eigen::VectorXd& values);

}  // namespace gmls::detail
