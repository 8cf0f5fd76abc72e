// What the search's SIMD kernels share.
#if defined(GMLS_SEARCH_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GMLS_SEARCH_LANES_INL
#undef GMLS_SEARCH_LANES_INL
#else
#define GMLS_SEARCH_LANES_INL
#endif

#include <hwy/highway.h>

#include <bit>

#include "search/tree.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// For each mask of eight bits, the places of those that are set.
alignas(64) constexpr auto set_bits = [] {
  std::array<std::array<Index, 8>, 256> table{};
  for (unsigned mask = 0; mask < table.size(); ++mask) {
    std::size_t count = 0;
    for (Index place = 0; place < 8; ++place) {
      if ((mask >> place & 1U) != 0) table[mask][count++] = place;
    }
  }
  return table;
}();

/// Bit i stands for lane i.
template <class D>
HWY_INLINE std::uint32_t bits_of(D d, hn::Mask<D> mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(d, mask, bytes.data());
  static_assert(std::endian::native == std::endian::little);
  return static_cast<std::uint32_t>(std::bit_cast<std::uint64_t>(bytes));
}

/// Writes first + lane for each chosen lane, and returns their number. Highway's CompressStore
/// would serve, but in version 1.0 GCC copies its table to the stack on every call.
template <class D>
HWY_INLINE int append_chosen(D d, hn::Mask<D> chosen, Index first, Index* out) {
  const hn::Rebind<Index, D> integers;
  const std::uint32_t bits = bits_of(d, chosen);
  hn::StoreU(hn::Add(hn::LoadU(integers, set_bits[bits].data()), hn::Set(integers, first)),
             integers, out);
  return static_cast<int>(hwy::PopCount(bits));
}

/// How many entries past the count order_by_id() may use.
constexpr int id_padding = 2 * static_cast<int>(hn::MaxLanes(hn::ScalableTag<Index>()));

/// Ranks are counted: at a stencil's size that beats comparison sorts, and costs the same for a
/// shuffled cloud. `ids` and `ranks` are aligned scratch.
HWY_INLINE void order_by_id(const PointTable& points, const Index* unsorted, int count, Index* ids,
                            Index* ranks, Index* sorted) {
  const hn::ScalableTag<Index> d;
  constexpr int half = id_padding / 2;
  for (int i = 0; i < count; ++i) ids[i] = points.ids[unsorted[i]];
  std::fill_n(ids + count, id_padding, 0);
  for (int first = 0; first < count; first += id_padding) {
    const auto low = hn::Load(d, ids + first);
    const auto high = hn::Load(d, ids + first + half);
    auto low_rank = hn::Zero(d);
    auto high_rank = hn::Zero(d);
    HWY_UNROLL(4)
    for (int other = 0; other < count; ++other) {
      const auto id = hn::Set(d, ids[other]);
      low_rank = hn::Sub(low_rank, hn::VecFromMask(d, hn::Lt(id, low)));
      high_rank = hn::Sub(high_rank, hn::VecFromMask(d, hn::Lt(id, high)));
    }
    hn::Store(low_rank, d, ranks + first);
    hn::Store(high_rank, d, ranks + first + half);
  }
  for (int i = 0; i < count; ++i) sorted[ranks[i]] = unsorted[i];
}

/// The boxes of a vector of a chunk's leaves.
template <class D>
struct LeafBounds {
  const double* first;

  [[nodiscard]] HWY_INLINE hn::Vec<D> min(std::size_t axis) const {
    return hn::LoadU(D(), first + 2 * axis * Tree::Chunk::group);
  }
  [[nodiscard]] HWY_INLINE hn::Vec<D> max(std::size_t axis) const {
    return hn::LoadU(D(), first + (2 * axis + 1) * Tree::Chunk::group);
  }
};

/// Appends a chunk's leaves that come within a squared distance of a box, and that
/// narrow(mask, bounds) keeps. Testing them all, a vector at a time, is faster than a walk with its
/// mispredicted branches.
template <class Narrow>
HWY_INLINE void append_leaves_near(const Tree::Chunk& chunk, int dimension, const Box& box,
                                   double limit, const Narrow& narrow,
                                   std::vector<const TreeNode*>& leaves) {
  using Tag = hn::CappedTag<double, Tree::Chunk::group>;
  const Tag d;
  constexpr std::size_t word_bits = 64;
  const auto most = hn::Set(d, std::min(limit, std::numeric_limits<double>::max()));
  for (std::size_t start = 0; start < chunk.leaves.size(); start += word_bits) {
    const std::size_t count = std::min(word_bits, chunk.leaves.size() - start);
    std::uint64_t near = 0;
    for (std::size_t place = 0; place < count; place += hn::Lanes(d)) {
      const std::size_t lane = place % Tree::Chunk::group;
      const LeafBounds<Tag> bounds{
          &chunk.leaf_bounds[2 * (start + place - lane) * dimension + lane]};
      auto squared = hn::Zero(d);
      for (int axis = 0; axis < dimension; ++axis) {
        const auto gap = hn::Max(hn::Max(bounds.min(axis) - hn::Set(d, box.max[axis]),
                                         hn::Set(d, box.min[axis]) - bounds.max(axis)),
                                 hn::Zero(d));
        squared = hn::MulAdd(gap, gap, squared);
      }
      near |= std::uint64_t{bits_of(d, narrow(hn::Le(squared, most), bounds))} << place;
    }
    for (; near != 0; near &= near - 1)
      leaves.push_back(&chunk.nodes[chunk.leaves[start + std::countr_zero(near)]]);
  }
}

}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
