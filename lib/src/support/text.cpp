#include "support/text.hpp"

#include <charconv>
#include <cmath>
#include <limits>

namespace gmls::detail {

std::string_view trimmed(std::string_view text) {
  const auto is_space = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

std::string lowercase(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string bare_name(std::string_view name) {
  name = trimmed(name);
  if (name.ends_with(']')) name = name.substr(0, name.rfind('['));
  if (name.ends_with(')')) name = name.substr(0, name.rfind('('));
  return lowercase(trimmed(name));
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  while (true) {
    const std::size_t end = text.find(separator);
    pieces.push_back(trimmed(text.substr(0, end)));
    if (end == std::string_view::npos) return pieces;
    text.remove_prefix(end + 1);
  }
}

std::string listed(const std::vector<std::string>& words) {
  if (words.empty()) return "none";
  std::string result = words.front();
  for (std::size_t i = 1; i < words.size(); ++i) result += ", " + words[i];
  return result;
}

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string result(text.substr(0, longest));
  for (char& c : result) {
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7f') c = '?';
  }
  return "'" + result + (text.size() > longest ? "...'" : "'");
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double number = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  if (stop != end || error == std::errc::invalid_argument) return std::nullopt;
  if (error == std::errc::result_out_of_range) {
    const bool tiny = text.find('-', 1) != std::string_view::npos;
    return std::copysign(tiny ? 0.0 : std::numeric_limits<double>::infinity(),
                         text.starts_with('-') ? -1.0 : 1.0);
  }
  return number;
}

}  // namespace gmls::detail
