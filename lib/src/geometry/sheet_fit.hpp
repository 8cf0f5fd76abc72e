#pragma once

#include <optional>
#include <span>

#include "cloud/chart.hpp"

// Fits of a curve (dimension 1) or a surface (2) through the origin, to the offsets around it.
namespace gmls::detail {

struct SheetFit {
  Point axis{};        ///< as Chart::axis()
  double misfit = 0;   ///< a quadric's root mean square residual, over the offsets' reach
  double slope = 0;    ///< of the steepest chord
  bool spans = false;  ///< the offsets are not bunched along a line of the surface
};

/// By least squares. Going by directions alone suits stretched points, whose sagitta can exceed
/// their width.
[[nodiscard]] SheetFit fit_sheet(std::span<const Point> offsets, int dimension,
                                 bool by_directions = false);

struct Layer {
  Point axis;
  double gap;  ///< to the next sheet
};

/// The origin's own sheet, if the offsets clearly lie on several. They must come nearest first.
/// `hint` is a guess at its axis, or 0.
[[nodiscard]] std::optional<Layer> find_layer(std::span<const Point> offsets, int dimension,
                                              const Point& hint = {});

}  // namespace gmls::detail
