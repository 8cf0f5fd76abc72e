#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace gmls::detail {

/// Reads the numbers of a Gmsh file, as text or as binary, and fails with the place it has reached.
class GmshScanner {
 public:
  GmshScanner(std::string_view bytes, const std::string& file) : bytes_(bytes), file_(file) {}

  /// The name of the next section, without its $; empty at the end of the file.
  std::string_view begin_section();
  /// Checks that the section ends here.
  void end_section();
  void skip_section();

  /// From here to the section's end numbers are binary, if the file's are.
  void begin_data();
  /// Reads the mark that shows a binary file's byte order.
  void set_binary(std::int64_t size_bytes);

  std::string_view word();
  /// The rest of the line, or the next line, without its quotes.
  std::string quoted_text();
  double real();
  /// A C `int` in binary files.
  std::int64_t integer();
  /// A C `size_t` in binary files.
  std::int64_t size();
  /// Fails if the rest of the file is too short for this many items.
  [[nodiscard]] std::int64_t plausible(std::int64_t count) const;

  [[nodiscard]] bool is_binary() const { return binary_file_; }
  /// From 1; 0 in a binary file.
  [[nodiscard]] std::int64_t line() const { return binary_file_ ? 0 : line_; }
  [[noreturn]] void fail_here(std::string_view cause,
                              std::string_view remedy = "save the mesh again from Gmsh") const;

 private:
  void skip_space();
  [[noreturn]] void fail_as_cut_short() const;
  template <class T>
  T binary();

  std::string_view bytes_;
  const std::string& file_;
  std::size_t at_ = 0;
  std::int64_t line_ = 1;
  std::string_view section_;
  bool binary_file_ = false;
  bool in_binary_data_ = false;
  bool swapped_ = false;
  std::int64_t size_bytes_ = 8;
};

}  // namespace gmls::detail
