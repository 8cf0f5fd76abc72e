#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

namespace gmls::detail {

/// A plot with axes and a legend, as SVG.
struct Plot {
  enum class Style { line, dashed, dots, line_and_dots };

  struct Series {
    std::string label;
    Style style;
    std::vector<std::array<double, 2>> points{};
    int colour = 0;  ///< blue, red, green or grey
  };

  struct Axis {
    std::string label;
    bool logarithmic = false;
    std::vector<double> include{};  ///< values to show, besides the series'
  };

  std::string title;
  Axis x;
  Axis y;
  std::vector<Series> series{};
  /// Is shaded where this holds.
  std::function<bool(double x, double y)> region{};
  std::string region_label{};

  [[nodiscard]] std::string svg() const;
};

}  // namespace gmls::detail
