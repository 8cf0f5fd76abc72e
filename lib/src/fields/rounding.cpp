#include "fields/rounding.hpp"

#include <charconv>
#include <numeric>

#include "fields/row_products.hpp"
#include "fields/thresholds.hpp"

namespace gmls::detail {

Rounding::Rounding(FieldColumn numbers, Index count) {
  // Numbers that are exact to double precision print with 15 to 17 digits.
  constexpr int most_digits = 13;
  constexpr int examined = 64;
  bool are_single = true;
  int digits = 0;
  int finest = std::numeric_limits<int>::max();
  const Index stride = sampling_stride(count, examined);
  for (Offset point = 0; point < count; point += stride) {
    const double number = std::abs(numbers[static_cast<Index>(point)]);
    if (number == 0) continue;
    are_single = are_single && number <= std::numeric_limits<float>::max() &&
                 static_cast<float>(number) == number;
    std::array<char, 32> text{};
    const char* end =
        std::to_chars(text.begin(), text.end(), number, std::chars_format::scientific).ptr;
    const char* mark = std::find(text.cbegin(), end, 'e');
    const int shown = std::max(1, static_cast<int>(mark - text.data()) - 1);
    int exponent = 0;
    std::from_chars(mark + (mark[1] == '+' ? 2 : 1), end, exponent);
    digits = std::max(digits, shown);
    finest = std::min(finest, exponent - shown + 1);
  }
  if (digits > most_digits) {
    is_single_ = are_single;
  } else if (digits >= least_rounded_digits) {
    digits_ = digits;
    finest_step_ = std::pow(10.0, finest);
  }
}

double Rounding::variance(double number) const {
  if (!is_seen()) return 0;
  double step = finest_step_;
  if (number != 0) {
    step = std::max(
        step, is_single_ ? std::ldexp(std::numeric_limits<float>::epsilon(), std::ilogb(number))
                         : std::pow(10.0, std::floor(std::log10(std::abs(number))) - digits_ + 1));
  }
  return step * step / 12;
}

double coarse_step(FieldColumn numbers, Index count) {
  constexpr int examined = 256;
  // Of a step. Single precision and a change of units blur the levels.
  constexpr double tolerance = 0.01;
  std::vector<double> levels;
  for (Offset point = 0, stride = sampling_stride(count, examined); point < count; point += stride)
    levels.push_back(numbers[static_cast<Index>(point)]);
  std::ranges::sort(levels);
  const auto sampled = std::ssize(levels);
  const double same = tolerance * (levels.back() - levels.front()) / examined;
  levels.erase(
      std::ranges::unique(levels, [&](double a, double b) { return b - a <= same; }).begin(),
      levels.end());
  // With more levels than that, neighbours seldom share one, and the rounding is white noise.
  if (std::ssize(levels) < least_levels || 5 * std::ssize(levels) > 4 * sampled) return 0;
  std::adjacent_difference(levels.begin(), levels.end(), levels.begin());
  const std::span gaps = std::span(levels).subspan(1);
  const double step = std::ranges::min(gaps);
  const auto is_whole = [&](double gap) {
    return std::abs(std::remainder(gap / step, 1.0)) < tolerance * gap / step;
  };
  const auto is_single = [&](double gap) { return gap < 1.5 * step; };
  return std::ranges::all_of(gaps, is_whole) &&
                 2 * std::ranges::count_if(gaps, is_single) > std::ssize(gaps)
             ? step
             : 0;
}

}  // namespace gmls::detail
