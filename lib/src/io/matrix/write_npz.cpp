// What scipy.sparse.load_npz reads: a ZIP archive of .npy arrays. Weights hardly compress, so they
// are stored as they are. Sizes are always ZIP64, so that small files take the path of large ones.

#include <fmt/format.h>
#include <zlib.h>

#include <bit>
#include <limits>

#include "gmls/operator.hpp"
#include "io/writers.hpp"

namespace gmls::detail {
namespace {

/// Little-endian fields of the given widths in bytes.
std::string zip_fields(std::initializer_list<std::pair<int, std::uint64_t>> fields) {
  std::string bytes;
  for (const auto& [width, value] : fields) {
    for (int i = 0; i < width; ++i) bytes += static_cast<char>(value >> (8 * i) & 0xFFU);
  }
  return bytes;
}

std::string npy_header(std::string_view type, std::string_view shape) {
  constexpr std::size_t preamble = 10;
  constexpr std::size_t alignment = 64;
  std::string text =
      fmt::format("{{'descr': '{}', 'fortran_order': False, 'shape': ({}), }}", type, shape);
  text.append(alignment - 1 - (preamble + text.size()) % alignment, ' ');
  text += '\n';
  return "\x93NUMPY" + zip_fields({{1, 1}, {1, 0}, {2, text.size()}}) + text;
}

class NpzArchive {
 public:
  explicit NpzArchive(OutputFile& file) : file_(file) {}

  template <class T>
  void add_array(const std::string& name, std::span<const T> values) {
    const std::string type =
        fmt::format("{}{}{}", std::endian::native == std::endian::little ? '<' : '>',
                    std::is_floating_point_v<T> ? 'f' : 'i', sizeof(T));
    add(name + ".npy", npy_header(type, fmt::format("{},", values.size())),
        {reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  }

  void add_scalar(const std::string& name, std::string_view type, std::string_view bytes) {
    add(name + ".npy", npy_header(type, ""), bytes);
  }

  void finish() {
    const std::uint64_t start = position_;
    put(directory_);
    const std::uint64_t end = position_;
    // The ZIP64 end record, its locator, and the classic end record that defers to them.
    put(zip_fields({{4, 0x06064B50}, {8, 44}, {2, version}, {2, version}, {4, 0}, {4, 0}}));
    put(zip_fields({{8, entries_}, {8, entries_}, {8, end - start}, {8, start}}));
    put(zip_fields({{4, 0x07064B50}, {4, 0}, {8, end}, {4, 1}}));
    put(zip_fields({{4, 0x06054B50}, {4, 0}, {2, entries_}, {2, entries_}}));
    put(zip_fields({{4, end - start}, {4, see_zip64}, {2, 0}}));
  }

 private:
  static constexpr std::uint64_t version = 45;  // the first with ZIP64
  static constexpr std::uint64_t see_zip64 = 0xFFFFFFFF;
  static constexpr std::uint64_t first_date = 0x21;  // 1 January 1980, so that files repeat

  void add(const std::string& name, std::string_view header, std::string_view data) {
    uLong checksum = 0;
    for (const std::string_view part : {header, data}) {
      if (part.empty()) continue;  // a null pointer would restart the sum
      checksum = crc32_z(checksum, reinterpret_cast<const Bytef*>(part.data()), part.size());
    }
    const std::uint64_t size = header.size() + data.size();
    const std::string common =
        zip_fields({{2, version}, {2, 0}, {2, 0}, {2, 0}, {2, first_date}, {4, checksum}}) +
        zip_fields({{4, see_zip64}, {4, see_zip64}, {2, name.size()}});
    directory_ += zip_fields({{4, 0x02014B50}, {2, version}}) + common +
                  zip_fields({{2, 28}, {2, 0}, {2, 0}, {2, 0}, {4, 0}, {4, see_zip64}}) + name +
                  zip_fields({{2, 1}, {2, 24}, {8, size}, {8, size}, {8, position_}});
    ++entries_;
    put(zip_fields({{4, 0x04034B50}}) + common + zip_fields({{2, 20}}) + name +
        zip_fields({{2, 1}, {2, 16}, {8, size}, {8, size}}));
    put(header);
    put(data);
  }

  void put(std::string_view bytes) {
    file_.write(bytes);
    position_ += bytes.size();
  }

  OutputFile& file_;
  std::uint64_t position_ = 0;
  std::uint64_t entries_ = 0;
  std::string directory_;
};

}  // namespace

void write_npz(OutputFile& file, const Operator& op) {
  NpzArchive archive(file);
  archive.add_scalar("format", "|S3", "csr");
  archive.add_scalar("_is_array", "|b1", "\x01");
  archive.add_array<Offset>("shape", std::array<Offset, 2>{op.rows(), op.cols()});
  // SciPy widens the columns to the type of the offsets.
  if (op.nonzeros() <= std::numeric_limits<Index>::max()) {
    archive.add_array("indptr", std::span(op.matrix().outerIndexPtr(), op.row_offsets().size()));
  } else {
    archive.add_array("indptr", op.row_offsets());
  }
  archive.add_array("indices", op.columns());
  archive.add_array("data", op.weights());
  archive.finish();
}

}  // namespace gmls::detail
