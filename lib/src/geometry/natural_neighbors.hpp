#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "geometry/barriers.hpp"
#include "geometry/geometry.hpp"
#include "search/point_queries.hpp"
#include "support/index_set.hpp"

namespace gmls::detail {

/// 57 degrees: wide enough to hide a grid's diagonals, and not a triangular lattice's neighbours.
constexpr double ring_cone_cosine = 0.545;

/// A point's natural neighbours: those next to it on all sides, however stretched or graded the
/// cloud. Where the file has cells, they share one with it. Otherwise they are its nearest
/// point, then the nearest outside a cone around that one, and so on. Rings of rings then follow
/// the cloud's layers as a mesh's edges would.
/// Our own: the cones stand in for the Delaunay neighbours that usually have this name.
struct Ring {
  const Index* first = nullptr;
  Index count = 0;
  bool spans = false;      ///< its directions span the space
  bool surrounds = false;  ///< they lie on all sides
  float sight = 0;         ///< points farther than this played no part; infinite unless it spans

  [[nodiscard]] std::span<const Index> slots() const { return {first, first + count}; }
};

/// The rings of a tree's points, each found when it is first asked for, and kept for all threads.
class NaturalNeighbors {
 public:
  /// `dimension` is that of what the points fill. If `mesh` is given, its cells link the tree's
  /// points.
  NaturalNeighbors(const Tree& tree, const Barriers& barriers, int dimension,
                   const Geometry* mesh = nullptr);

  /// One thread's access. The rings that it finds last as long as their owner.
  class Finder {
   public:
    explicit Finder(NaturalNeighbors& owner)
        : owner_(owner), queries_(owner.tree_), linked_(owner.tree_.points().size) {}

    [[nodiscard]] const Ring& of(Index slot) {
      const Ring* known = std::atomic_ref(owner_.rings_[slot]).load(std::memory_order_acquire);
      return known != nullptr ? *known : find(slot);
    }
    /// At any position. It is valid until the next call of this or of the others.
    [[nodiscard]] Ring at(const Site& site);
    /// Likewise, the nearest on all sides of the points farther than `least`, in whichever layer.
    [[nodiscard]] Ring around(const Site& site, double least);
    /// Of the last call of around(): the cones that its points hide, and the farthest one's
    /// distance.
    [[nodiscard]] std::pair<std::vector<Cone>, double> hidden() const {
      return {cones_, farthest_};
    }

   private:
    [[nodiscard]] const Ring& find(Index slot);
    void keep_to_layer(const Site& site);

    NaturalNeighbors& owner_;
    PointQueries queries_;
    IndexSet linked_;
    std::vector<Index> slots_;
    std::vector<Index> near_;
    std::vector<Cone> cones_;
    double farthest_ = 0;
    double last_reach_ = 0;  ///< which the next ring's is likely to be near
    std::span<Ring> free_rings_;
    std::span<Index> free_slots_;
  };

  [[nodiscard]] bool come_from_cells() const { return mesh_ != nullptr; }

 private:
  /// Room that lasts, from any thread.
  template <class T>
  [[nodiscard]] std::span<T> allocate(std::vector<Buffer<T>>& pages, std::size_t count);

  struct Free {
    void operator()(const Ring** rings) const { std::free(static_cast<void*>(rings)); }
  };

  const Tree& tree_;
  const Barriers& barriers_;
  int dimension_;
  const Geometry* mesh_;
  std::unique_ptr<const Ring*[], Free> rings_;  ///< by slot; null until found
  std::mutex mutex_;
  std::vector<Buffer<Ring>> ring_pages_;
  std::vector<Buffer<Index>> slot_pages_;
};

}  // namespace gmls::detail
