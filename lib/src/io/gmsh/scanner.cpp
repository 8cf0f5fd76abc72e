#include "io/gmsh/scanner.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>

#include "io/input_file.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

}  // namespace

void GmshScanner::fail_here(std::string_view cause, std::string_view remedy) const {
  fail<InputError>("cannot read {} {} of {}\n  {}\n  {}", binary_file_ ? "byte" : "line",
                   binary_file_ ? static_cast<std::int64_t>(at_) : line_, file_, cause, remedy);
}

void GmshScanner::fail_as_cut_short() const {
  fail_here(fmt::format("the file ends inside its section {}", quote(section_)),
            "it is cut short: save or copy it again");
}

void GmshScanner::skip_space() {
  for (; at_ < bytes_.size() && is_space(bytes_[at_]); ++at_) line_ += bytes_[at_] == '\n' ? 1 : 0;
}

std::string_view GmshScanner::word() {
  skip_space();
  const std::size_t start = at_;
  while (at_ < bytes_.size() && !is_space(bytes_[at_])) ++at_;
  if (at_ == start) fail_as_cut_short();
  return bytes_.substr(start, at_ - start);
}

std::string_view GmshScanner::begin_section() {
  if (at_ == 0 && bytes_.starts_with("\xEF\xBB\xBF")) at_ = 3;
  skip_space();
  if (at_ == bytes_.size() || bytes_.substr(at_) == "\x1A") return {};
  const std::string_view name = word();
  if (!name.starts_with('$') || name.size() == 1) {
    fail_here(fmt::format("found {} where a section such as $Nodes should start", quote(name)));
  }
  return section_ = name.substr(1);
}

void GmshScanner::end_section() {
  in_binary_data_ = false;
  const std::string end = "$End" + std::string(section_);
  const std::string_view found = word();
  if (found == end) return;
  if (at_ == bytes_.size()) fail_as_cut_short();
  fail_here(
      fmt::format("found {} where the section's count says {} should stand", quote(found), end));
}

void GmshScanner::skip_section() {
  const std::size_t end = bytes_.find("$End" + std::string(section_), at_);
  const std::string_view skipped = bytes_.substr(at_, end - at_);
  line_ += std::ranges::count(skipped, '\n');
  at_ += skipped.size();
  end_section();
}

void GmshScanner::begin_data() {
  if (!binary_file_) return;
  const std::size_t end = bytes_.find('\n', at_);
  if (end == std::string_view::npos) fail_as_cut_short();
  at_ = end + 1;
  in_binary_data_ = true;
}

void GmshScanner::set_binary(std::int64_t size_bytes) {
  if (size_bytes != 4 && size_bytes != 8) fail_here("its data size is neither 4 nor 8");
  size_bytes_ = size_bytes;
  binary_file_ = true;
  begin_data();
  const auto mark = binary<std::uint32_t>();
  swapped_ = mark == 1U << 24U;
  if (mark != 1 && !swapped_) fail_here("it claims to be binary, but lacks the mark of byte order");
}

template <class T>
T GmshScanner::binary() {
  if (bytes_.size() - at_ < sizeof(T)) fail_as_cut_short();
  std::array<char, sizeof(T)> raw{};
  std::copy_n(bytes_.data() + at_, sizeof(T), raw.data());
  if (swapped_) std::ranges::reverse(raw);
  at_ += sizeof(T);
  return std::bit_cast<T>(raw);
}

std::string GmshScanner::quoted_text() {
  skip_space();
  std::string_view text = bytes_.substr(at_, bytes_.find('\n', at_) - at_);
  at_ += text.size();
  text = trimmed(text);
  if (text.size() >= 2 && text.starts_with('"') && text.ends_with('"')) {
    text = text.substr(1, text.size() - 2);
  }
  return as_utf8(text);
}

double GmshScanner::real() {
  if (in_binary_data_) return binary<double>();
  const std::string_view text = word();
  if (const std::optional<double> number = parse_number(text)) return *number;
  if (at_ == bytes_.size()) fail_as_cut_short();
  fail_here(fmt::format("found {} where a number should stand", quote(text)));
}

std::int64_t GmshScanner::integer() {
  if (in_binary_data_) return binary<std::int32_t>();
  const std::string_view text = word();
  std::int64_t number = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error == std::errc() && stop == text.data() + text.size()) return number;
  fail_here(fmt::format("found {} where a whole number should stand", quote(text)));
}

std::int64_t GmshScanner::size() {
  return in_binary_data_ && size_bytes_ == 8 ? binary<std::int64_t>() : integer();
}

std::int64_t GmshScanner::plausible(std::int64_t count) const {
  if (count >= 0 && static_cast<std::size_t>(count) <= bytes_.size() - at_) return count;
  fail_here(fmt::format("it announces {} items, which the rest of the file cannot hold", count),
            "it is cut short or damaged: save or copy it again");
}

}  // namespace gmls::detail
