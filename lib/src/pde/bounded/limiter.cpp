#include "pde/bounded/limiter.hpp"

namespace gmls::detail {

void FluxLimiter::apply(const EdgeMesh& mesh, const Eigen::Ref<const Eigen::VectorXd>& masses,
                        std::span<double> amounts, const std::function<bool(Index)>& is_fixed,
                        bool is_strict, Eigen::Ref<Eigen::VectorXd> u) {
  rooms_.resize(mesh.size());
  for (Index i = 0; i < mesh.size(); ++i) rooms_[i] = {u[i], u[i], 0, 0};
  for (std::size_t e = 0; e < amounts.size(); ++e) {
    const auto [i, j] = std::pair{mesh.edges[e].i, mesh.edges[e].j};
    const auto offer = [](Room& own, double other, double amount) {
      own.floor = std::min(own.floor, other);
      own.ceiling = std::max(own.ceiling, other);
      own.gain += (std::abs(amount) + amount) / 2;
      own.loss += (std::abs(amount) - amount) / 2;
    };
    amounts[e] *= is_strict && amounts[e] * (u[j] - u[i]) > 0 ? 0 : 1;
    offer(rooms_[i], u[j], amounts[e]);
    offer(rooms_[j], u[i], -amounts[e]);
  }
  // Even all the room is a hair less, so that rounding takes no value past a bound such as 0.
  const double usable = is_strict ? 0.5 : 1 - 1e-12;
  for (Index i = 0; i < mesh.size(); ++i) {
    Room& room = rooms_[i];
    const double above = usable * masses[i] * (room.ceiling - u[i]);
    const double below = usable * masses[i] * (u[i] - room.floor);
    const bool is_free = !is_fixed(i);
    room.gain = is_free && room.gain > above ? above / room.gain : 1;
    room.loss = is_free && room.loss > below ? below / room.loss : 1;
  }
  for (std::size_t e = 0; e < amounts.size(); ++e) {
    Room& to = rooms_[mesh.edges[e].i];
    Room& from = rooms_[mesh.edges[e].j];
    const double taken = std::max(amounts[e], 0.0) * std::min(to.gain, from.loss) +
                         std::min(amounts[e], 0.0) * std::min(to.loss, from.gain);
    to.taken += taken;
    from.taken -= taken;
  }
  for (Index i = 0; i < mesh.size(); ++i) u[i] += rooms_[i].taken / masses[i];
}

}  // namespace gmls::detail
