#pragma once

#include "route.hpp"

namespace gmls::detail {

/// A rank's points of a cloud, with all that must travel with them. Every rank's piece has the same
/// dimension, fields and groups.
struct Piece {
  Cloud cloud{};                    ///< without cells
  std::vector<std::int64_t> ids{};  ///< the places in the whole cloud, ascending
  /// The cells that start at each point: a cell's type, its count of points, and their ids.
  Lists<std::int64_t> cells{};
  std::vector<double> cell_reach{};  ///< empty, or how far from each point its cells extend
};

/// The whole cloud is the ranks' `part`s, one after another. A part gets the fields (as NaN), the
/// groups and the notes that only others have.
[[nodiscard]] Piece piece_of(const Ranks& ranks, Cloud part);

/// The points that the route brings.
[[nodiscard]] Piece fetched(const Piece& piece, const Route& route);

/// The points of both by ascending id. `places` gets the place of each of `a`'s, and then of `b`'s.
[[nodiscard]] Piece merged(const Piece& a, const Piece& b, std::vector<Index>& places);

/// With those cells of which it has every point.
[[nodiscard]] Cloud cloud_with_cells(Piece piece);

}  // namespace gmls::detail
