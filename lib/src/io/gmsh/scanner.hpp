#pragma once

#include "io/scanner.hpp"

namespace gmls::detail {

/// Reads the sections of a Gmsh file, and their numbers as text or as binary.
class GmshScanner : private Scanner {
 public:
  using Scanner::begin_text;
  using Scanner::fail_here;
  using Scanner::is_binary;
  using Scanner::line;
  using Scanner::plausible;
  using Scanner::Scanner;
  using Scanner::spend;

  /// The name of the next section, without its $; empty at the end of the file.
  std::string_view begin_section();
  /// Checks that the section ends here.
  void end_section();
  void skip_section();

  /// From here to the section's end numbers are binary, if the file's are.
  void begin_data();
  /// Reads the mark that shows a binary file's byte order.
  void set_binary(std::int64_t size_bytes);

  /// The rest of the line, or the next line, without its quotes.
  std::string quoted_text();
  double real();
  /// A C `int` in binary files.
  std::int64_t integer();
  /// A C `size_t` in binary files.
  std::int64_t size();

 private:
  std::string end_word_;
  bool in_binary_data_ = false;
  bool big_endian_ = false;
  std::int64_t size_bytes_ = 8;
};

}  // namespace gmls::detail
