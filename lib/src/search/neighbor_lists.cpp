#include "search/neighbor_lists.hpp"

#include "support/fail.hpp"

namespace gmls::detail {
namespace {

void check_shape(const Neighborhoods& given, Index targets) {
  if (given.size() != targets) {
    fail<UsageError>("there are {} neighbourhoods for {} targets\n  give one for each",
                     given.size(), targets);
  }
  if (given.offsets.front() != 0 || !std::ranges::is_sorted(given.offsets) ||
      given.offsets.back() != std::ssize(given.indices)) {
    fail<UsageError>("the neighbourhoods' offsets must rise from 0 to the number of indices, {}",
                     given.indices.size());
  }
}

void sort_and_check(std::span<Index> members, Offset target, Index sources) {
  std::ranges::sort(members);
  if (!members.empty() && (members.front() < 0 || members.back() >= sources)) {
    fail<UsageError>(
        "the neighbourhood of target {} names point {}\n  the cloud has points 0 to {}", target,
        members.front() < 0 ? members.front() : members.back(), sources - 1);
  }
  if (const auto repeat = std::ranges::adjacent_find(members); repeat != members.end()) {
    fail<UsageError>("the neighbourhood of target {} names point {} twice\n  list each once",
                     target, *repeat);
  }
}

}  // namespace

NeighborLists adopt(const Neighborhoods& given, const PointTable& sources,
                    const PointTable& targets, const Team& team) {
  check_shape(given, targets.size);
  constexpr Offset grain = 1024;
  NeighborLists lists{&sources, &targets, {}, {}};
  lists.blocks.resize((targets.size + grain - 1) / grain);
  Index* members = lists.storage.emplace_back(given.indices.size()).data();
  team.run_ranges(targets.size, grain, [&](Offset first, Offset last, int /*worker*/) {
    NeighborBlock& block = lists.blocks[first / grain];
    block.first = static_cast<Index>(first);
    block.members = members + given.offsets[first];
    for (Offset target = first; target < last; ++target) {
      const std::span<const Index> row = given[static_cast<Index>(target)];
      const std::span<Index> copy(members + given.offsets[target], row.size());
      std::ranges::copy(row, copy.begin());
      sort_and_check(copy, target, sources.size);
      block.counts.push_back(static_cast<Index>(row.size()));
    }
  });
  return lists;
}

std::shared_ptr<Pattern> to_pattern(const NeighborLists& lists, const Team& team, double spare) {
  auto pattern = std::make_shared<Pattern>(lists.targets->size, lists.sources->size);
  Offset* offsets = pattern->offsets.data();
  if (lists.make_finder) {
    std::ranges::fill(pattern->offsets, lists.usual_count);
    pattern->allocate_columns(spare);
    return pattern;
  }
  team.run(std::ssize(lists.blocks), [&](Offset task, int /*worker*/) {
    const NeighborBlock& block = lists.blocks[task];
    const Index* rows = lists.targets->ids.data() + block.first;
    for (std::size_t i = 0; i < block.counts.size(); ++i) offsets[rows[i] + 1] = block.counts[i];
  });
  pattern->allocate_columns(spare);

  const Index* ids = lists.sources->ids.data();
  team.run(std::ssize(lists.blocks), [&](Offset task, int /*worker*/) {
    const NeighborBlock& block = lists.blocks[task];
    const Index* rows = lists.targets->ids.data() + block.first;
    // A shuffled cloud's rows lie anywhere, so they are located first and fetched ahead.
    const std::size_t size = block.counts.size();
    std::vector<Index*> starts(size);
    for (std::size_t i = 0; i < size; ++i) starts[i] = pattern->columns.data() + offsets[rows[i]];
    const Index* member = block.members;
    for (std::size_t i = 0; i < size; ++i) {
      const std::size_t ahead = std::min(i + 12, size - 1);
      prefetch_for_writing(starts[ahead], block.counts[ahead]);
      const Index count = block.counts[i];
      for (Index j = 0; j < count; ++j) starts[i][j] = ids[member[j]];
      member += count;
    }
  });
  return pattern;
}

}  // namespace gmls::detail
