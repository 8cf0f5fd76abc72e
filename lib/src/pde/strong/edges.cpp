#include "pde/strong/edges.hpp"

namespace gmls::detail {
namespace {

double harmonic_mean(double a, double b, double share_of_a = 0.5) {
  return a > 0 && b > 0 ? 1 / (share_of_a / a + (1 - share_of_a) / b) : 0;
}

}  // namespace

Edges::Edges(const Domain& domain, const Equation& equation, const Coefficients& coefficients)
    : domain_(domain),
      coefficients_(coefficients),
      is_constant_(std::ranges::all_of(equation.diffusion, &Coefficient::is_constant)),
      needs_points_(std::ranges::any_of(equation.diffusion, &Coefficient::needs_points)) {}

Place Edges::moved(const Place& from, const Point& offset) const {
  return domain_.place_at(Point{from.x, from.y, from.z} + offset, from.t);
}

std::optional<Crossing> Edges::crossing(const Place& base, const Point& from,
                                        const Point& to) const {
  const auto at = [&](double share) { return p(moved(base, from + share * (to - from))); };
  // Follow the larger half of the change: in a smooth p it dwindles, and at a jump it stays.
  std::array<double, 2> ends{0, 1};
  std::array<double, 2> values{at(0), at(1)};
  const double change = std::abs(values[1] - values[0]);
  for (int halving = 0; halving < 45; ++halving) {
    const double share = (ends[0] + ends[1]) / 2;
    const double value = at(share);
    const int side = std::abs(value - values[0]) < std::abs(value - values[1]) ? 0 : 1;
    ends[side] = share;
    values[side] = value;
    if (std::abs(values[1] - values[0]) <= 0.25 * change) return std::nullopt;
  }
  return Crossing{ends[0], values[0], values[1]};
}

double Edges::on_edge(const Place& from, double p_from, Index to) const {
  if (is_constant_) return p_from;
  const double p_to = p(domain_.place(to, from.t));
  if (needs_points_) return harmonic_mean(p_from, p_to);
  const Point edge = domain_.chord(from.point, to);
  const double middle = p(moved(from, 0.5 * edge));
  const double change = std::abs(p_to - p_from);
  if (change <= 1e-6 * middle || std::abs(2 * middle - p_from - p_to) < 0.5 * change) return middle;
  const std::optional<Crossing> jump = crossing(from, {}, edge);
  if (!jump) return middle;
  return harmonic_mean(p(moved(from, jump->share / 2 * edge)),
                       p(moved(from, (1 + jump->share) / 2 * edge)), jump->share);
}

void Edges::weigh(const Place& at, double added, std::size_t first, RowEntries& entries) const {
  const bool is_scalar = !coefficients_.has_tensor();
  const double own = is_scalar ? p(at) : 1;
  double sum = 0;
  for (auto& [other, weight] : std::span(entries).subspan(first)) {
    weight *= other == at.point ? 0 : is_scalar ? on_edge(at, own, other) + added : 1;
    sum += weight;
  }
  entries.emplace_back(at.point, -sum);
}

}  // namespace gmls::detail
