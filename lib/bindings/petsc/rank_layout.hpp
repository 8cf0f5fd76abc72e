#pragma once

#include "matrix.hpp"
#include "operators/distributed_layout.hpp"
#include "route.hpp"

namespace gmls::detail {

/// A matrix's unknowns on the ranks of a communicator.
class RankLayout final : public DistributedLayout {
 public:
  /// `ids` has the own unknowns, and then one for each of `sources`. A source of rank -1 lies at
  /// the halo's edge, where it was mistaken for an unknown; no own row reads it.
  RankLayout(const Ranks& ranks, std::vector<std::int64_t> ids, std::vector<PetscSFNode> sources);

  [[nodiscard]] const Ranks& peers() const override { return ranks_; }
  [[nodiscard]] std::span<const std::int64_t> ids() const override { return ids_; }
  void fill_halo(std::span<double> values) const override;
  void take_least(std::span<double> values) const override;
  [[nodiscard]] Operator gathered(const Operator& matrix) const override;
  [[nodiscard]] std::vector<double> gathered(std::span<const double> values) const override;
  [[nodiscard]] Operator transposed(const Operator& matrix) const override;
  [[nodiscard]] std::unique_ptr<SpreadSolver> solver(const Operator& matrix,
                                                     const SolveOptions& options) const override;
  [[nodiscard]] std::unique_ptr<Integrator> integrator(const System& system,
                                                       const StepOptions& options) const override;

  /// Makes `result` the matrix with each row multiplied by factor(row), and with a full diagonal.
  void copy(const Operator& matrix, const std::function<double(Index)>& factor, Mat result) const;

 private:
  /// The place of each rank's own unknowns, one rank after another, in the order of the ids.
  [[nodiscard]] std::vector<Index> places_by_id() const;

  const Ranks& ranks_;
  std::vector<std::int64_t> ids_;
  Index own_;
  std::vector<Index> copies_;  ///< the columns that the route fills
  Route route_;
  std::vector<PetscInt> numbers_;  ///< of each column, as PETSc counts
};

// What solver() and integrator() return. They borrow `spread`.
[[nodiscard]] std::unique_ptr<SpreadSolver> make_ksp_solver(const RankLayout& spread,
                                                            const Operator& matrix,
                                                            const SolveOptions& options);
[[nodiscard]] std::unique_ptr<Integrator> make_ts_integrator(const RankLayout& spread,
                                                             const System& system,
                                                             const StepOptions& options);

}  // namespace gmls::detail
