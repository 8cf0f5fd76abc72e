#include "io/input_file.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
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

std::optional<std::string> convert(std::string_view bytes, const char* from,
                                   const char* to = "UTF-8") {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text;
  std::array<char, 16384> piece{};
  char* in = const_cast<char*>(bytes.data());  // iconv only reads it
  std::size_t left = bytes.size();
  bool valid = true;
  while (left > 0 && valid) {
    char* out = piece.data();
    std::size_t room = piece.size();
    valid = iconv(converter, &in, &left, &out, &room) != std::size_t(-1) || errno == E2BIG;
    text.append(piece.data(), out);
  }
  iconv_close(converter);
  return valid ? std::optional(std::move(text)) : std::nullopt;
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
  read_up_to(1 << 16);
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
  for (std::size_t room = unknown_size ? 1 << 17 : size + 1;; room *= 2) {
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

const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32";
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) return "UTF-16";
  if (bytes.size() < 4 || bytes[0] == bytes[1]) return nullptr;
  // Without a mark, plain characters show as every other byte being 0.
  if (bytes[1] == 0 && bytes[3] == 0 && bytes[2] != 0) return "UTF-16LE";
  if (bytes[0] == 0 && bytes[2] == 0 && bytes[3] != 0) return "UTF-16BE";
  return nullptr;
}

void decode_text(std::string& bytes, const std::string& file) {
  if (const char* encoding = wide_encoding(bytes)) {
    std::optional<std::string> text = convert(bytes, encoding);
    if (!text) {
      fail<InputError>(
          "cannot read {}\n  it starts as {} text, but is cut short or is not text\n"
          "  save it again as UTF-8",
          file, encoding);
    }
    bytes = std::move(*text);
  }
  if (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
  if (bytes.ends_with('\x1A')) bytes.pop_back();  // the end-of-file mark of DOS
  for (std::size_t at = bytes.find('\r'); at != std::string::npos; at = bytes.find('\r', at + 1)) {
    if (bytes[at + 1] != '\n') bytes[at] = '\n';
  }
}

std::string as_utf8(std::string_view text) {
  const bool plain = std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; });
  if (plain || convert(text, "UTF-8", "UTF-32")) return std::string(text);
  if (std::optional<std::string> converted = convert(text, "WINDOWS-1252")) return *converted;
  return convert(text, "ISO-8859-1").value_or("?");
}

}  // namespace gmls::detail
