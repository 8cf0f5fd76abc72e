#pragma once

#include <filesystem>
#include <map>

#include "io/scanner.hpp"

namespace gmls::detail {

/// Whether it exists, as it is or with .gz after its name.
[[nodiscard]] bool has_foam_file(const std::filesystem::path& path);

/// One file of an OpenFOAM case: its header, its tokens, and its lists in text or binary.
class FoamFile {
 public:
  /// Reads the header, if there is one, within the first `limit` bytes.
  explicit FoamFile(const std::filesystem::path& path, std::size_t limit = std::string::npos);
  FoamFile(const FoamFile&) = delete;
  FoamFile& operator=(const FoamFile&) = delete;
  ~FoamFile() = default;

  /// A word, a bracket, a semicolon, a quoted text or a block of code. Empty at the end.
  [[nodiscard]] std::string_view peek();
  std::string_view next();
  /// Whether this bracket or semicolon comes next.
  [[nodiscard]] bool at(char mark);
  void expect(char mark);
  /// The tokens after a keyword: up to its semicolon, or all of its dictionary with the braces.
  std::vector<std::string_view> entry();
  /// The entries between braces, each by its first token.
  std::map<std::string_view, std::string_view> dictionary();

  /// A list of items that have `components` numbers each.
  [[nodiscard]] std::vector<double> reals(int components);
  [[nodiscard]] std::vector<std::int64_t> labels();

  /// The header's class, such as volScalarField. Empty without a header.
  [[nodiscard]] std::string_view kind() const { return kind_; }
  [[nodiscard]] bool is_single_precision() const { return is_binary_ && real_.is_single(); }
  [[nodiscard]] Scanner& in() { return in_; }

 private:
  template <class Number>
  std::vector<Number> list(int components, const NumberType& type);
  /// Counts the lines that it passes.
  void advance(std::size_t length);

  std::string file_;
  std::string bytes_;
  Scanner in_;
  std::string_view kind_;
  bool is_binary_ = false;
  NumberType real_{};
  NumberType label_{NumberType::Kind::integer, 4};
};

}  // namespace gmls::detail
