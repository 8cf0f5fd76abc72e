#pragma once

#include <Eigen/Core>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "geometry/clipped_delaunay.hpp"
#include "geometry/geometry.hpp"
#include "geometry/sheets.hpp"
#include "gmls/equation.hpp"
#include "gmls/operator.hpp"
#include "gmls/stencil_options.hpp"
#include "operators/assemble.hpp"
#include "pde/local_partition.hpp"

namespace gmls::detail {

class BoundaryFaces;

struct Neighbor {
  Index point;
  Point offset;
};

/// One of the flat or smooth pieces of boundary that meet at a corner or an edge.
struct Side {
  Point normal;
  Index witness;  ///< the nearest point that lies on this piece alone
};

enum class Edge : std::uint8_t {
  inside,
  guessed,  ///< from the positions of the points alone
  known,    ///< from normals, cells or a group
  stray,    ///< outside the domain, as the centre of an arc is. No equation holds there
};

/// The volume of the unit ball.
[[nodiscard]] double ball_volume(int dimension);
/// surface_dimension(), with the same result in every process that shares the cloud.
[[nodiscard]] int shared_surface_dimension(const CloudView& cloud, int threads,
                                           const LocalPartition& share,
                                           std::vector<std::string>* warnings = nullptr);

/// Geometry::kept(), for a process's share of a cloud.
[[nodiscard]] CloudView kept_cloud(const CloudView& cloud, const StencilOptions& options,
                                   const LocalPartition& share = LocalPartition::whole());

/// A cloud as a PDE sees it: distinct points, and a boundary with normals. On a curve or surface,
/// offsets and normals are vectors of space that are tangent at the point that they belong to.
class Domain {
 public:
  /// Borrows the cloud. Normals that have to be estimated are fitted at `degree`.
  Domain(const CloudView& given, const Point& period_lengths, int degree, int threads,
         bool surface = false, const LocalPartition& part = LocalPartition::whole());

  /// Of what the points fill.
  [[nodiscard]] int dimension() const { return dimension_; }
  /// How many coordinates a point has.
  [[nodiscard]] int axes() const { return cloud.dimension; }
  [[nodiscard]] bool is_surface() const { return !charts_.empty(); }
  [[nodiscard]] bool is_rough(Index point) const { return is_surface() && charts_[point].is_rough; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Point position(Index point) const { return view_.point(point); }
  [[nodiscard]] Point chord(Index from, Index to) const {
    const Point difference = position(to) - position(from);
    return is_periodic_ ? nearest_image(difference, periods) : difference;
  }
  [[nodiscard]] Point offset(Index from, Index to) const {
    return laid_flat(from, chord(from, to));
  }
  [[nodiscard]] Point laid_flat(Index point, const Point& chord) const {
    return is_surface() ? charts_[point].vector(charts_[point].place(chord)) : chord;
  }
  /// A vector's dimension() components in the point's chart, and the way back.
  [[nodiscard]] Point to_chart(Index point, const Point& vector) const {
    return is_surface() ? charts_[point].components(vector) : vector;
  }
  [[nodiscard]] Point from_chart(Index point, const Point& components) const {
    return is_surface() ? charts_[point].vector(components) : components;
  }
  [[nodiscard]] Point tangential(Index point, const Point& vector) const {
    return is_surface() ? charts_[point].tangential(vector) : vector;
  }
  [[nodiscard]] std::string describe(Index point) const {
    return described_as(share.id(point), view_, point);
  }
  [[nodiscard]] std::string describe(const Place& at) const;
  /// About `count` points of the whole cloud, as far as this process owns them.
  [[nodiscard]] std::vector<Index> some_points(int count) const {
    return share.every(1 + share.total(size_) / count, size_);
  }
  [[nodiscard]] const Communicator& peers() const { return share.peers(); }
  /// The side of the mean point's cube, if the domain has this volume.
  [[nodiscard]] double mean_spacing(double volume) const;
  /// How many of these points all processes own, and a description of the first.
  [[nodiscard]] std::pair<Index, std::string> tally(const std::vector<Index>& points) const;

  /// The point that stands for this one and all that coincide with it, or repeat it a period away.
  [[nodiscard]] Index original(Index point) const { return working_.origin(point); }
  [[nodiscard]] bool has_copies() const { return working_.merged_count() > 0; }
  /// Other original points, nearest first.
  [[nodiscard]] std::vector<Neighbor> nearest(Index point, int count) const;
  /// Likewise, from some slots of a table whose ids are points. The point lies at `center`.
  [[nodiscard]] std::vector<Neighbor> neighbors_at(Index point, const Point& center,
                                                   const PointTable& points,
                                                   std::span<const Index> slots) const;
  [[nodiscard]] const Tree& tree() const { return working_.tree(); }

  [[nodiscard]] bool on_boundary(Index point) const { return edge[point] != Edge::inside; }
  [[nodiscard]] bool is_stray(Index point) const { return edge[point] == Edge::stray; }
  [[nodiscard]] bool on_wall(Index point) const { return on_boundary(point) && !is_stray(point); }
  /// The point of the domain that is nearest to one of this process's strays.
  [[nodiscard]] Index wall_of_stray(Index point) const { return walls_of_strays_.at(point); }
  [[nodiscard]] Point normal(Index point) const;
  void mark(Index point, Edge kind, const Point& normal);
  /// Adds those of these points to the boundary that enclose some empty space, unless cells decide.
  void adopt(std::vector<Index> points);
  /// Null unless cells of the domain's dimension cover it.
  [[nodiscard]] const CellBoundary* cell_boundary() const { return cell_boundary_; }
  /// The Delaunay simplices inside the boundary, on original points. Not for a line or a surface.
  [[nodiscard]] std::vector<Vertices> delaunay_simplices() const;
  [[nodiscard]] bool is_on_periodic_end(Index point, int axis) const;
  /// Throws InputError if the points alone cannot tell a hole from a gap. Otherwise such a gap is
  /// taken for no hole, with a note.
  void require_known_holes() const;
  /// Two or more at a corner or an edge; otherwise none.
  [[nodiscard]] std::vector<Side> sides(Index point) const;

  [[nodiscard]] Place place(Index point, double time) const;
  /// Between the points, and moved into the periods.
  [[nodiscard]] Place place_at(Point x, double time) const;
  /// Throws InputError, naming the coefficient and the point, if the value is not finite.
  [[nodiscard]] double value(const Coefficient& coefficient, std::string_view name,
                             const Place& place) const;
  [[nodiscard]] Eigen::VectorXd sample(const Coefficient& coefficient, std::string_view name,
                                       double time) const;

  const LocalPartition& share;
  std::shared_ptr<const Geometry> geometry;
  Cloud cloud;                          ///< without fields or cells, and with the normals filled in
  std::vector<double> surface_normals;  ///< as given; may be empty
  /// A surface with so many rough points that no degree above 1 is worth fitting.
  bool is_unresolved = false;
  Point periods;
  Box bounds;
  std::vector<Edge> edge;
  const Cells& cells;  ///< as given
  std::vector<std::string> notes;

  Domain(const Domain&) = delete;
  Domain& operator=(const Domain&) = delete;

 private:
  void find_boundary();
  void clip_triangulation();
  void take_enclosed_marks();
  /// Of the points that are in no cell or simplex.
  void take_strays(const std::vector<bool>& is_used);
  void find_surface_rim();
  /// Marks the points of these faces that are not marked yet, and finds the normals and corners.
  void take_faces(const OpenFaces& list, std::span<const OpenFace> faces,
                  const std::function<Edge(Index)>& kind_of);
  void fit_boundary(const BoundaryFaces* faces, const std::vector<Index>& estimated);
  void check_seams() const;
  void take_normals(const CloudView& given);
  void find_charts(const CloudView& given);
  void find_ends();
  void find_curve_ends();
  void drop_periodic_faces();
  /// Takes the boundary in the halo from its owners, who know that the cloud goes on.
  void agree_on_boundary();

  Index size_;
  int dimension_;
  int degree_;
  bool is_periodic_;
  Team team_;
  CloudView view_;
  const WorkingCloud& working_;
  const CellBoundary* cell_boundary_ = nullptr;
  BoundaryMarks marks_;
  std::string doubt_;                       ///< says which gaps may be holes
  std::optional<ClippedDelaunay> clipped_;  ///< if it gave the boundary
  std::map<Index, std::vector<Side>> corners_;
  std::map<Index, Index> walls_of_strays_;
  std::vector<Chart> charts_;
  std::optional<Sheets> sheets_;
};

}  // namespace gmls::detail
