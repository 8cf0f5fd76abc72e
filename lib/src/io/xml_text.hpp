#pragma once

#include <string>
#include <string_view>

#include "io/utf8.hpp"

namespace gmls::detail {

/// Any bytes as text that is safe in an XML attribute or element.
inline std::string xml_escaped(std::string_view text) {
  std::string result;
  for (const char c : as_utf8(text)) {
    if (c == '&' || c == '<' || c == '>' || c == '"' || c == '\'') {
      result += "&#" + std::to_string(static_cast<int>(c)) + ";";
    } else {
      result += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
    }
  }
  // XML has no way to write U+FFFE and U+FFFF.
  for (std::size_t at = 0; (at = result.find("\xEF\xBF", at)) != std::string::npos; at += 3) {
    if (result[at + 2] == '\xBE' || result[at + 2] == '\xBF') result[at + 2] = '\xBD';
  }
  return result;
}

}  // namespace gmls::detail
