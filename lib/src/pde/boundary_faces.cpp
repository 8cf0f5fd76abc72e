#include <ranges>

#include "pde/boundary.hpp"

namespace gmls::detail {
namespace {

/// At the tip of a slit the faces' normals cancel, down to this fraction.
constexpr double cancelled_fraction = 0.01;

bool is_on_periodic_end(const Domain& domain, std::span<const Index> corners) {
  for (int axis = 0; axis < domain.axes(); ++axis) {
    if (std::ranges::all_of(corners, [&](Index k) { return domain.is_on_periodic_end(k, axis); }))
      return true;
  }
  return false;
}

}  // namespace

BoundaryFaces::BoundaryFaces(const Domain& domain, const OpenFaces& list,
                             std::span<const OpenFace> faces)
    : domain_(domain),
      list_(list),
      faces_(faces),
      faces_at_(domain.size(), static_cast<Index>(faces.size()), [&](Index face) {
        const std::span<const Index> nodes = list.nodes(faces[face]);
        return nodes.first(is_on_periodic_end(domain, nodes) ? 0 : nodes.size()) |
               std::views::transform([&](Index point) { return domain.original(point); });
      }) {}

Point BoundaryFaces::normal(Index point) const {
  Point sum{};
  Point toward_faces{};
  double total = 0;
  for (const Index place : faces_at_[point]) {
    const OpenFace& face = faces_[place];
    const std::span<const Index> corners = list_.corners(face);
    double angle = 1;
    for (std::size_t k = 0; k < corners.size() && corners.size() > 2; ++k) {
      if (domain_.original(corners[k]) != point) continue;
      const Point next = domain_.chord(corners[k], corners[(k + 1) % corners.size()]);
      const Point last =
          domain_.chord(corners[k], corners[(k + corners.size() - 1) % corners.size()]);
      angle = std::atan2(norm(cross(next, last)), dot(next, last));
    }
    sum = sum + angle * face.normal;
    toward_faces = toward_faces + angle * unit(nearest_image(face.center - domain_.position(point),
                                                             domain_.periods));
    total += angle;
  }
  return unit(norm(sum) > cancelled_fraction * total ? sum : toward_faces);
}

std::vector<Point> BoundaryFaces::normals(Index point) const {
  std::vector<Point> result;
  result.reserve(faces_at_[point].size());
  for (const Index face : faces_at_[point]) result.push_back(faces_[face].normal);
  return result;
}

std::vector<Neighbor> BoundaryFaces::near(
    Index point, int count, int most_rings,
    const std::function<bool(const Neighbor&)>& is_wanted) const {
  std::vector<Index> members{point};
  std::vector<Neighbor> wanted;
  std::size_t grown = 0;
  for (int ring = 0; ring < most_rings && std::ssize(wanted) < count; ++ring) {
    for (const std::size_t last = members.size(); grown < last; ++grown) {
      for (const Index face : faces_at_[members[grown]]) {
        for (const Index node : list_.nodes(faces_[face])) {
          const Index other = domain_.original(node);
          if (std::ranges::find(members, other) != members.end()) continue;
          const Neighbor neighbor{members.emplace_back(other), domain_.offset(point, other)};
          if (neighbor.offset != Point{} && is_wanted(neighbor)) wanted.push_back(neighbor);
        }
      }
    }
  }
  std::ranges::sort(wanted, {},
                    [](const Neighbor& n) { return std::pair(squared_norm(n.offset), n.point); });
  return wanted;
}

}  // namespace gmls::detail
