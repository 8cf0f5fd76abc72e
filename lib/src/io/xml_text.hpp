#pragma once

#include <string>
#include <string_view>

#include "io/input_file.hpp"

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
  return result;
}

}  // namespace gmls::detail
