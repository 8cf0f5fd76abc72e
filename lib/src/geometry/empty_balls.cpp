#include "geometry/empty_balls.hpp"

#include <bit>

namespace gmls::detail {
namespace {

using Contact = EmptyBalls::Contact;

/// The point of a simplex's plane that is nearest to `point`, if it lies in the simplex.
std::optional<Point> foot_in(const std::vector<Contact>& corners, const Point& point) {
  const Point& origin = corners[0].position;
  const std::size_t edges = corners.size() - 1;
  std::array<Point, 3> axes{};        // the edges, made orthogonal
  std::array<Point, 3> axis_parts{};  // each axis as a combination of the edges
  Point foot = origin;
  Point weights{};
  for (std::size_t k = 0; k < edges; ++k) {
    const Point edge = corners[k + 1].position - origin;
    axes[k] = edge;
    axis_parts[k][k] = 1;
    for (std::size_t j = 0; j < k; ++j) {
      const double share = dot(axes[k], axes[j]) / squared_norm(axes[j]);
      axes[k] = axes[k] - share * axes[j];
      axis_parts[k] = axis_parts[k] - share * axis_parts[j];
    }
    if (squared_norm(axes[k]) <= 1e-16 * squared_norm(edge)) return std::nullopt;
    const double along = dot(point - origin, axes[k]) / squared_norm(axes[k]);
    foot = foot + along * axes[k];
    weights = weights + along * axis_parts[k];
  }
  if (std::ranges::min(weights) < 0 || weights[0] + weights[1] + weights[2] > 1)
    return std::nullopt;
  return foot;
}

/// The point of the contacts' hull that is nearest to the centre. Keeps the contacts around it.
Point drop_loose_contacts(EmptyBalls::Ball& ball) {
  Point best = ball.contacts.back().position;
  std::vector<Contact> kept{ball.contacts.back()};
  std::vector<Contact> face;
  // The newest contact stopped the ball, so it is among those that are kept.
  const unsigned all = 1U << ball.contacts.size();
  for (unsigned subset = all / 2 + 1; subset < all && std::popcount(subset) <= 4; ++subset) {
    face.clear();
    for (std::size_t k = 0; k < ball.contacts.size(); ++k) {
      if ((subset >> k & 1U) != 0) face.push_back(ball.contacts[k]);
    }
    const std::optional<Point> foot = foot_in(face, ball.center);
    if (!foot || squared_norm(*foot - ball.center) >= squared_norm(best - ball.center)) continue;
    best = *foot;
    kept = face;
  }
  ball.contacts = std::move(kept);
  return best;
}

}  // namespace

bool EmptyBalls::advance(Ball& ball, const Point& direction, double step) const {
  const Point held = ball.contacts.front().position;
  std::optional<Contact> met;
  for (int pass = 0; pass < 200; ++pass) {
    const Point center = ball.center + step * direction;
    const Contact other = nearest(center);
    const Point chord = other.position - held;
    const double closing = dot(direction, chord);
    if (closing > 0 &&
        norm(other.position - center) < norm(held - center) * (1 - 1e-9) - rounding) {
      met = other;
      step = std::max(0.0, dot(chord, 0.5 * chord + (held - ball.center)) / closing);
    } else if (met) {
      ball.center = center;
      ball.contacts.push_back(*met);
      return true;
    } else if (step >= reach) {
      break;
    } else {
      step = std::min(4 * step, reach);
    }
  }
  return false;
}

std::optional<EmptyBalls::Ball> EmptyBalls::trapped(const Contact& start, Point direction,
                                                    double step) const {
  Ball ball{start.position, {start}};
  for (int pass = 0; pass < 30 && advance(ball, direction, step); ++pass) {
    const Point away = ball.center - drop_loose_contacts(ball);
    step = ball.radius();
    if (norm(away) <= 1e-6 * step + rounding || ball.contacts.size() == 4) return ball;
    direction = 1 / norm(away) * away;
  }
  return std::nullopt;
}

}  // namespace gmls::detail
