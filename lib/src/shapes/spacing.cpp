#include "shapes/spacing.hpp"

#include "support/fail.hpp"
#include "support/memory.hpp"

namespace gmls::detail {

double Spacing::operator()(const Point& point) const {
  const double value = local ? local(point) : uniform;
  if (value > smallest && value < infinity) return value;
  fail<UsageError>(
      "cannot use the spacing {:.3g} at x = {:.6g}, y = {:.6g}, z = {:.6g}\n"
      "  it must be finite and more than {:.3g} on the whole shape\n"
      "  give it a floor, as in 0.01 + 0.1*abs(x)",
      value, point[0], point[1], point[2], smallest);
}

Offset Spacing::parts(double spacings) const {
  require_room(spacings);
  return std::max<Offset>(1, static_cast<Offset>(std::floor(spacings + (at_least ? 1e-9 : 0.5))));
}

void require_room(double points) {
  constexpr double most_points = 2e9;
  constexpr double bytes_a_point = 200;
  constexpr std::string_view remedy = "give a larger spacing or fewer points";
  if (points < 1e5) return;
  if (!(points <= most_points)) {
    fail<InputError>("cannot make about {:.3g} points\n  the limit is {:g}\n  {}", points,
                     most_points, remedy);
  }
  require_memory(bytes_a_point * points, 0, fmt::format("about {:.3g} points", points), remedy);
}

std::vector<double> divide(double length, const std::function<Point(double)>& curve,
                           const Spacing& spacing, Offset least_parts) {
  constexpr double steps_a_spacing = 8;
  std::vector<double> arcs{0};
  std::vector<double> counts{0};  // the integral of 1 / spacing up to each arc length
  while (arcs.back() < length) {
    const double from = arcs.back();
    const double step = spacing.local ? spacing(curve(from)) / steps_a_spacing : length;
    const double to = std::min(length, from + step);
    arcs.push_back(to);
    counts.push_back(counts.back() + (to - from) / spacing(curve((from + to) / 2)));
    if (arcs.size() % (1 << 20) == 0) require_room(static_cast<double>(arcs.size()));
  }
  const Offset parts = std::max(least_parts, spacing.parts(counts.back()));
  std::vector<double> cuts;
  std::size_t k = 1;
  for (Offset i = 1; i < parts && length > 0; ++i) {
    const double count = counts.back() * i / parts;
    while (counts[k] < count) ++k;
    cuts.push_back(
        std::lerp(arcs[k - 1], arcs[k], (count - counts[k - 1]) / (counts[k] - counts[k - 1])));
  }
  return cuts;
}

std::vector<OutlinePoint> sites_between(std::span<const OutlinePoint> line, const Spacing& spacing,
                                        Offset least_parts) {
  std::vector<double> arcs{0};
  for (std::size_t i = 1; i < line.size(); ++i)
    arcs.push_back(arcs.back() + norm(line[i].position - line[i - 1].position));
  const auto site_at = [&](double arc) {
    const auto i = std::upper_bound(arcs.begin() + 1, arcs.end() - 1, arc) - arcs.begin() - 1;
    const Point direction = unit(line[i + 1].position - line[i].position);
    return OutlinePoint{line[i].position + (arc - arcs[i]) * direction, line[i].normal};
  };
  const auto curve = [&](double arc) { return site_at(arc).position; };
  std::vector<OutlinePoint> sites;
  for (const double arc : divide(arcs.back(), curve, spacing, least_parts))
    sites.push_back(site_at(arc));
  return sites;
}

std::vector<OutlinePoint> sites_around(std::span<const OutlinePoint> loop,
                                       std::vector<std::size_t> corners, const Spacing& spacing) {
  const std::size_t size = loop.size();
  if (corners.empty()) corners.push_back(0);
  const Offset least_parts = corners.size() < 3 ? 4 - std::ssize(corners) : 1;
  corners.push_back(corners.front() + size);
  std::vector<OutlinePoint> sites;
  for (std::size_t c = 0; c + 1 < corners.size(); ++c) {
    std::vector<OutlinePoint> line;
    for (std::size_t i = corners[c]; i <= corners[c + 1]; ++i) line.push_back(loop[i % size]);
    const Point& normal_before = loop[(corners[c] + size - 1) % size].normal;
    sites.push_back({line.front().position, unit(normal_before + line.front().normal)});
    for (const OutlinePoint& site : sites_between(line, spacing, least_parts))
      sites.push_back(site);
  }
  return sites;
}

NodeGrid::NodeGrid(const Box& box, int dimension, double step, const Spacing& rounding)
    : bounds(box) {
  double nodes = 1;
  for (int axis = 0; axis < dimension; ++axis) nodes *= 1 + (box.max[axis] - box.min[axis]) / step;
  require_room(nodes);
  for (int axis = 0; axis < dimension; ++axis)
    parts[axis] = rounding.parts((box.max[axis] - box.min[axis]) / step);
}

}  // namespace gmls::detail
