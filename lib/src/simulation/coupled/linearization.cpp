#include "simulation/coupled/linearization.hpp"

#include "operators/distributed_layout.hpp"
#include "operators/operator_data.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

/// A composed step has two shifts, and steps go back and forth between two lengths.
constexpr std::size_t most_solvers = 4;

Operator with_scaled_columns(const Operator& matrix, const VectorXd& units) {
  Buffer<double> weights(matrix.nonzeros());
  const CsrView csr = csr_of(matrix);
  for (Offset k = 0; k < matrix.nonzeros(); ++k)
    weights[k] = csr.weights[k] * units[csr.columns[k]];
  return OperatorData::wrap({OperatorData::of(matrix).pattern, std::move(weights)});
}

bool has_symmetric_weights(const Operator& matrix) {
  constexpr double rounding = 1e-11;
  const VectorXd a = VectorXd::LinSpaced(matrix.rows(), 0, matrix.rows()).array().square().sin();
  const VectorXd b = a.reverse();
  const VectorXd image = product(matrix, a);
  return std::abs(b.dot(image) - a.dot(product(matrix, b))) <= rounding * image.norm();
}

}  // namespace

Linearization::Linearization(TermList& terms, const StateMap& map, TermChoice choice,
                             SolveOptions options)
    : terms_(terms),
      map_(map),
      choice_(choice),
      options_(std::move(options)),
      order_(terms.count() > 1 ? map.interleaved() : Selection::all(map.size())),
      is_constant_(!terms.any(choice, [](const Term& term) { return !term.is_linear; })) {}

bool Linearization::update(NodalState& state, std::span<const double> scales) {
  if (is_constant_ && is_known()) return false;
  scales_.assign(scales.begin(), scales.end());
  terms_.linearize(state, choice_, scales);
  for (int order = 0; order < 3; ++order) {
    const auto has_news = [&](const Term& term) {
      return term.order == order && (!reduced_[order] || !term.is_linear);
    };
    if (order > 0 && !terms_.any(choice_, has_news)) continue;
    const Operator nodal = terms_.jacobian(choice_, order);
    reduced_[order] = map_.reduced(nodal);
    if (order > 0) nodal_[order] = nodal;
  }
  while (!solvers_.empty()) drop_last();
  return true;
}

Operator Linearization::matrix(double shift) const {
  return sum_rows(map_.size(), map_.size(), terms_.team,
                  [&](Index row, RowSum& sum, int /*worker*/) {
                    double factor = -1;
                    for (int order = 0; order < 3 && factor != 0; ++order, factor /= shift) {
                      if (reduced_[order]) sum.add(row_of(*reduced_[order], row), factor);
                    }
                  });
}

void Linearization::add_product(int order, double factor, const VectorXd& nodal,
                                VectorXd& rows) const {
  if (nodal_[order]) rows += factor * product(*nodal_[order], nodal, terms_.team.size());
}

Linearization::Solver Linearization::make_solver(double shift) const {
  Operator own = matrix(shift);
  Solver result{shift, VectorXd::Ones(map_.size()), nullptr};
  if (terms_.count() > 1) {
    // Each unknown counts in its own size, but for one that no row would then notice, such as a
    // pressure in a short step.
    const auto unknown_at = [&](Index k) {
      return std::ranges::upper_bound(map_.starts, k) - map_.starts.begin() - 1;
    };
    for (Index k = 0; k < map_.size(); ++k) result.units[k] = scales_[unknown_at(k)];
    std::vector<double> shares(terms_.count());
    const Operator first = with_scaled_columns(own, result.units);
    for (Index i = 0; i < map_.size(); ++i) {
      const SparseRow row = row_of(first, i);
      const double sum = row.absolute_sum();
      for (int k = 0; k < row.size() && sum > 0; ++k) {
        double& share = shares[unknown_at(row.columns[k])];
        share = std::max(share, std::abs(row.weights[k]) / sum);
      }
    }
    for (Index k = 0; k < map_.size(); ++k)
      result.units[k] /= shares[unknown_at(k)] > 0 ? shares[unknown_at(k)] : 1;
    own = sum_of(with_scaled_columns(own, result.units), 0, nullptr, order_, terms_.team);
  }
  const bool is_symmetric =
      terms_.count() == 1 && terms_.form == Form::weak && has_symmetric_weights(own);
  // On a line the factors have no fill.
  std::function<std::unique_ptr<Factors>()> precondition;
  if (terms_.spaces[0]->setting->domain.dimension() > 1)
    precondition = [&] { return incomplete_factors(own, 0); };
  result.solver = std::make_unique<PreconditionedSolver>(own, is_symmetric, precondition, options_,
                                                         is_symmetric ? "cg" : "bicgstab");
  return result;
}

VectorXd Linearization::solve(double shift, const VectorXd& side, double tolerance) {
  // Steps that are meant to be equal differ by the rounding of their ends.
  constexpr double same_step = 1e-10;
  const auto known = std::ranges::find_if(solvers_, [&](const Solver& own) {
    return own.shift == shift || std::abs(own.shift / shift - 1) <= same_step;
  });
  if (known == solvers_.end()) {
    if (solvers_.size() == most_solvers) drop_last();
    solvers_.push_front(make_solver(shift));
  } else {
    std::rotate(solvers_.begin(), known, known + 1);
  }
  VectorXd solution;
  solvers_.front().solver->solve(order_.gathered(side), solution, tolerance);
  return order_.scattered(solution).cwiseProduct(solvers_.front().units);
}

void Linearization::drop_last() {
  const SolveReport own = solvers_.back().solver->report();
  dropped_ = {own.solver, dropped_.iterations + own.iterations, own.residual};
  solvers_.pop_back();
}

SolveReport Linearization::report() const {
  SolveReport result = dropped_;
  for (const Solver& own : solvers_) result.iterations += own.solver->report().iterations;
  if (!solvers_.empty()) result.solver = solvers_.front().solver->report().solver;
  return result;
}

}  // namespace gmls::detail
