#pragma once

#include <memory>
#include <span>
#include <vector>

#include "gmls/neighborhoods.hpp"
#include "search/pattern.hpp"
#include "search/tree.hpp"

namespace gmls::detail {

/// The neighbourhoods of consecutive target slots: source slots, by ascending id.
struct NeighborBlock {
  Index first = 0;
  std::vector<Index> counts;
  const Index* members = nullptr;  ///< one target's after another's
};

/// All neighbourhoods in working order, in which fitting them stays in cache.
struct NeighborLists {
  const PointTable* sources = nullptr;
  const PointTable* targets = nullptr;
  std::vector<NeighborBlock> blocks;
  std::vector<Buffer<Index>> storage;

  /// Finds a block, which lasts until its next call. One serves one thread.
  using Finder = std::function<NeighborBlock(Offset block)>;
  /// If this is set, the blocks are empty.
  std::function<Finder()> make_finder{};
  Index usual_count = 0;  ///< of those, by a sample, if the reach is a count
};

/// Either a count or a radius; the other is 0.
struct Reach {
  int count = 0;
  double radius = 0;
};

/// Exact neighbourhoods, found for a leaf of targets at a time. The lists borrow from the trees.
[[nodiscard]] NeighborLists search(const Tree& sources, const Tree& targets, Reach reach,
                                   const Team& team);

/// The same neighbourhoods, but each block is found when it is needed, and not kept.
[[nodiscard]] NeighborLists search_on_demand(const Tree& sources, const Tree& targets, Reach reach);

/// The mean size of the neighbourhoods that search() would find, from a sample.
[[nodiscard]] double mean_neighbor_count(const Tree& sources, const Tree& targets, Reach reach);

/// Checks and sorts the caller's neighbourhoods. The tables must be in the input's order.
[[nodiscard]] NeighborLists adopt(const Neighborhoods& given, const PointTable& sources,
                                  const PointTable& targets, const Team& team);

/// The same neighbourhoods in the input's order, with room for a share `spare` more columns. Lists
/// that are found on demand get rows of their usual count, whose columns are yet to be written.
[[nodiscard]] std::shared_ptr<Pattern> to_pattern(const NeighborLists& lists, const Team& team,
                                                  double spare = 0);

}  // namespace gmls::detail
