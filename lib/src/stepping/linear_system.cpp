#include "stepping/linear_system.hpp"

#include "cloud/geometry.hpp"
#include "operators/sparse_tools.hpp"
#include "solvers/linear_solver.hpp"

namespace gmls::detail {

using Eigen::VectorXd;

VectorXd LinearSystem::stored(const VectorXd& u, double time) {
  VectorXd sum = mass_times(u);
  add_data(time, 1, 0, sum);
  return sum;
}

VectorXd LinearSystem::rate(const VectorXd& u, double time) {
  VectorXd sum = matrix_times(u, time);
  add_data(time, 0, 1, sum);
  return sum;
}

void LinearSystem::solve_stage(double shift, double time, const VectorXd& side, VectorXd& u) {
  VectorXd whole = side;
  add_data(time, -1, shift, whole);
  solve(shift, time, whole, u);
}

void LinearSystem::respond(double shift, double time, const VectorXd& more, VectorXd& change) {
  change.setZero(more.size());
  solve(shift, time, more, change, true);
}

double LinearSystem::relative_error(const VectorXd& error, const VectorXd& u, const VectorXd& next,
                                    double /*time*/) {
  const double size = std::max(max_norm(peers(), u), max_norm(peers(), next));
  if (!std::isfinite(size)) return infinity;
  // Steps that fail count too: from rest, the first one tells how large u will be.
  peak_ = std::max(peak_, size);
  const double scale = error_scale(size, greatest(peers(), next) + greatest(peers(), -next), peak_);
  const double largest = max_norm(peers(), error);
  return largest == 0 ? 0 : largest / scale;
}

void Pencil::solve(double shift, double time, const VectorXd& side, VectorXd& u, bool is_rough) {
  if (!matrix_varies_ || shift == 0) time = 0;
  // Steps that are meant to be equal differ by the rounding of their ends.
  constexpr double same_step = 1e-10;
  auto known = std::ranges::find_if(factorized_, [&](const Factorized& entry) {
    return std::abs(entry.shift - shift) <= same_step * std::abs(shift) && entry.time == time;
  });
  if (known == factorized_.end()) {
    if (factorized_.size() == 2) factorized_.pop_back();
    factorized_.push_front({shift, time, invert(shift, time)});
  } else if (known != factorized_.begin()) {
    std::swap(*known, factorized_.front());
  }
  factorized_.front().inverse(side, u, is_rough);
}

PlainSystem::PlainSystem(System system, int threads, double tolerance)
    : LinearSystem(static_cast<bool>(system.matrix_at)),
      system_(std::move(system)),
      matrix_(system_),
      forcing_(system_.forcing, system_.matrix.rows(), {0}),
      threads_(threads),
      tolerance_(tolerance) {}

const Communicator& PlainSystem::peers() const { return peers_of(system_.matrix); }

VectorXd PlainSystem::matrix_times(const VectorXd& u, double time) {
  return product(matrix_(time), u, threads_);
}

VectorXd PlainSystem::explicit_rate(const VectorXd& u, double time) {
  VectorXd result(u.size());
  const auto size = static_cast<std::size_t>(u.size());
  system_.nonlinear(time, {u.data(), size}, {result.data(), size});
  return result;
}

void PlainSystem::add_data(double time, double /*factor*/, double load_factor, VectorXd& sum) {
  if (load_factor == 0) return;
  forcing_.sample(time, 0);
  forcing_.add_varying(std::array{1.0}, load_factor, sum.data());
  if (const double* constant = forcing_.constant())
    sum += load_factor * VectorXd::Map(constant, sum.size());
}

LinearSystem::Inverse PlainSystem::invert(double shift, double time) {
  const auto solver = std::make_shared<LinearSolver>(
      spread_over(spread_of(system_.matrix), shifted(matrix_(time), 1, -shift)),
      SolveOptions{.tolerance = tolerance_, .threads = threads_});
  return [solver, this](const VectorXd& side, VectorXd& u, bool is_rough) {
    solver->set_tolerance(is_rough ? rough_tolerance : tolerance_);
    solver->solve(side, u);
  };
}

}  // namespace gmls::detail
