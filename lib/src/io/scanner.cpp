#include "io/scanner.hpp"

#include <bit>
#include <charconv>

#include "io/table/cells.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

}  // namespace

std::uint64_t NumberType::bits(const char* stored) const {
  std::uint64_t result = 0;
  for (int i = 0; i < bytes; ++i)
    result = result << 8U | static_cast<unsigned char>(stored[big_endian ? i : bytes - 1 - i]);
  return result;
}

double NumberType::value(const char* stored) const {
  const std::uint64_t raw = bits(stored);
  if (kind == Kind::natural) return static_cast<double>(raw);
  if (is_single()) return std::bit_cast<float>(static_cast<std::uint32_t>(raw));
  if (kind == Kind::real) return std::bit_cast<double>(raw);
  const int unused = 64 - 8 * bytes;
  return static_cast<double>(static_cast<std::int64_t>(raw << unused) >> unused);
}

void Scanner::fail_here(std::string_view cause, std::string_view remedy) const {
  fail<InputError>("cannot read {} {} of {}\n  {}\n  {}", is_binary_ ? "byte" : "line",
                   is_binary_ ? static_cast<std::int64_t>(at_) : line_, file_, cause, remedy);
}

void Scanner::fail_as_cut_short() const {
  fail_here("the file ends inside " + part, "it is cut short: save or copy it again");
}

bool Scanner::at_end() {
  for (; at_ < bytes_.size() && is_space(bytes_[at_]); ++at_) line_ += bytes_[at_] == '\n' ? 1 : 0;
  return at_ == bytes_.size();
}

bool Scanner::at_line_end() {
  while (at_ < bytes_.size() && is_space(bytes_[at_]) && bytes_[at_] != '\n') ++at_;
  return at_ == bytes_.size() || bytes_[at_] == '\n' || bytes_[at_] == '#';
}

bool Scanner::find_content() {
  while (!at_end() && at_line_end()) rest_of_line();
  return !at_end();
}

std::string_view Scanner::rest_of_line() {
  const std::string_view text = first_line(rest());
  at_ += text.size();
  if (at_ < bytes_.size()) {
    ++at_;
    ++line_;
  }
  return trimmed(text);
}

void Scanner::end_line(std::string_view item) {
  if (!at_line_end()) fail_here(fmt::format("found {} after the end of {}", quote(word()), item));
  rest_of_line();
}

Scanner& Scanner::on_line(std::string_view item) {
  if (!at_line_end()) return *this;
  if (trimmed(rest()).empty()) fail_as_cut_short();
  fail_here(fmt::format("it has too few values for {}", item));
}

std::vector<std::string_view> Scanner::words_of_line() {
  std::vector<std::string_view> words;
  while (!at_line_end()) words.push_back(word());
  return words;
}

void Scanner::spend(double values, std::string_view what) {
  if (values > static_cast<double>(values_left_)) {
    fail_here(fmt::format("its {} unfold to over 32 values for each byte of the file", what),
              "save the file with fewer of them");
  }
  values_left_ -= static_cast<std::size_t>(values);
}

std::string_view Scanner::word() {
  if (at_end()) fail_as_cut_short();
  const std::size_t start = at_;
  while (at_ < bytes_.size() && !is_space(bytes_[at_])) ++at_;
  return bytes_.substr(start, at_ - start);
}

double Scanner::real() { return as_real(word()); }
std::int64_t Scanner::integer() { return as_integer(word()); }

double Scanner::as_real(std::string_view text) const {
  if (const std::optional<double> number = cell_number(text, true)) return *number;
  if (rest().empty()) fail_as_cut_short();
  fail_here(fmt::format("found {} where a number should stand", quote(text)));
}

std::int64_t Scanner::as_integer(std::string_view text) const {
  std::int64_t number = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] =
      std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, number);
  if (error == std::errc() && stop == end) return number;
  fail_here(fmt::format("found {} where a whole number should stand", quote(text)));
}

const char* Scanner::take(std::size_t count) {
  if (rest().size() < count) fail_as_cut_short();
  at_ += count;
  return bytes_.data() + at_ - count;
}

std::int64_t Scanner::plausible(std::int64_t count, std::size_t item_bytes) const {
  if (count >= 0 && static_cast<std::size_t>(count) <= rest().size() / item_bytes) return count;
  fail_here(fmt::format("it announces {} items, which the rest of the file cannot hold", count),
            "it is cut short or damaged: save or copy it again");
}

}  // namespace gmls::detail
