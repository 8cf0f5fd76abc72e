#include "io/gmsh/scanner.hpp"

#include <fmt/format.h>

#include "support/text.hpp"

namespace gmls::detail {

std::string_view GmshScanner::begin_section() {
  if (at_end()) return {};
  const std::string_view name = word();
  if (!name.starts_with('$') || name.size() == 1) {
    fail_here(fmt::format("found {} where a section such as $Nodes should start", quote(name)));
  }
  end_word_ = "$End" + std::string(name.substr(1));
  part = "its section " + quote(name.substr(1));
  return name.substr(1);
}

void GmshScanner::end_section() {
  in_binary_data_ = false;
  const std::string_view found = word();
  if (found == end_word_) return;
  if (rest().empty()) fail_as_cut_short();
  fail_here(fmt::format("found {} where the section's count says {} should stand", quote(found),
                        quote(end_word_)));
}

void GmshScanner::skip_section() {
  while (!word().ends_with(end_word_)) {
  }
}

void GmshScanner::begin_data() {
  if (!is_binary()) return;
  rest_of_line();
  in_binary_data_ = true;
}

void GmshScanner::set_binary(std::int64_t size_bytes) {
  if (size_bytes != 4 && size_bytes != 8) fail_here("its data size is neither 4 nor 8");
  size_bytes_ = size_bytes;
  begin_binary();
  begin_data();
  const std::int64_t mark = integer();
  if (mark == 1 << 24) {
    big_endian_ = !big_endian_;
  } else if (mark != 1) {
    fail_here("it claims to be binary, but lacks the mark of byte order");
  }
}

std::string GmshScanner::quoted_text() {
  if (at_end()) fail_as_cut_short();
  std::string_view text = rest_of_line();
  if (text.size() >= 2 && text.starts_with('"') && text.ends_with('"')) {
    text = text.substr(1, text.size() - 2);
  }
  return std::string(text);
}

double GmshScanner::real() {
  return in_binary_data_ ? NumberType{.big_endian = big_endian_}.value(take(8)) : Scanner::real();
}

std::int64_t GmshScanner::integer() {
  if (!in_binary_data_) return Scanner::integer();
  return static_cast<std::int32_t>(NumberType{.bytes = 4, .big_endian = big_endian_}.bits(take(4)));
}

std::int64_t GmshScanner::size() {
  if (!in_binary_data_ || size_bytes_ == 4) return integer();
  return static_cast<std::int64_t>(NumberType{.big_endian = big_endian_}.bits(take(8)));
}

}  // namespace gmls::detail
