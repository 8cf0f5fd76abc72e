#include "geometry/sight_lines.hpp"

#include "support/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "geometry/sight_lines.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, OrientedPoints::padding>;
using Vector = hn::Vec<Tag>;
using Triple = std::array<Vector, 3>;
constexpr Tag d;
constexpr std::size_t lanes = hn::MaxLanes(d);
/// A way through a facet's edge, or through both faces of a crack, is so to this relative rounding.
constexpr double grazing = 1e-9;

HWY_INLINE Triple triple(OrientedPoints& points, std::size_t array, std::size_t first) {
  return {hn::LoadU(d, points.array(array) + first), hn::LoadU(d, points.array(array + 1) + first),
          hn::LoadU(d, points.array(array + 2) + first)};
}

HWY_INLINE Vector along(const Triple& x, const Point& y) {
  return hn::MulAdd(x[2], hn::Set(d, y[2]),
                    hn::MulAdd(x[1], hn::Set(d, y[1]), x[0] * hn::Set(d, y[0])));
}

bool facing_pairs(OrientedPoints& few, OrientedPoints& many, double cosine) {
  for (std::size_t first = 0; first < many.size; first += lanes) {
    const Triple offsets = triple(many, 0, first);
    const Triple normals = triple(many, 3, first);
    const Vector levels =
        offsets[0] * normals[0] + offsets[1] * normals[1] + offsets[2] * normals[2];
    const auto is_real = hn::FirstN(d, many.size - first);
    for (std::size_t k = 0; k < few.size; ++k) {
      const Point offset{few.array(0)[k], few.array(1)[k], few.array(2)[k]};
      const Point normal{few.array(3)[k], few.array(4)[k], few.array(5)[k]};
      const auto face =
          hn::And(hn::And(is_real, hn::Lt(along(normals, normal), hn::Set(d, cosine))),
                  hn::And(hn::Gt(along(normals, offset), levels),
                          hn::Gt(along(offsets, normal), hn::Set(d, dot(offset, normal)))));
      if (!hn::AllFalse(d, face)) return true;
    }
  }
  return false;
}

/// The share of each way at which it crosses the facet; -1 if it does not.
HWY_INLINE Vector crossing(const WallFacet& facet, const Triple& ends, Vector margin) {
  const Vector inside = hn::Min(hn::Min(along(ends, facet.sides[0]), along(ends, facet.sides[1])),
                                along(ends, facet.sides[2]));
  const Vector share = hn::Set(d, -facet.height) / along(ends, facet.normal);
  return hn::IfThenElse(hn::And(hn::Ge(inside, margin), hn::Le(share, hn::Set(d, 1.0))), share,
                        hn::Set(d, -1.0));
}

void crossing_ways(std::span<const WallFacet> exits, std::span<const WallFacet> entries,
                   double cosine, OrientedPoints& points) {
  for (std::size_t first = 0; first < points.size; first += lanes) {
    const Triple ends = triple(points, 0, first);
    const Vector margin =
        hn::Set(d, -grazing) * (hn::Abs(ends[0]) + hn::Abs(ends[1]) + hn::Abs(ends[2]));
    Vector last = hn::Zero(d);
    Triple normals{last, last, last};
    for (const WallFacet& entry : entries) {
      const Vector share = crossing(entry, ends, margin);
      const auto is_later = hn::Gt(share, last);
      last = hn::IfThenElse(is_later, share, last);
      for (int a = 0; a < 3; ++a)
        normals[a] = hn::IfThenElse(is_later, hn::Set(d, entry.normal[a]), normals[a]);
    }
    Vector found = hn::Zero(d);
    const auto enters = hn::Gt(last, hn::Zero(d));
    const Vector limit = hn::IfThenElse(enters, last + hn::Set(d, grazing), hn::Set(d, 1.0));
    for (const WallFacet& exit : exits) {
      const Vector share = crossing(exit, ends, margin);
      const auto is_before = hn::And(hn::Ge(share, hn::Zero(d)), hn::Le(share, limit));
      // Without an entry the normal is 0, which counts as apart.
      found = hn::IfThenElse(
          hn::And(is_before, hn::Lt(along(normals, exit.normal), hn::Set(d, cosine))),
          hn::Set(d, 1.0), found);
    }
    hn::StoreU(found, d, points.results() + first);
  }
}

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(facing_pairs);
HWY_EXPORT(crossing_ways);

WallFacet::WallFacet(int dimension, const std::array<Point, 3>& corners, const Point& face_normal)
    : normal(face_normal), height(-dot(normal, corners[0])) {
  const auto& [a, b, c] = corners;
  if (dimension == 1) return;
  sides = dimension == 2 ? std::array<Point, 3>{{{-a[1], a[0], 0}, {b[1], -b[0], 0}, {}}}
                         : std::array{cross(a, b), cross(b, c), cross(c, a)};
  const double sign = std::copysign(1.0, dot(sides[0], c));
  for (int k = 0; k < dimension; ++k) sides[k] = sign / taxicab_norm(sides[k]) * sides[k];
}

bool has_facing_pair(OrientedPoints& few, OrientedPoints& many, double cosine) {
  return HWY_DYNAMIC_DISPATCH(facing_pairs)(few, many, cosine);
}

void mark_crossing_ways(std::span<const WallFacet> exits, std::span<const WallFacet> entries,
                        double cosine, OrientedPoints& ends) {
  HWY_DYNAMIC_DISPATCH(crossing_ways)(exits, entries, cosine, ends);
}

}  // namespace gmls::detail
#endif
