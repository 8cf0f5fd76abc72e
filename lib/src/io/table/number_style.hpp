#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Decimal marks and separators of thousands.
namespace gmls::detail {

/// A number whose thousands are separated, as in 1,234.5, 1.234,5, 1'234.5 or 1 234,5.
[[nodiscard]] std::optional<double> grouped_number(std::string_view cell, bool decimal_comma);

/// Whether its one mark may as well separate thousands as decimals, as in 1,234 and 1.234.
[[nodiscard]] bool is_ambiguous_number(std::string_view cell);

/// With either decimal mark, and with or without separators of thousands.
[[nodiscard]] bool is_any_number(std::string_view cell);

/// Whether a double would not give this integer's digits back: it is long, or starts with 0.
[[nodiscard]] bool needs_spelling(std::string_view cell);

/// The end of a remedy for a row with too many cells, if two of them may be halves of one number.
[[nodiscard]] std::string thousands_hint(const std::vector<std::string_view>& cells);

/// Examples of how some cells write their numbers. Each pair is for points, and then for commas.
struct MarkEvidence {
  std::array<std::string_view, 2> decimal{};    ///< where the mark can only be the decimal one
  std::array<std::string_view, 2> grouped{};    ///< with that decimal mark, thousands are separated
  std::array<std::string_view, 2> ambiguous{};  ///< where the mark can be either

  void add(std::string_view cell);
  void add(const MarkEvidence& other);
  /// Throws InputError if the examples contradict each other, or leave it open.
  [[nodiscard]] bool has_decimal_comma(char separator, const std::string& file) const;
  /// Whether the other mark in an ambiguous number of this column is a separator of thousands,
  /// and no slip.
  [[nodiscard]] bool separates_thousands(bool decimal_comma) const;
};

}  // namespace gmls::detail
