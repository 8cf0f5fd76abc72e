#pragma once

#include <memory_resource>

#include "geometry/voids.hpp"

namespace gmls::detail {

/// Tells the empty balls of a triangulation that lie outside the domain from the gaps between its
/// points. A ball is void only if it is large against what lies behind each point that it touches,
/// so a jump in the spacing is no wall: there the ball is of the usual size for its coarse points.
/// It must also be large against the balls around it, by a factor that rises with their
/// irregularity. Each verdict depends on the points alone, but that known voids can lift a doubt.
/// Our own method. It borrows its argument.
class VoidCriterion {
 public:
  enum class Verdict : std::uint8_t {
    gap,
    hole,
    doubtful,  ///< as large as a hole, but among filaments or clusters, which leave such gaps
  };

  struct Finding {
    Verdict verdict = Verdict::gap;
    std::vector<Index> simplices{};  ///< that are known to be in the hole
  };

  explicit VoidCriterion(const Voids& voids);

  /// Finds the unmarked points whose balls would all be void but for the point itself, such as the
  /// centre of an arc that a mesher has kept. They then count against no void. Returns the
  /// simplices that are void for certain, since they touch such a centre.
  [[nodiscard]] std::vector<Index> overlook_lone_points(const std::vector<bool>& is_marked);

  /// Whether a simplex that lies beside a void belongs to it.
  [[nodiscard]] bool extends_void(Index simplex);
  /// Whether a simplex has the ball of a void beside it, as all do in a round hole.
  [[nodiscard]] bool shares_ball(Index simplex, Index other);
  /// Whether its ball is so large that it counts against the marks beside it.
  [[nodiscard]] bool is_plainly_void(Index simplex);
  /// Whether a simplex has the largest ball of a void. That takes more evidence.
  [[nodiscard]] Finding starts_void(Index simplex);

  [[nodiscard]] bool is_lone(Index vertex) const { return least_radii_[vertex] == 0; }
  [[nodiscard]] double radius(Index simplex) const { return radii_[simplex]; }
  /// The unit vector from a vertex to the centre of a simplex's ball.
  [[nodiscard]] Point toward_center(Index vertex, Index simplex) const;
  /// The simplex with the largest ball at a vertex; -1 if it has none.
  [[nodiscard]] Index pole(Index vertex) const { return poles_[vertex]; }
  /// The radius of the largest empty ball that touches a vertex opposite its pole. On a wall too,
  /// that is a gap of the domain.
  [[nodiscard]] double depth(Index vertex);

 private:
  /// Of the points around a ball.
  struct Surroundings {
    double depth = 0;  ///< the median
    /// The logarithm of the median of the pole's radius over the depth, away from voids. It is 0 on
    /// a grid, stretched or not, about 0.45 on a jittered one, and 0.8 among random points.
    double irregularity = 0;
    /// The fraction that touch another ball of about this size that is not known to be void, and
    /// have small ones behind them.
    double beside_others = 0;
  };

  struct Pocket {
    std::vector<Index> simplices{};
    bool has_even_rim = false;
  };

  /// It lasts as long as this object.
  [[nodiscard]] std::span<const Index> neighbors(Index vertex);
  /// Whether its nearest points lie on a circle around it, with far smaller gaps behind them.
  [[nodiscard]] bool is_center_of_arc(Index vertex);
  [[nodiscard]] double ball_toward(Index vertex, const Point& direction);
  /// The largest gap behind these vertices, as seen from a simplex's ball. Infinite if the ball is
  /// not `ratio` times that.
  [[nodiscard]] double gap_behind(std::span<const Index> vertices, Index simplex, double ratio);
  /// The simplex, and those around it whose centres are within this fraction of its radius.
  [[nodiscard]] std::vector<Index> nearly_the_same(Index simplex, double fraction) const;
  [[nodiscard]] std::vector<Index> corners_of(std::span<const Index> simplices) const;
  /// The simplices of a hole whose rim lies on one sphere, as a mesher makes it; otherwise none.
  [[nodiscard]] std::vector<Index> within_round_rim(Index simplex);
  [[nodiscard]] double between_centers(Index from, Index to) const;
  [[nodiscard]] Surroundings surroundings(Index simplex, double gap, std::size_t sample);
  /// Of a hole whose rim has points much closer than the ball's radius; otherwise empty.
  [[nodiscard]] Pocket within_sampled_rim(Index simplex);
  /// Whether the void that this simplex would start has at least this many points.
  [[nodiscard]] bool has_whole_rim(Index simplex, std::size_t least);
  /// The least radius of a hole.
  [[nodiscard]] double hole_radius(const Surroundings& around) const;

  const Delaunay& mesh_;
  const Stars& stars_;
  const std::vector<bool>& is_void_;
  std::vector<double> radii_;
  std::vector<Index> poles_;
  std::vector<double> least_radii_;  ///< at each vertex; 0 at a lone one
  // These two are filled as they are asked for.
  std::vector<double> depths_;
  std::vector<std::span<const Index>> neighbors_;
  std::pmr::monotonic_buffer_resource neighbor_storage_;
  std::vector<Index> last_seen_from_;
  std::vector<Index> found_;
  std::vector<bool> is_member_;
};

}  // namespace gmls::detail
