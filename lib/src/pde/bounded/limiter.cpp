#include "pde/bounded/limiter.hpp"

namespace gmls::detail {

void FluxLimiter::apply(const EdgeMesh& mesh, const Values& masses, const Values& before,
                        std::span<const double> amounts, const std::function<bool(Index)>& is_fixed,
                        Eigen::Ref<Eigen::VectorXd> u) {
  rooms_.resize(mesh.size());
  for (Index i = 0; i < mesh.size(); ++i) {
    const double low = std::min(before[i], u[i]);
    const double high = std::max(before[i], u[i]);
    rooms_[i] = {low, high, low, high, 0, 0};
  }
  for (std::size_t e = 0; e < amounts.size(); ++e) {
    const auto offer = [](Room& own, const Room& other, double amount) {
      own.floor = std::min(own.floor, other.low);
      own.ceiling = std::max(own.ceiling, other.high);
      own.gain += (std::abs(amount) + amount) / 2;
      own.loss += (std::abs(amount) - amount) / 2;
    };
    offer(rooms_[mesh.edges[e].i], rooms_[mesh.edges[e].j], amounts[e]);
    offer(rooms_[mesh.edges[e].j], rooms_[mesh.edges[e].i], -amounts[e]);
  }
  // A hair short of all the room, so that rounding takes no value past a bound such as 0.
  constexpr double usable = 1 - 1e-12;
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
