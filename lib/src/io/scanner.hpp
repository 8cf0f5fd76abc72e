#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "io/limits.hpp"

namespace gmls::detail {

/// How a binary file stores a number.
struct NumberType {
  enum class Kind { real, integer, natural };

  Kind kind = Kind::real;
  int bytes = 8;  ///< 4 or 8 for a real, and also 1 or 2 otherwise
  bool big_endian = false;

  [[nodiscard]] bool is_single() const { return kind == Kind::real && bytes == 4; }
  [[nodiscard]] std::uint64_t bits(const char* stored) const;
  [[nodiscard]] double value(const char* stored) const;
};

/// Reads the words and numbers of a file, and fails with the place that it has reached.
class Scanner {
 public:
  Scanner(std::string_view bytes, const std::string& file)
      : bytes_(bytes), file_(file), values_left_(max_values(bytes.size())) {}

  /// Whether only white space is left.
  [[nodiscard]] bool at_end();
  /// Whether only white space or a # comment is left on this line.
  [[nodiscard]] bool at_line_end();
  /// Moves to the next line with more than that; false if there is none.
  bool find_content();
  /// Returns what is left of this line, and moves to the next.
  std::string_view rest_of_line();
  /// Moves to the next line, and fails if `item` is not the last thing on this one.
  void end_line(std::string_view item);

  /// The words that are left on this line. It does not move to the next.
  std::vector<std::string_view> words_of_line();

  /// On this line or a later one.
  std::string_view word();
  /// With any decimal mark, and Fortran's exponents.
  double real();
  std::int64_t integer();
  /// Of a word that has just been read.
  [[nodiscard]] double as_real(std::string_view text) const;
  [[nodiscard]] std::int64_t as_integer(std::string_view text) const;
  /// Fails if the line ends where more of `item` should stand.
  Scanner& on_line(std::string_view item);

  /// From here on, messages give a byte's place and not a line's.
  void begin_binary() { is_binary_ = true; }
  void begin_text() { is_binary_ = false; }
  /// The next `count` bytes.
  const char* take(std::size_t count);

  /// Fails if the rest of the file is too short for this many items of this least size.
  [[nodiscard]] std::int64_t plausible(std::int64_t count, std::size_t item_bytes = 1) const;
  /// Fails once the values that the file stands for, but does not hold, pass max_values().
  void spend(double values, std::string_view what);
  [[nodiscard]] std::string_view rest() const { return bytes_.substr(at_); }
  [[nodiscard]] bool is_binary() const { return is_binary_; }
  /// From 1.
  [[nodiscard]] std::int64_t line() const { return line_; }

  [[noreturn]] void fail_here(std::string_view cause,
                              std::string_view remedy = "correct it, or export it again") const;
  [[noreturn]] void fail_as_cut_short() const;

  /// What is being read, for the message if the file ends there: "its header".
  std::string part = "its data";

 private:
  std::string_view bytes_;
  const std::string& file_;
  std::size_t values_left_;
  std::size_t at_ = 0;
  std::int64_t line_ = 1;
  bool is_binary_ = false;
};

}  // namespace gmls::detail
