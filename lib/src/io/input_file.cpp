#include "io/input_file.hpp"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <optional>
#include <system_error>

#include "io/limits.hpp"
#include "support/fail.hpp"
#include "support/memory.hpp"

namespace gmls::detail {
namespace {

using namespace std::string_view_literals;

/// Empty unless all of `bytes` is text in that encoding.
std::optional<std::string> converted(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(bytes.size() / 2 * 3, '\0');  // two bytes become three at most
  char* in = bytes.data();
  char* out = text.data();
  std::size_t left = bytes.size();
  std::size_t room = text.size();
  iconv(converter, &in, &left, &out, &room);
  iconv_close(converter);
  text.resize(text.size() - room);
  return left == 0 ? std::optional(std::move(text)) : std::nullopt;
}

[[noreturn]] void fail_to_read(const std::filesystem::path& path) {
  const std::string cause = std::generic_category().message(errno);
  fail<InputError>("cannot read {}\n  {}\n  give the name of a readable file of points",
                   path.string(), cause);
}

}  // namespace

InputFile::InputFile(std::filesystem::path path)
    : path_(std::move(path)), file_(std::fopen(path_.c_str(), "rb"), std::fclose) {
  if (!file_) fail_to_read(path_);
  read_up_to(head_bytes);
  mark_ = byte_order_mark(bytes_);
  if (mark_ == nullptr) return;
  if (mark_ == "UTF-8"sv) {
    bytes_.erase(0, 3);
    return;
  }
  std::optional<std::string> text = converted(take_all(), mark_);
  if (!text) {
    fail<InputError>(
        "cannot read {}\n  it starts as {} text, but is cut short or is not text\n"
        "  save it again as UTF-8",
        path_.string(), mark_);
  }
  bytes_ = std::move(*text);
}

bool InputFile::read_up_to(std::size_t size) {
  const std::size_t filled = bytes_.size();
  if (size <= filled) return true;
  reserve_large(bytes_, size);
  bytes_.resize(size);
  bytes_.resize(filled + std::fread(bytes_.data() + filled, 1, size - filled, file_.get()));
  if (std::ferror(file_.get()) != 0) fail_to_read(path_);
  return bytes_.size() == size;
}

std::string InputFile::take_all(std::size_t limit) {
  std::error_code unknown_size;
  const std::uintmax_t size = std::filesystem::file_size(path_, unknown_size);
  for (std::size_t room = unknown_size ? 2 * head_bytes : size + 1;; room *= 2) {
    room = std::min(room, limit);
    if (room - 1 > max_file_bytes && room > 0) {
      fail<InputError>("cannot read {}\n  it is larger than the limit of {} GiB\n  split the file",
                       path_.string(), max_file_bytes >> 30U);
    }
    require_memory(2 * static_cast<double>(room), 0, "reading " + path_.string(),
                   "split the file, or use a larger machine");
    if (!read_up_to(room) || room == limit) break;
  }
  bytes_.resize(std::min(bytes_.size(), limit));
  return std::move(bytes_);
}

std::string read_bytes(const std::filesystem::path& path, std::size_t limit) {
  return InputFile(path).take_all(limit);
}

const char* byte_order_mark(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32";
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) return "UTF-16";
  return bytes.starts_with("\xEF\xBB\xBF") ? "UTF-8" : nullptr;
}

std::string with_newlines(std::string text) {
  if (text.ends_with('\x1A')) text.pop_back();
  for (std::size_t at = text.find('\r'); at != std::string::npos; at = text.find('\r', at + 1)) {
    if (text[at + 1] != '\n') text[at] = '\n';
  }
  return text;
}

}  // namespace gmls::detail
