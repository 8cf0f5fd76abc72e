#include "fields/fill_codes.hpp"

#include <fmt/format.h>

#include "fields/row_products.hpp"

namespace gmls::detail {
namespace {

/// The ends of the integer types, and the null of well logs.
constexpr std::array<double, 9> named_codes{
    -32768, -32767, 32767, 65535, -2147483648., -2147483647., 2147483647, 4294967295, -999.25};
/// Any number is a code if it is this large, and this many times all others.
constexpr double huge_code = 1e9;
constexpr double huge_ratio = 1e6;
/// A code of three digits or more lies this share of the others' range away from them: -999 does
/// from mountains. A shorter one lies their whole range away.
constexpr double long_code_gap = 0.1;
/// Between a few states, such as water's density of 999 and air's, a jump is no sign of a code.
constexpr std::size_t least_distinct = 16;

/// A negative plateau is a code, whatever its digits, if it lies this many of the others' ranges
/// away.
constexpr double negative_code_gap = 20;
/// Any other is remote from this many on. The states of a shock tube lie nearer.
constexpr double remote_gap = 2.5;

/// How many digits it has if they are all 9 or, in a negative number, all the same; otherwise 0.
int repeated_digits(double number) {
  // As single precision has it.
  std::string digits = fmt::format("{:.6e}", std::abs(number));
  digits.erase(digits.find('e')).erase(1, 1).erase(digits.find_last_not_of('0') + 1);
  const bool are_same = digits.find_first_not_of(digits[0]) == std::string::npos;
  return std::abs(number) > 9 && are_same && (digits[0] == '9' || number < 0)
             ? static_cast<int>(digits.size())
             : 0;
}

bool looks_like_code(double number) {
  return std::abs(number) >= huge_code || repeated_digits(number) > 1 ||
         std::ranges::count(named_codes, number) > 0;
}

/// Whether a sample shows it, as it does a plateau of a hundredth of the points.
bool is_common(FieldColumn column, Index count, double number) {
  constexpr int sampled = 1000;
  int found = 0;
  for (Offset point = 0, stride = sampling_stride(count, sampled); point < count; point += stride)
    found += column[static_cast<Index>(point)] == number ? 1 : 0;
  return found > 2;
}

/// Of the values other than some numbers.
struct OtherValues {
  OtherValues(FieldColumn column, Index count, std::span<const double> without) {
    for (Index point = 0; point < count; ++point) {
      const double value = column[point];
      if (!std::isfinite(value) || std::ranges::count(without, value) > 0) continue;
      low = std::min(low, value);
      high = std::max(high, value);
      if (distinct.size() < least_distinct && std::ranges::count(distinct, value) == 0)
        distinct.push_back(value);
    }
  }

  [[nodiscard]] bool contradict(double code) const {
    const double gap = std::max(low - code, code - high);
    if (low > high || gap <= 0) return false;
    const bool is_varied = distinct.size() == least_distinct;
    const int digits = repeated_digits(code);
    if (digits > 1 || std::ranges::count(named_codes, code) > 0)
      return gap > (digits == 2 ? 1 : long_code_gap) * (high - low) && (is_varied || code < 0);
    return is_varied &&
           ((std::abs(code) >= huge_code && std::abs(code) > huge_ratio * std::max(-low, high)) ||
            (code < 0 && gap > negative_code_gap * (high - low)));
  }

  [[nodiscard]] bool are_remote_from(double number) const {
    return number != 0 && distinct.size() == least_distinct &&
           std::max(low - number, number - high) > remote_gap * (high - low);
  }

  double low = infinity;
  double high = -infinity;
  std::vector<double> distinct;
};

}  // namespace

std::pair<double, double> extremes_of(FieldColumn column, Index count) {
  double low = infinity;
  double high = -infinity;
#pragma omp simd reduction(min : low) reduction(max : high)
  for (Index point = 0; point < count; ++point) {
    const double value = column[point];
    low = value < low && value > -infinity ? value : low;
    high = value > high && value < infinity ? value : high;
  }
  return {low, high};
}

FillCodes find_fill_codes(FieldColumn column, Index count) {
  // A file may have a code for each cause of a gap, and each hides the next.
  constexpr std::size_t most_codes = 6;
  std::vector<double> suspects;
  FillCodes found;
  std::vector<double>& codes = found.codes;
  for (auto [low, high] = extremes_of(column, count); low < high && suspects.size() < most_codes;) {
    const std::size_t before = suspects.size();
    std::ranges::copy_if(std::array{low, high}, std::back_inserter(suspects), [&](double number) {
      return looks_like_code(number) || (number != 0 && is_common(column, count, number));
    });
    if (suspects.size() == before) break;
    const OtherValues others(column, count, suspects);
    const auto is_code = [&](double number) { return others.contradict(number); };
    if (std::ranges::count_if(suspects, is_code) > std::ssize(codes)) {
      codes.clear();
      std::ranges::copy_if(suspects, std::back_inserter(codes), is_code);
    }
    for (const double number : std::span(suspects).subspan(before)) {
      if (others.are_remote_from(number) && is_common(column, count, number))
        found.remote_plateau = number;
    }
    low = others.low;
    high = others.high;
  }
  if (found.remote_plateau && std::ranges::count(codes, *found.remote_plateau) > 0)
    found.remote_plateau.reset();
  return found;
}

}  // namespace gmls::detail
