#include "io/plot/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "io/xml_text.hpp"

namespace gmls::detail {
namespace {

constexpr double left = 80;
constexpr double right = 690;
constexpr double top = 45;
constexpr double bottom = 445;
constexpr std::array<const char*, 4> colours{"#1f5fa8", "#c8402f", "#2d8a4e", "#666666"};
constexpr const char* shade = "#d9ecd9";

/// From values to pixels.
class Scale {
 public:
  Scale(const Plot& plot, int axis)
      : logarithmic_((axis == 0 ? plot.x : plot.y).logarithmic),
        from_(axis == 0 ? left : bottom),
        to_(axis == 0 ? right : top) {
    const auto include = [&](double value) {
      if (!std::isfinite(level(value))) return;
      low_ = std::min(low_, level(value));
      high_ = std::max(high_, level(value));
    };
    for (const double value : (axis == 0 ? plot.x : plot.y).include) include(value);
    for (const Plot::Series& series : plot.series) {
      for (const auto& point : series.points) include(point[axis]);
    }
    if (low_ > high_) low_ = high_ = 0;
    const double margin = high_ - low_ > 1e-9 * std::abs(high_) ? 0.05 * (high_ - low_) : 0.5;
    low_ -= margin;
    high_ += margin;
  }

  double operator()(double value) const {
    return from_ + (level(value) - low_) / (high_ - low_) * (to_ - from_);
  }
  [[nodiscard]] double value_at(double pixel) const {
    return low_ + (pixel - from_) / (to_ - from_) * (high_ - low_);
  }

  [[nodiscard]] std::vector<double> ticks() const {
    std::vector<double> values;
    if (logarithmic_ && high_ - low_ > 0.7) {
      const int stride = 1 + static_cast<int>((high_ - low_) / 9);
      for (auto power = static_cast<int>(std::floor(low_)); power <= high_; power += stride) {
        for (const double digit : {1.0, 2.0, 5.0}) {
          if (digit == 1 || high_ - low_ < 2.5) values.push_back(digit * std::pow(10.0, power));
        }
      }
    } else {
      const double low = logarithmic_ ? std::pow(10.0, low_) : low_;
      const double high = logarithmic_ ? std::pow(10.0, high_) : high_;
      double step = std::pow(10.0, std::floor(std::log10((high - low) / 4)));
      step *= (high - low) / step > 20 ? 5 : (high - low) / step > 8 ? 2 : 1;
      for (int k = 0; k < 12; ++k) values.push_back((std::ceil(low / step) + k) * step + 0.0);
    }
    std::erase_if(values,
                  [&](double value) { return !(level(value) >= low_ && level(value) <= high_); });
    return values;
  }

 private:
  [[nodiscard]] double level(double value) const {
    return logarithmic_ ? std::log10(value) : value;
  }

  bool logarithmic_;
  double from_;
  double to_;
  double low_ = std::numeric_limits<double>::max();
  double high_ = std::numeric_limits<double>::lowest();
};

std::string text_at(double x, double y, std::string_view anchor, std::string_view text,
                    std::string_view more = "") {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\"{}>{}</text>\n", x, y,
                     anchor, more, xml_escaped(text));
}

std::string shading(const Plot& plot, const Scale& x, const Scale& y) {
  std::string path;
  for (int row = 0; row < bottom - top; ++row) {
    const auto holds = [&](int column) {
      return column < right - left &&
             plot.region(x.value_at(left + column + 0.5), y.value_at(top + row + 0.5));
    };
    for (int column = 0; column < right - left; ++column) {
      const int first = column;
      while (holds(column)) ++column;
      if (column > first)
        path += fmt::format("M{} {}h{}", left + first, top + row + 0.5, column - first);
    }
  }
  return fmt::format("<path d=\"{}\" stroke=\"{}\" stroke-width=\"1.4\"/>\n", path, shade);
}

std::string drawing(const Plot::Series& series, const std::vector<std::array<double, 2>>& pixels) {
  std::string line;
  std::string dots;
  for (const auto& [x, y] : pixels) {
    if (!std::isfinite(x + y)) continue;
    line += fmt::format("{:.1f},{:.1f} ", x, y);
    dots += fmt::format("M{:.1f} {:.1f}h0.01", x, y);
  }
  const char* colour = colours.at(series.colour);
  std::string svg;
  if (series.style != Plot::Style::dots) {
    svg += fmt::format(
        "<polyline points=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"1.8\"{}/>\n", line,
        colour, series.style == Plot::Style::dashed ? " stroke-dasharray=\"6 4\"" : "");
  }
  if (series.style == Plot::Style::dots || series.style == Plot::Style::line_and_dots) {
    svg +=
        fmt::format("<path d=\"{}\" stroke=\"{}\" stroke-width=\"{}\" stroke-linecap=\"round\"/>\n",
                    dots, colour, pixels.size() > 100 ? 3.5 : 6.5);
  }
  return svg;
}

std::string legend(const Plot& plot) {
  constexpr double baseline = bottom + 70;
  std::string svg;
  double at = left;
  const auto label = [&](const std::string& text) {
    svg += text_at(at + 30, baseline, "start", text);
    at += 50 + 8.0 * static_cast<double>(text.size());
  };
  if (plot.region) {
    svg += fmt::format("<path d=\"M{} {}h24\" stroke=\"{}\" stroke-width=\"12\"/>\n", at,
                       baseline - 4, shade);
    label(plot.region_label);
  }
  for (const Plot::Series& series : plot.series) {
    if (series.points.empty()) continue;
    svg += drawing(series, {{at + 2, baseline - 4}, {at + 22, baseline - 4}});
    label(series.label);
  }
  return svg;
}

}  // namespace

std::string Plot::svg() const {
  const Scale across(*this, 0);
  const Scale up(*this, 1);
  std::string svg =
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"720\" height=\"535\" viewBox=\"0 0 720 "
      "535\" "
      "font-family=\"sans-serif\" font-size=\"13\">\n<rect width=\"720\" height=\"535\" "
      "fill=\"white\"/>\n";
  if (region) svg += shading(*this, across, up);
  std::string grid;
  for (const double tick : across.ticks()) {
    grid += fmt::format("M{:.1f} {}V{}", across(tick), top, bottom);
    svg += text_at(across(tick), bottom + 18, "middle", fmt::format("{:g}", tick));
  }
  for (const double tick : up.ticks()) {
    grid += fmt::format("M{} {:.1f}H{}", left, up(tick), right);
    svg += text_at(left - 6, up(tick) + 4, "end", fmt::format("{:g}", tick));
  }
  svg += fmt::format("<path d=\"{}\" stroke=\"black\" stroke-opacity=\"0.13\"/>\n", grid);
  svg += fmt::format("<path d=\"M{0} {1}H{2}V{3}H{0}Z\" fill=\"none\" stroke=\"black\"/>\n", left,
                     top, right, bottom);
  svg += text_at((left + right) / 2, 27, "middle", title, " font-size=\"15\"");
  svg += text_at((left + right) / 2, bottom + 42, "middle", x.label);
  svg += text_at(-(top + bottom) / 2, 18, "middle", y.label, " transform=\"rotate(-90)\"");
  for (const Series& one : series) {
    std::vector<std::array<double, 2>> pixels;
    pixels.reserve(one.points.size());
    for (const auto& point : one.points) pixels.push_back({across(point[0]), up(point[1])});
    if (!pixels.empty()) svg += drawing(one, pixels);
  }
  return svg + legend(*this) + "</svg>\n";
}

}  // namespace gmls::detail
