#pragma once

#include "operators/row_sums.hpp"
#include "pde/weak/mesh.hpp"

namespace gmls::detail {

/// For each vertex that is a point, those that an edge joins it to.
[[nodiscard]] inline Operator edge_graph(const Mesh& mesh, const Team& team) {
  return sum_rows(mesh.point_count(), mesh.point_count(), team,
                  [&](Index vertex, RowSum& sum, int /*worker*/) {
                    for (const Index simplex : mesh.stars[vertex]) {
                      for (const Index other : mesh.corners(simplex)) {
                        if (other < mesh.point_count()) sum.add(other, 0);
                      }
                    }
                  });
}

/// The neighbours for a fit, a ring of edges at a time. They surround it however uneven the points
/// are, and stop at walls and kinks. It borrows its arguments, and serves one thread.
class Rings {
 public:
  Rings(const Mesh& mesh, const Operator& graph)
      : mesh_(mesh), graph_(csr_of(graph)), is_member_(mesh.point_count()) {}

  /// The seeds are the first members.
  void start(std::span<const Index> seeds) {
    for (const Index vertex : members) is_member_[vertex] = false;
    members.assign(seeds.begin(), seeds.end());
    for (const Index vertex : members) is_member_[vertex] = true;
    grown_ = 0;
  }

  /// Returns whether it found more.
  bool grow() {
    const std::size_t before = members.size();
    for (; grown_ < before; ++grown_) {
      if (mesh_.is_kink[members[grown_]]) continue;
      for (const Index other : row_of(graph_, members[grown_]).columns) {
        if (!is_member_[other]) members.push_back(other);
        is_member_[other] = true;
      }
    }
    return members.size() > before;
  }

  std::vector<Index> members;

 private:
  const Mesh& mesh_;
  CsrView graph_;
  std::vector<bool> is_member_;
  std::size_t grown_ = 0;
};

}  // namespace gmls::detail
