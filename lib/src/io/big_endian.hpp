#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <string>

#include "io/output_file.hpp"

namespace gmls::detail {

/// Writes each value as a Stored, most significant byte first.
template <class Stored, class Values>
void write_big_endian(OutputFile& file, const Values& values) {
  constexpr std::size_t piece = std::size_t{1} << 20U;
  std::string text;
  for (const auto value : values) {
    auto bytes = std::bit_cast<std::array<char, sizeof(Stored)>>(static_cast<Stored>(value));
    if constexpr (std::endian::native == std::endian::little) std::ranges::reverse(bytes);
    text.append(bytes.data(), bytes.size());
    if (text.size() < piece) continue;
    file.write(text);
    text.clear();
  }
  file.write(text);
}

}  // namespace gmls::detail
