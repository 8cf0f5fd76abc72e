#include "search/group_search.hpp"
#include "search/neighbor_lists.hpp"
#include "search/point_queries.hpp"

namespace gmls::detail {
namespace {

/// One worker's search through chunks of targets.
class Searcher {
 public:
  Searcher(const Tree& sources, const Tree& targets, Reach reach)
      : sources_(sources),
        targets_(targets.points()),
        count_(std::min(reach.count, sources.points().size)),
        radius_(reach.radius),
        queries_(sources) {}

  /// The members last until the next call.
  NeighborBlock search_chunk(const Tree::Chunk& chunk) {
    const TreeNode& root = chunk.nodes.front();
    NeighborBlock block{.first = root.first, .counts = {}};
    block.counts.reserve(root.last - root.first);
    used_ = 0;
    guess_ = last_reach_ = 0;
    const auto search_leaf = [&](const TreeNode& leaf) {
      if (count_ > 0) {
        search_by_count(leaf, block.counts);
      } else {
        search_by_radius(leaf, block.counts);
      }
    };
    walk(
        chunk.nodes, [](const Box&) { return true; }, search_leaf);
    block.members = members_.data();
    return block;
  }

  /// Moves the chunk's lists into a slab. Slabs grow, so that large jobs get huge pages.
  const Index* keep_members() {
    if (slabs.empty() || slab_used_ + used_ > slabs.back().size()) {
      constexpr std::size_t largest_slab = (std::size_t{1} << 21) - 16;
      const std::size_t grown =
          slabs.empty() ? 0 : std::min(32 * slabs.back().size(), largest_slab);
      slabs.emplace_back(std::max(used_, grown));
      slab_used_ = 0;
    }
    Index* kept = slabs.back().data() + slab_used_;
    std::copy_n(members_.data(), used_, kept);
    slab_used_ += used_;
    return kept;
  }

  std::vector<Buffer<Index>> slabs;

 private:
  /// A reach is this many times the last, so that it seldom falls short.
  static constexpr double headroom = 1.15;
  static constexpr double growth = 1.35;
  /// The ratios of spacings that the shapes of leaves give in an even cloud. Beyond them it is
  /// graded, and the reach follows.
  static constexpr std::array alike_leaves{0.6, 1.2};
  /// So many targets are faster to search for one by one than with their leaf again.
  static constexpr int most_alone = 3;
  /// Up to so many surplus points are faster to peel off one by one than to search for anew.
  static constexpr int most_peeled = 8;

  Index search_alone(Index slot, double guess) {
    last_reach_ = queries_.nearest(targets_.point(slot), count_, guess, found_);
    return append_found();
  }

  void search_by_count(const TreeNode& leaf, std::vector<Index>& counts) {
    const int size = leaf.last - leaf.first;
    const bool gathered = gather_with_guess(leaf);
    float largest = 0;
    for (int target = 0; target < size; ++target) {
      const Index slot = leaf.first + target;
      if (!gathered || !within_reach(target)) {
        counts.push_back(search_alone(slot, headroom * (gathered ? guess_ : last_reach_)));
        continue;
      }
      largest = std::max(largest, bounds_[target]);
      Index* row = room_for(candidates_.count);
      int count = select_candidates(candidates_, target, row);
      // Where a leaf is steeply graded, 16 bits do not resolve its fine end.
      if (count > count_ + most_peeled) {
        counts.push_back(search_alone(slot, guess_ * std::sqrt(bounds_[target])));
        continue;
      }
      if (count > count_) count = keep_nearest(targets_.point(slot), row, count);
      used_ += count;
      counts.push_back(count);
    }
    guess_ *= headroom * std::sqrt(largest);
  }

  [[nodiscard]] bool within_reach(int target) const {
    return bounds_[target] < 1 - candidates_.uncertainty;
  }

  /// Tries the last leaf's reach, then wider ones while many targets lack neighbours within it.
  bool gather_with_guess(const TreeNode& leaf) {
    const int size = leaf.last - leaf.first;
    const double spacing = leaf.box.diagonal() / std::sqrt(size);
    const double ratio = spacing / std::exchange(last_spacing_, spacing);
    if (ratio > alike_leaves[1] || ratio < alike_leaves[0])
      guess_ = std::isfinite(ratio) ? guess_ * ratio : 0;
    for (int attempt = 0; attempt < 4; ++attempt) {
      const bool fresh = guess_ == 0;
      if (fresh) guess_ = 1.2 * sources_.kth_distance(targets_.point(leaf.first), count_);
      if (guess_ == 0 || !gather_candidates(sources_, targets_, leaf, guess_, candidates_)) {
        guess_ = 0;
        if (fresh) return false;
        continue;
      }
      bound_kth_distances(sources_.points(), candidates_, count_, bounds_);
      int missed = 0;
      for (int target = 0; target < size; ++target) missed += within_reach(target) ? 0 : 1;
      if (missed <= most_alone || attempt == 3) return true;
      guess_ = missed == size && !fresh ? 0 : growth * guess_;
    }
    return false;
  }

  void search_by_radius(const TreeNode& leaf, std::vector<Index>& counts) {
    const double limit = sources_.tie_limit(radius_);
    const bool gathered = gather_candidates(sources_, targets_, leaf, limit, candidates_);
    if (gathered) bound_distances_by_reach(sources_.points(), candidates_);
    for (Index slot = leaf.first; slot < leaf.last; ++slot) {
      if (!gathered) {
        sources_.within(targets_.point(slot), limit, found_);
        counts.push_back(append_found());
        continue;
      }
      Index* row = room_for(candidates_.count);
      const int count = select_candidates(candidates_, slot - leaf.first, row);
      measure(targets_.point(slot), row, count);
      counts.push_back(keep_within(limit, row));
      used_ += counts.back();
    }
  }

  void measure(const Point& center, const Index* row, int count) {
    distances_.resize(count);
    for (int i = 0; i < count; ++i) {
      distances_[i] = squared_norm(sources_.points().point(row[i]) - center);
    }
  }

  /// Of the measured row.
  int keep_within(double distance, Index* row) const {
    int kept = 0;
    for (std::size_t i = 0; i < distances_.size(); ++i) {
      row[kept] = row[i];
      kept += distances_[i] <= distance * distance ? 1 : 0;
    }
    return kept;
  }

  int keep_nearest(const Point& center, Index* row, int count) {
    measure(center, row, count);
    // The surplus is small, so the farthest are peeled off, all of one distance at a time.
    double kth = infinity;
    for (int closer = count; closer >= count_;) {
      double farthest = 0;
      for (const double distance : distances_) {
        farthest = std::max(farthest, distance < kth ? distance : 0);
      }
      kth = farthest;
      closer = 0;
      for (const double distance : distances_) closer += distance < kth ? 1 : 0;
    }
    return keep_within(sources_.tie_limit(std::sqrt(kth)), row);
  }

  Index* room_for(std::size_t count) {
    const std::size_t needed = used_ + count + Candidates::slack;
    if (members_.size() < needed) members_.resize(2 * needed);
    return members_.data() + used_;
  }

  Index append_found() {
    std::ranges::copy(found_, room_for(found_.size()));
    used_ += found_.size();
    return static_cast<Index>(found_.size());
  }

  const Tree& sources_;
  const PointTable& targets_;
  int count_;
  double radius_;
  double guess_ = 0;       ///< of the reach that holds every neighbour of the next leaf; 0 for none
  double last_reach_ = 0;  ///< of the last target that was searched for alone
  double last_spacing_ = 0;
  PointQueries queries_;
  Candidates candidates_;
  std::array<float, Tree::leaf_size> bounds_{};
  std::vector<Index> found_;
  std::vector<double> distances_;
  std::vector<Index> members_;
  std::size_t used_ = 0;
  std::size_t slab_used_ = 0;
};

}  // namespace

NeighborLists search(const Tree& sources, const Tree& targets, Reach reach, const Team& team) {
  NeighborLists lists{&sources.points(), &targets.points(), {}, {}};
  lists.blocks.resize(targets.chunks().size());
  PerWorker<Searcher> searchers(team);
  const auto search_chunk = [&](Offset chunk, int worker) {
    Searcher& searcher = searchers.get(worker, sources, targets, reach);
    lists.blocks[chunk] = searcher.search_chunk(targets.chunks()[chunk]);
    lists.blocks[chunk].members = searcher.keep_members();
  };
  team.run(std::ssize(lists.blocks), search_chunk, "search");
  searchers.for_each([&](Searcher& searcher) {
    for (Buffer<Index>& slab : searcher.slabs) lists.storage.push_back(std::move(slab));
  });
  return lists;
}

NeighborLists search_on_demand(const Tree& sources, const Tree& targets, Reach reach) {
  NeighborLists lists{&sources.points(), &targets.points(), {}, {}};
  lists.blocks.resize(targets.chunks().size());
  // Ties lengthen most rows of a grid alike.
  std::array<Index, 5> counts{};
  PointQueries queries(sources);
  std::vector<Index> found;
  double guess = 0;
  for (Offset k = 0; k < std::ssize(counts) && reach.count > 0; ++k) {
    const auto slot =
        static_cast<Index>((2 * k + 1) * targets.points().size / (2 * std::ssize(counts) + 1));
    guess = queries.nearest(targets.points().point(slot), reach.count, guess, found);
    counts[k] = static_cast<Index>(found.size());
  }
  std::ranges::sort(counts);
  lists.usual_count = counts[counts.size() / 2];
  lists.make_finder = [&sources, &targets, reach] {
    return [&targets, searcher = std::make_shared<Searcher>(sources, targets, reach)](
               Offset chunk) { return searcher->search_chunk(targets.chunks()[chunk]); };
  };
  return lists;
}

double mean_neighbor_count(const Tree& sources, const Tree& targets, Reach reach) {
  if (reach.count > 0) return std::min(reach.count, sources.points().size);
  const Offset size = targets.points().size;
  const Offset samples = std::min<Offset>(size, 32);
  double total = 0;
  std::vector<Index> found;
  for (Offset sample = 0; sample < samples; ++sample) {
    const auto slot = static_cast<Index>((2 * sample + 1) * size / (2 * samples));
    sources.within(targets.points().point(slot), reach.radius, found);
    total += static_cast<double>(found.size());
  }
  return total / static_cast<double>(samples);
}

}  // namespace gmls::detail
