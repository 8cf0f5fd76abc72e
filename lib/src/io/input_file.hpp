#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

namespace gmls::detail {

/// A file or a pipe whose start can be judged before the rest is read.
/// Throws InputError if it is unreadable or too large.
class InputFile {
 public:
  explicit InputFile(std::filesystem::path path);

  /// The first 64 KiB.
  [[nodiscard]] std::string_view head() const { return bytes_; }
  /// All bytes, or the first `limit`. It can be called once.
  [[nodiscard]] std::string take_all(std::size_t limit = std::string::npos);

 private:
  /// False once the file has ended.
  bool read_up_to(std::size_t size);

  std::filesystem::path path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  std::string bytes_;
};

/// The file's bytes, or its first `limit`. Throws InputError if it is unreadable or too large.
[[nodiscard]] std::string read_bytes(const std::filesystem::path& path,
                                     std::size_t limit = std::string::npos);

/// "UTF-16LE" or the like; null for text of single bytes.
[[nodiscard]] const char* wide_encoding(std::string_view bytes);

/// Makes text out of a file's bytes: without a byte-order mark, converted from UTF-16 or UTF-32,
/// and with newlines where only carriage returns end the lines.
void decode_text(std::string& bytes, const std::string& file);

/// The same text if it is UTF-8; otherwise converted from Windows-1252.
[[nodiscard]] std::string as_utf8(std::string_view text);

}  // namespace gmls::detail
