#include "io/read_piece.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>

#include "io/input_file.hpp"
#include "io/readers.hpp"
#include "io/table/layout.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

namespace fs = std::filesystem;

/// Only the pages that are looked at are read. Empty if the file cannot be mapped.
class MappedFile {
 public:
  explicit MappedFile(const fs::path& path) {
    std::error_code unknown;
    const std::uintmax_t size = fs::file_size(path, unknown);
    const int descriptor = unknown ? -1 : open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) return;
    void* first = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    if (first != MAP_FAILED) bytes = {static_cast<const char*>(first), size};
  }
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;
  ~MappedFile() {
    if (!bytes.empty()) munmap(const_cast<char*>(bytes.data()), bytes.size());
  }

  std::string_view bytes;
};

/// The start of the first line that starts at `place` or later.
std::size_t line_start(std::string_view text, std::size_t place) {
  return place == 0 ? 0 : std::min(text.find('\n', place - 1), text.size() - 1) + 1;
}

/// Whether each line can be understood without those before it, and without decoding.
bool has_plain_lines(std::string_view text) {
  bool is_quoted = false;
  char last = '\n';
  for (const char c : text) {
    if ((c == '\n' && is_quoted) || (last == '\r' && c != '\n') || (last == '\n' && c == '[') ||
        c == '\x1A')
      return false;
    is_quoted = is_quoted != (c == '"');
    last = c;
  }
  return last != '\r';
}

std::optional<Cloud> read_lines(std::string_view text, const std::string& file,
                                const ReadOptions& options, const Communicator& peers) {
  if (options.transposed) return std::nullopt;
  const auto [from, to] = peers.part_of(std::ssize(text));
  const std::size_t first = line_start(text, from);
  const std::string_view own = text.substr(first, line_start(text, to) - first);
  if (!peers.all(has_plain_lines(own))) return std::nullopt;
  const std::int64_t lines_before = peers.sum_before(std::ranges::count(own, '\n'));

  // The layout depends on the first megabyte of rows.
  constexpr std::size_t head_bytes = 8U << 20U;
  const std::string_view head = text.substr(0, line_start(text, std::min(head_bytes, text.size())));
  TableLayout layout = detect_layout(head, file, !options.columns.empty());
  const auto data = static_cast<std::size_t>(layout.data.rest.data() - text.data());
  if (data > first) {
    layout.data.rest = own.substr(std::min(data - first, own.size()));
  } else {
    layout.data = {own, {}, lines_before};
  }
  return read_table_rows(layout, file, options, peers);
}

/// Counts the point that a message names from the start of the file.
std::string renumbered(std::string message, std::int64_t points_before) {
  constexpr std::string_view word = " point ";
  for (std::size_t at = 0; (at = message.find(word, at)) != std::string::npos;) {
    at += word.size();
    std::int64_t point = 0;
    const auto [end, error] = std::from_chars(&message[at], message.data() + message.size(), point);
    if (error == std::errc() && std::string_view(end).starts_with(" ("))
      return message.replace(at, end - &message[at], std::to_string(points_before + point));
  }
  return message;
}

std::optional<Cloud> read_part(const fs::path& path, const ReadOptions& options,
                               const Communicator& peers) {
  const MappedFile mapped(path);
  if (peers.any(mapped.bytes.empty() || byte_order_mark(mapped.bytes) != nullptr))
    return std::nullopt;
  const std::string file = path.string();
  const FileFormat format = detect_format(mapped.bytes.substr(0, 1U << 16U), file);
  if (format == FileFormat::table) return read_lines(mapped.bytes, file, options, peers);
  if (format == FileFormat::npy) return read_npy(mapped.bytes, file, options, peers);
  if (format == FileFormat::vtk && !options.transposed && options.columns.empty())
    return read_vtk(path, format, peers);
  return std::nullopt;
}

}  // namespace

Cloud read_piece(const fs::path& path, const ReadOptions& options, const Communicator& peers) {
  std::optional<Cloud> part = peers.size() > 1 ? read_part(path, options, peers) : std::nullopt;
  if (!part) {
    Cloud cloud = peers.index() == 0 ? read_cloud(path, options) : Cloud{.dimension = 1};
    peers.reduce(cloud.periodic, Reduction::max);
    peers.reduce(cloud.thickness, Reduction::max);
    cloud.dimension = static_cast<int>(peers.max(cloud.dimension));
    return cloud;
  }
  peers.reduce(part->periodic, Reduction::max);
  part->dimension = std::max(part->dimension, 1);
  const std::int64_t points_before = peers.sum_before(part->size());
  try {
    finish_cloud(*part, path.string(), options, peers);
  } catch (const InputError& error) {
    throw InputError(renumbered(error.what(), points_before));
  }
  for (std::string& note : part->provenance.notes) note = renumbered(note, points_before);
  return std::move(*part);
}

}  // namespace gmls::detail
