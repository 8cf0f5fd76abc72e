#pragma once

#include <deque>

#include "geometry/cell_links.hpp"
#include "geometry/cloud_triangulation.hpp"
#include "gmls/stencil_options.hpp"
#include "support/lazy.hpp"

namespace gmls::detail {

class Geometry;

/// What a Geometry needs beside its cloud.
struct GeometryOptions {
  Point periods{};
  /// Of the cloud that these points are a part of, if any. It decides which of them coincide.
  Box whole_bounds{};
  /// Beside the cloud's own fields, these can show a crack.
  std::vector<PointValues> fields{};
  /// Of the mesh that the points were picked from, as those that have values are, with the same
  /// periods. Its cells still say where the domain is.
  std::shared_ptr<const Geometry> whole{};
  std::span<const Index> picked{};  ///< the points' places in it
};

/// All that is known of where a cloud's domain is. Each part is worked out when it is first asked
/// for, once, and rows, fields, operators and equations borrow it. It borrows the cloud. Any thread
/// may use it.
class Geometry {
 public:
  /// Checks the points and the periods.
  Geometry(const CloudView& cloud, GeometryOptions options, Team team);
  /// Takes over a tree of the cloud's points, which has no periods.
  Geometry(const CloudView& cloud, GeometryOptions options, Team team, Tree tree,
           bool may_coincide);
  /// With periods. Reuses the chunks of a tree of the points where the cloud has them.
  Geometry(const CloudView& cloud, GeometryOptions options, Team team, const Tree& unwrapped);

  /// The one that the view was lent, if that has these periods, and otherwise a new one.
  [[nodiscard]] static std::shared_ptr<const Geometry> of(const CloudView& cloud,
                                                          GeometryOptions options,
                                                          const Team& team);
  /// A view of the same points that carries the geometry to all that is built on it.
  [[nodiscard]] static CloudView lend(std::shared_ptr<const Geometry> geometry, CloudView cloud);
  /// A view that owns the cloud, which is copied if need be, and carries its geometry.
  [[nodiscard]] static CloudView kept(const CloudView& cloud, GeometryOptions options,
                                      const Team& team);

  [[nodiscard]] const CloudView& cloud() const { return cloud_; }
  [[nodiscard]] const Team& team() const { return team_; }
  [[nodiscard]] const Point& periods() const { return options_.periods; }
  [[nodiscard]] bool is_periodic() const { return options_.periods != Point{}; }
  /// Of the whole cloud.
  [[nodiscard]] const Box& bounds() const { return bounds_; }

  /// Of all points, moved into the periodic box.
  [[nodiscard]] const Tree& point_tree() const { return merged().tree; }
  /// For each point, the one that stands for it and all that coincide with it, or repeat it a
  /// period away. The two faces of a crack stay apart. Empty if each point stands for itself.
  [[nodiscard]] std::span<const Index> representatives() const { return merged().representatives; }
  /// The distinct points, and their periodic images within at least this distance of the box. It
  /// lasts as long as the geometry.
  [[nodiscard]] const WorkingCloud& sources(double halo = 0) const;

  /// The cloud whose cells bound the domain, and whose points their faces name.
  [[nodiscard]] const Geometry& mesh() const { return options_.whole ? *options_.whole : *this; }
  /// The point that takes a node's links: itself or, if it was not picked, the nearest
  /// along the cells. It is -1 if none is near.
  [[nodiscard]] Index stand_in(Index node) const {
    return options_.whole ? stand_ins_[node] : node;
  }
  [[nodiscard]] bool has_node(Index node) const {
    return !options_.whole ||
           (stand_ins_[node] >= 0 && mesh().sources().slot(options_.picked[stand_ins_[node]]) ==
                                         mesh().sources().slot(node));
  }
  /// Null unless cells of known shape cover nearly all points.
  [[nodiscard]] const CellBoundary* cell_boundary() const;
  /// A point of a closed crack that only a jump in a field shows, or -1.
  [[nodiscard]] Index unmarked_crack() const { return merged().unmarked_crack; }
  /// Of the sources() with the halo of the first call, in 2D or 3D.
  [[nodiscard]] const CloudTriangulation& triangulation(double halo) const;
  /// Among sources(), if there is a cell boundary and no period.
  [[nodiscard]] const CellLinks& cell_links() const;
  /// See is_evenly_spread().
  [[nodiscard]] bool is_even() const;

 private:
  struct MergedPoints {
    Tree tree;
    std::vector<Index> representatives;
    int cell_dimension;
    mutable std::optional<OpenFaces> open_faces;  ///< until the boundary takes them
    Index unmarked_crack = -1;
  };

  [[nodiscard]] const MergedPoints& merged() const;
  [[nodiscard]] MergedPoints merge(Tree tree, bool may_coincide = true) const;

  CloudView cloud_;
  GeometryOptions options_;
  Team team_;
  Box bounds_;
  std::vector<Index> stand_ins_;
  Lazy<MergedPoints> merged_;
  Lazy<std::optional<CellBoundary>> cell_boundary_;
  Lazy<CloudTriangulation> triangulation_;
  Lazy<CellLinks> cell_links_;
  Lazy<bool> is_even_;
  mutable std::mutex sources_mutex_;
  mutable std::deque<WorkingCloud> sources_;  ///< by growing halo
};

/// Lends the cloud a geometry, unless it has one, for several builds with these options.
[[nodiscard]] CloudView with_geometry(const CloudView& cloud, const StencilOptions& options);

}  // namespace gmls::detail
