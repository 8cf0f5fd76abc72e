#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace gmls::detail {

/// The file's bytes, or its first `limit`. Throws InputError if it is unreadable or too large.
[[nodiscard]] std::string read_bytes(const std::filesystem::path& path,
                                     std::size_t limit = std::string::npos);

/// Makes text out of a file's bytes: without a byte-order mark, converted from UTF-16 or UTF-32,
/// and with newlines where only carriage returns end the lines.
void decode_text(std::string& bytes, const std::string& file);

/// The same text if it is UTF-8; otherwise converted from Windows-1252.
[[nodiscard]] std::string as_utf8(std::string_view text);

}  // namespace gmls::detail
