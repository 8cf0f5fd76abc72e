#pragma once

#include <Eigen/Core>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "gmls/equation.hpp"
#include "gmls/operator.hpp"
#include "operators/assemble.hpp"
#include "pde/share.hpp"
#include "search/working_cloud.hpp"

namespace gmls::detail {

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
};

/// The volume of the unit ball.
[[nodiscard]] double ball_volume(int dimension);
/// Unit vectors, spread evenly over the circle or the sphere.
[[nodiscard]] std::vector<Point> directions(int dimension, int count);

/// A cloud as a PDE sees it: distinct points, and a boundary with normals.
class Domain {
 public:
  /// Normals that have to be estimated are fitted at `degree`.
  Domain(const CloudView& given, const Point& period_lengths, int degree, int threads,
         const Share& part = Share::whole());

  [[nodiscard]] int dimension() const { return cloud.dimension; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Point position(Index point) const { return view_.point(point); }
  [[nodiscard]] Point offset(Index from, Index to) const {
    const Point difference = position(to) - position(from);
    return is_periodic_ ? nearest_image(difference, periods) : difference;
  }
  [[nodiscard]] std::string describe(Index point) const {
    return described_as(share.id(point), view_, point);
  }
  /// About `count` points of the whole cloud, as far as this process owns them.
  [[nodiscard]] std::vector<Index> some_points(int count) const {
    return share.every(1 + share.total(size_) / count, size_);
  }
  [[nodiscard]] const Peers& peers() const { return share.peers(); }
  /// How many of these points all processes own, and a description of the first.
  [[nodiscard]] std::pair<Index, std::string> tally(const std::vector<Index>& points) const;

  /// The point that stands for this one and all that coincide with it, or repeat it a period away.
  [[nodiscard]] Index original(Index point) const { return working_.origin(point); }
  [[nodiscard]] bool has_copies() const { return working_.merged_count() > 0; }
  /// Other original points, nearest first.
  [[nodiscard]] std::vector<Neighbor> nearest(Index point, int count) const;
  [[nodiscard]] const Tree& tree() const { return *tree_; }

  [[nodiscard]] bool on_boundary(Index point) const { return edge[point] != Edge::inside; }
  [[nodiscard]] Point normal(Index point) const;
  void mark(Index point, Edge kind, const Point& normal);
  /// Adds those of these points to the boundary that have some empty space beside them.
  void adopt(const std::vector<Index>& points);
  /// Two or more at a corner or an edge; otherwise none.
  [[nodiscard]] std::vector<Side> sides(Index point) const;

  [[nodiscard]] Place place(Index point, double time) const;
  /// Throws InputError, naming the coefficient and the point, if the value is not finite.
  [[nodiscard]] double value(const Coefficient& coefficient, std::string_view name,
                             const Place& place) const;
  [[nodiscard]] Eigen::VectorXd sample(const Coefficient& coefficient, std::string_view name,
                                       double time) const;

  const Share& share;
  Cloud cloud;  ///< without fields or cells, and with the normals filled in
  Point periods;
  Box bounds;
  std::vector<Edge> edge;
  std::map<Index, RowEntries> cell_rows;  ///< see element_rows()
  std::vector<std::string> notes;

  Domain(const Domain&) = delete;
  Domain& operator=(const Domain&) = delete;

 private:
  void find_boundary(const CloudView& given);
  void check_seams() const;
  void take_normals(const CloudView& given);
  void find_ends();
  void drop_periodic_faces();
  /// Takes the boundary in the halo from its owners, who know that the cloud goes on.
  void agree_on_boundary();

  Index size_;
  int degree_;
  bool is_periodic_;
  Team team_;
  CloudView view_;
  WorkingCloud working_;
  std::optional<Tree> tree_;
  std::map<Index, std::vector<Side>> corners_;
};

/// Each point's share of the domain: its Voronoi cell among the points of its row of `stencils`,
/// cut off at the boundary. Copies of a point get 0.
[[nodiscard]] std::vector<double> point_volumes(const Domain& domain, const Operator& stencils,
                                                int threads);

}  // namespace gmls::detail
