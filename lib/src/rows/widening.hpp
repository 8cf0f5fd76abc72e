#pragma once

#include "rows/rule.hpp"

namespace gmls::detail {

/// A row that its first fit did not settle, and how far its search has come.
struct OpenRow {
  enum class Rings { untried, growing, spent };

  /// Starts anew, and keeps the vectors' room.
  void open(const BatchRow& searched);
  /// Makes these source slots the next trial.
  void try_on(const std::vector<Index>& slots, RepairBits repairs);

  BatchRow first;  ///< as the search or the caller gave it
  BatchRow trial;
  RepairBits trial_repairs = 0;
  bool is_thorough = false;  ///< all else has failed, so LAPACK gets to try what looks singular
  bool is_enclosed = false;  ///< the cloud goes on past an opening
  bool has_hole = false;     ///< a point was found that lies across one
  bool is_last = false;      ///< the trial is the row's, whatever its verdict

  std::optional<Verdict> best;  ///< so far
  std::vector<Index> best_members;
  RepairBits best_repairs = 0;

  std::vector<Index> nearest;  ///< on the target's side of any wall, if more than `first`
  int nearest_count = 0;
  double nearest_reach = 0;
  bool has_doubled = false;  ///< or, outside the rule, has spent all nearest points
  bool is_walled = false;
  bool is_clear = false;  ///< `first` is known to cross no wall
  Point across_void{};    ///< twice the way to a void's middle, if one is known

  Rings rings = Rings::untried;
  bool rings_alone = false;     ///< and not with the nearest points
  bool leaves_cells = false;    ///< they are those of bare points, though there are cells
  std::vector<Index> in_rings;  ///< in the order of their rings
  std::size_t expanded = 0;     ///< how many of those have had their own rings added
  int depth = 0;
  /// What those three were before layers were added, if any were.
  std::optional<std::tuple<std::size_t, std::size_t, int>> undeepened;

  std::vector<Index> further;  ///< single points, past an opening or in shells
  double shell = 0;            ///< the radius of the next one; infinity once they are spent
  double support = 0;          ///< before any shell, by which gaps are judged
  std::vector<Index> members;  ///< of the trial, unless that is `first`, `nearest` or the best

  double sight = 0;  ///< see Sight
};

/// Chooses a row's next neighbourhood. Round neighbours are doubled first, since that is cheap and
/// serves nearly all rows of a random cloud. Then the natural neighbours are added, then theirs.
/// Flat neighbours give way to those rings at once. One object serves one thread.
/// Our own.
class Widening {
 public:
  Widening(const Problem& problem, const NeighborLists& lists, const TargetGeometry& geometry);

  /// Whether the search's neighbours, within this radius, are in part beyond a wall.
  [[nodiscard]] bool crosses_a_wall(const BatchRow& row, double radius);
  /// Likewise for a void between bare points, on the side that the neighbours lean away from.
  /// Returns twice the way to its middle.
  [[nodiscard]] std::optional<Point> void_ahead(const BatchRow& row, const Point& away,
                                                double radius);
  /// Right after either has said so: takes the nearest points on the target's side instead.
  void stay_within_walls(OpenRow& row);
  /// For flat neighbours, before any fit. False if the cloud is as flat there.
  bool take_rings_alone(OpenRow& row);
  /// The rings of cells can fill a row before they reach far enough, above all at hanging nodes. A
  /// row that they have left poor starts again on the leaner rings of bare points.
  bool take_bare_rings(OpenRow& row);
  /// Among random or clustered points, columns are a matter of chance. A row that leaks there needs
  /// the far side of its gap, and no further layers.
  [[nodiscard]] bool has_true_layers() const { return geometry_.has_cells || is_even(); }
  /// Sets the next trial. False if there is none worth trying.
  bool widen(OpenRow& row, const Verdict& verdict);

  std::vector<Sight> sights;  ///< other than balls, if the problem asks for them

 private:
  /// Ring by ring along the cells, within a ball that grows whenever the walk has filled it.
  struct Walk {
    std::vector<Index> reached;
    std::size_t expanded = 0;              ///< how many of those have had their rings looked at
    std::vector<PointQueries::Found> rim;  ///< next to them, outside the ball
    double squared_radius = 0;
  };

  /// Whether the cloud fills a volume evenly.
  [[nodiscard]] bool is_even() const;
  /// Whether the row may take a wide gap for the outside.
  [[nodiscard]] bool sees_voids(const OpenRow& row) const;
  [[nodiscard]] Site site_of(const BatchRow& row) const;
  /// A direction in a row's chart, as one in space.
  [[nodiscard]] Point lifted(const OpenRow& row, const Point& direction) const;
  /// Removes the slots from `first` on that a wall or a void hides. Returns whether there were any.
  bool hide(const OpenRow& row, std::vector<Index>& slots, std::size_t first = 0) const;
  /// Notes where the search for a ring has looked.
  void record(OpenRow& row, const Site& site, const Ring& ring, double least);
  [[nodiscard]] PointQueries::Found look(const OpenRow& row, const Point& from, const Cone& cone,
                                         double inner, double outer, double slack = 1);
  /// Whether a gap's rim is that of a filament or a cluster, and not of the domain.
  [[nodiscard]] bool lacks_bulk(OpenRow& row, const Point& rim, const Point& inward);
  /// Whether a row may reach a point across a gap, which is otherwise a hole in the domain.
  [[nodiscard]] bool may_reach(OpenRow& row, Index slot);
  /// The nearest point past the opening, unless that is the boundary or a hole.
  [[nodiscard]] std::optional<Index> beyond(OpenRow& row, const Verdict& verdict);
  /// Adds to the best neighbours so far the nearest points on all sides beyond them.
  bool add_shells(OpenRow& row);
  /// Tries these slots, with the row's further ones and perhaps its first, unless they are too
  /// many.
  bool try_with_further(OpenRow& row, std::span<const Index> slots, bool and_first = false);
  /// Goes on along the cells until it has reached this many points.
  void walk(const OpenRow& row, double count);
  void take_along_cells(OpenRow& row, int count);
  void take_nearest(OpenRow& row, int count);
  bool grow_nearest(OpenRow& row, int count);
  bool start_rings(OpenRow& row);
  [[nodiscard]] NaturalNeighbors::Finder& rings_of(const OpenRow& row);
  void add_to_rings(OpenRow& row, std::span<const Index> slots);
  bool add_ring(OpenRow& row);
  [[nodiscard]] double reach_of_rings(const OpenRow& row) const;
  [[nodiscard]] double aspect_of_rings(const OpenRow& row) const;
  bool grow_rings(OpenRow& row);
  /// Adds only those of the next rings that are within `reach`: layers, and no further column.
  bool deepen_rings(OpenRow& row, double reach, int layers);

  const Problem& problem_;
  const NeighborLists& lists_;
  const TargetGeometry& geometry_;
  bool has_barriers_;
  bool walks_cells_;
  PointQueries queries_;
  NaturalNeighbors::Finder rings_;
  std::optional<NaturalNeighbors> cones_;
  std::optional<NaturalNeighbors::Finder> cone_rings_;
  std::vector<Index> scratch_;
  std::vector<Index> near_;
  std::vector<const Ring*> outer_rings_;
  Buffer<Index> joined_;
  Walk walk_;
  IndexSet taken_;
};

}  // namespace gmls::detail
