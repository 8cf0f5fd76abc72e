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
using Window = FacetsInView::Window;
using Triple = std::array<Vector, 3>;
constexpr Tag d;
constexpr std::size_t lanes = hn::MaxLanes(d);
/// A way through a facet's edge, or through both faces of a crack, is so to this relative rounding.
constexpr double grazing = 1e-9;

HWY_INLINE Triple triple(OrientedPoints& points, std::size_t array, std::size_t first) {
  return {hn::LoadU(d, points.array(array) + first), hn::LoadU(d, points.array(array + 1) + first),
          hn::LoadU(d, points.array(array + 2) + first)};
}

template <int Dim = 3>
HWY_INLINE Vector along(const Triple& x, const Point& y) {
  Vector sum = x[0] * hn::Set(d, y[0]);
  for (int a = 1; a < Dim; ++a) sum = hn::MulAdd(x[a], hn::Set(d, y[a]), sum);
  return sum;
}

bool facing_pairs(OrientedPoints& few, OrientedPoints& many, double cosine, double alike) {
  for (std::size_t first = 0; first < many.size; first += lanes) {
    const Triple offsets = triple(many, 0, first);
    const Triple normals = triple(many, 3, first);
    const Vector levels =
        offsets[0] * normals[0] + offsets[1] * normals[1] + offsets[2] * normals[2];
    const Vector widened = hn::LoadU(d, many.array(6) + first) + hn::Set(d, cosine);
    const auto is_real = hn::FirstN(d, many.size - first);
    for (std::size_t k = 0; k < few.size; ++k) {
      const Point offset{few.array(0)[k], few.array(1)[k], few.array(2)[k]};
      const Point normal{few.array(3)[k], few.array(4)[k], few.array(5)[k]};
      const Vector limit = hn::Min(widened + hn::Set(d, few.array(6)[k]), hn::Set(d, alike));
      const auto face =
          hn::And(hn::And(is_real, hn::Lt(along(normals, normal), limit)),
                  hn::And(hn::Gt(along(normals, offset), levels),
                          hn::Gt(along(offsets, normal), hn::Set(d, dot(offset, normal)))));
      if (!hn::AllFalse(d, face)) return true;
    }
  }
  return false;
}

template <int Dim>
HWY_INLINE void open_window(const WallFacet& facet, const Point& shift, Window& window) {
  window.normal = facet.normal;
  window.depth = dot(facet.normal, facet.corners[0] + shift);
  window.slack = 0;
  if constexpr (Dim > 1) {
    const Point a = facet.corners[0] + shift;
    const Point b = facet.corners[1] + shift;
    const Point c = facet.corners[2] + shift;
    const std::array<Point, 3> sides =
        Dim == 2 ? std::array<Point, 3>{{{-a[1], a[0], 0}, {b[1], -b[0], 0}, {}}}
                 : std::array{cross(a, b), cross(b, c), cross(c, a)};
    const double sign = std::copysign(1.0, dot(sides[0], c));
    for (int k = 0; k < Dim; ++k) {
      window.sides[k] = sign * sides[k];
      window.slack = std::max(window.slack, grazing * taxicab_norm(sides[k]));
    }
  }
}

/// Which ways pass through the window before they end. `heights` are along its normal.
template <int Dim>
HWY_INLINE hn::Mask<Tag> pass(const Window& window, const Triple& ends, Vector heights) {
  const Vector depth = hn::Set(d, window.depth);
  auto passes = window.depth < 0 ? hn::Le(heights, depth) : hn::Ge(heights, depth);
  if constexpr (Dim > 1) {
    Vector length = hn::Abs(ends[0]);
    Vector inside = along<Dim>(ends, window.sides[0]);
    for (int k = 1; k < Dim; ++k) {
      length = length + hn::Abs(ends[k]);
      inside = hn::Min(inside, along<Dim>(ends, window.sides[k]));
    }
    passes = hn::And(passes, hn::Ge(inside, hn::Set(d, -window.slack) * length));
  }
  return passes;
}

/// Whether any end lies beyond a plane. None does beyond a flat or convex wall.
template <int Dim>
HWY_INLINE bool has_end_beyond(OrientedPoints& points, const Point& normal, double depth) {
  auto is_beyond = hn::FirstN(d, 0);
  for (std::size_t first = 0; first < points.size; first += lanes) {
    const Vector heights = along<Dim>(triple(points, 0, first), normal);
    is_beyond = hn::Or(
        is_beyond, hn::And(hn::FirstN(d, points.size - first), hn::Ge(heights, hn::Set(d, depth))));
  }
  return !hn::AllFalse(d, is_beyond);
}

/// 1 where the ways are hidden.
template <int Dim>
HWY_INLINE Vector crossings(std::span<const Window> exits, std::span<const Window> entries,
                            double cosine, const Triple& ends) {
  Vector last = hn::Zero(d);
  Triple normals{last, last, last};
  for (const Window& entry : entries) {
    const Vector heights = along<Dim>(ends, entry.normal);
    const Vector share = hn::Set(d, entry.depth) / heights;
    const auto is_later = hn::And(pass<Dim>(entry, ends, heights), hn::Gt(share, last));
    last = hn::IfThenElse(is_later, share, last);
    for (int a = 0; a < Dim; ++a)
      normals[a] = hn::IfThenElse(is_later, hn::Set(d, entry.normal[a]), normals[a]);
  }
  Vector found = hn::Zero(d);
  const auto enters = hn::Gt(last, hn::Zero(d));
  const Vector limit = hn::IfThenElse(enters, last + hn::Set(d, grazing), hn::Set(d, 1.0));
  for (const Window& exit : exits) {
    const Vector heights = along<Dim>(ends, exit.normal);
    const auto is_before =
        hn::And(pass<Dim>(exit, ends, heights), hn::Lt(hn::Set(d, exit.depth), limit * heights));
    // Without an entry the normal is 0, which counts as apart.
    const auto is_apart = hn::Lt(along<Dim>(normals, exit.normal), hn::Set(d, cosine));
    found = hn::IfThenElse(hn::And(is_before, is_apart), hn::Set(d, 1.0), found);
  }
  return found;
}

template <int Dim>
void crossing_ways_in(FacetsInView& view, double cosine, OrientedPoints& points) {
  const std::size_t count = view.facets.size();
  view.windows.require(count);
  view.order.require(count + 1);
  // Exits from the front and entries from the back, without a branch.
  std::size_t* order = view.order.data();
  std::size_t exits = 0;
  std::size_t entries = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const auto& [facet, shift] = view.facets[k];
    const double depth = dot(facet->normal, facet->corners[0] + shift);
    const std::size_t is_entry = depth < 0 ? 1 : 0;
    order[exits] = order[count - entries] = k;
    entries += is_entry;
    exits += (1 - is_entry) & (has_end_beyond<Dim>(points, facet->normal, depth) ? 1U : 0U);
  }
  if (exits == 0) entries = 0;
  Window* windows = view.windows.data();
  for (std::size_t k = 0; k < exits + entries; ++k) {
    const auto& [facet, shift] = view.facets[order[k < exits ? k : count + exits - k]];
    open_window<Dim>(*facet, shift, windows[k]);
  }
  for (std::size_t first = 0; first < points.size; first += lanes) {
    const Vector found = crossings<Dim>({windows, exits}, {windows + exits, entries}, cosine,
                                        triple(points, 0, first));
    hn::StoreU(found, d, points.results() + first);
  }
}

void crossing_ways(int dimension, FacetsInView& view, double cosine, OrientedPoints& points) {
  std::array{crossing_ways_in<1>, crossing_ways_in<2>, crossing_ways_in<3>}[dimension - 1](
      view, cosine, points);
}

}  // namespace
}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gmls::detail {

HWY_EXPORT(facing_pairs);
HWY_EXPORT(crossing_ways);

bool has_facing_pair(OrientedPoints& few, OrientedPoints& many, double cosine, double alike) {
  return HWY_DYNAMIC_DISPATCH(facing_pairs)(few, many, cosine, alike);
}

void mark_crossing_ways(int dimension, FacetsInView& view, double cosine, OrientedPoints& ends) {
  HWY_DYNAMIC_DISPATCH(crossing_ways)(dimension, view, cosine, ends);
}

}  // namespace gmls::detail
#endif
