#pragma once

#include "geometry/geometry.hpp"

// Some of a mesh's points, such as those where a field has values. `picked` gives their places in
// the mesh, and the results name them by their places in `picked`.
namespace gmls::detail {

/// For each node of the mesh: see Geometry::stand_in().
[[nodiscard]] std::vector<Index> find_stand_ins(const Geometry& mesh,
                                                std::span<const Index> picked);

/// Those that stand in for the nodes of the cells at a node, each once.
[[nodiscard]] std::vector<Index> points_around(const Geometry& part, Index node);

/// The picked points coincide, or stay apart at a crack, as they do in the mesh.
[[nodiscard]] std::vector<Index> picked_representatives(const Geometry& mesh,
                                                        std::span<const Index> picked);

}  // namespace gmls::detail
