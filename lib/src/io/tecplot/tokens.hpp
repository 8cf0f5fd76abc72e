#pragma once

#include "io/scanner.hpp"

namespace gmls::detail {

/// The words of a Tecplot file, which commas and white space of any kind separate.
class TecplotTokens : public Scanner {
 public:
  using Scanner::Scanner;

  /// A word, an equals sign, or all that stands in quotes or round brackets, with those. Empty at
  /// the end of the file.
  [[nodiscard]] std::string_view peek();
  std::string_view next();
  /// Takes an equals sign, and returns the token after it without its quotes.
  std::string assigned();
  /// Whether the next token is followed by an equals sign.
  [[nodiscard]] bool at_key();
  /// Whether the next token opens a record, such as ZONE, or the file ends.
  [[nodiscard]] bool at_record();
  [[nodiscard]] bool at_number();
  /// Whether a value is left on this line.
  [[nodiscard]] bool has_more_on_line();

  /// The next value, where 3*0.5 stands for three.
  double value();
  /// One that must be whole, and from `least` to `most`.
  std::int64_t whole(std::int64_t least, std::int64_t most, std::string_view what);

  [[nodiscard]] static std::string unquoted(std::string_view token);

 private:
  std::int64_t repeats_left_ = 0;
  double repeated_ = 0;
};

}  // namespace gmls::detail
