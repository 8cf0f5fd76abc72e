#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

namespace gmls::detail {

/// A file or a pipe whose start can be judged before the rest is read.
/// A byte-order mark makes it UTF-8 text without the mark. Any other bytes stay as they are.
/// Throws InputError if it is unreadable or too large.
class InputFile {
 public:
  static constexpr std::size_t head_bytes = 1U << 16U;

  explicit InputFile(std::filesystem::path path);

  [[nodiscard]] std::string_view head() const {
    return std::string_view(bytes_).substr(0, head_bytes);
  }
  /// As byte_order_mark() gives it.
  [[nodiscard]] const char* mark() const { return mark_; }
  /// All bytes, or the first `limit`. It can be called once.
  [[nodiscard]] std::string take_all(std::size_t limit = std::string::npos);

 private:
  /// False once the file has ended.
  bool read_up_to(std::size_t size);

  std::filesystem::path path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  std::string bytes_;
  const char* mark_ = nullptr;
};

/// All that InputFile gives, or the first `limit` bytes.
[[nodiscard]] std::string read_bytes(const std::filesystem::path& path,
                                     std::size_t limit = std::string::npos);

/// The encoding that a mark at the start names: "UTF-8", "UTF-16" or "UTF-32". Null without one.
[[nodiscard]] const char* byte_order_mark(std::string_view bytes);

/// With a newline at the end of each line, and without the end-of-file mark of DOS.
[[nodiscard]] std::string with_newlines(std::string text);

}  // namespace gmls::detail
