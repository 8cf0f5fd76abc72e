#include <fmt/format.h>
#include <lzf.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

#include "cloud/subset.hpp"
#include "io/readers.hpp"
#include "io/scanner.hpp"
#include "io/table/columns.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

struct PcdField {
  std::string name;
  NumberType type;
  std::int64_t count;

  [[nodiscard]] bool is_color() const {
    return (name == "rgb" || name == "rgba") && type.bytes == 4 && count == 1;
  }
};

class PcdReader {
 public:
  PcdReader(std::string_view bytes, const std::string& file) : in_(bytes, file), file_(file) {}

  Cloud read() {
    const std::string storage = read_header();
    in_.part = "its points";
    if (storage == "ascii") {
      read_text();
    } else if (storage == "binary") {
      in_.begin_binary();
      read_binary(in_.take(in_.plausible(points_, point_bytes_) * point_bytes_), false);
    } else {
      read_binary(unpacked().data(), true);
    }
    return assembled(storage != "ascii");
  }

 private:
  /// Returns how the data is stored.
  std::string read_header() {
    in_.part = "its header";
    std::map<std::string, std::vector<std::string_view>> entries;
    while (!entries.contains("data")) {
      in_.find_content();
      const std::string key = lowercase(in_.word());
      entries[key] = in_.words_of_line();
      if (in_.rest().empty()) in_.fail_as_cut_short();
      if (key != "data") in_.rest_of_line();
    }
    const auto& names = entries["fields"];
    auto& counts = entries["count"];
    if (counts.empty()) counts.assign(names.size(), "1");
    const auto& sizes = entries["size"];
    const auto& types = entries["type"];
    if (names.empty() || sizes.size() != names.size() || types.size() != names.size() ||
        counts.size() != names.size())
      in_.fail_here("its header lacks a SIZE, TYPE or COUNT for each of its FIELDS");
    for (std::size_t k = 0; k < names.size(); ++k)
      add_field(names[k], lowercase(types[k]), in_.as_integer(sizes[k]), in_.as_integer(counts[k]));

    const auto figure = [&](const char* key, std::int64_t otherwise) {
      const std::int64_t value = entries[key].empty() ? otherwise : in_.as_integer(entries[key][0]);
      if (value < 0 || value > max_points)
        in_.fail_here("its number of points is missing or past the limit");
      return value;
    };
    points_ =
        entries["points"].empty() ? figure("width", -1) * figure("height", 1) : figure("points", 0);
    std::string storage = entries["data"].empty() ? "" : lowercase(entries["data"][0]);
    if (storage != "ascii" && storage != "binary" && storage != "binary_compressed")
      in_.fail_here("its DATA is not ascii, binary or binary_compressed");
    in_.rest_of_line();
    return storage;
  }

  void add_field(std::string_view name, std::string_view kind, std::int64_t bytes,
                 std::int64_t count) {
    using enum NumberType::Kind;
    const bool is_whole = kind == "i" || kind == "u";
    if (!((is_whole || kind == "f") && (bytes == 4 || bytes == 8)) &&
        !(is_whole && (bytes == 1 || bytes == 2)))
      in_.fail_here(fmt::format("the field {} has a TYPE and SIZE that PCD lacks", quote(name)));
    if (count < 1 || count > static_cast<std::int64_t>(max_columns - columns_.size()))
      in_.fail_here(fmt::format("a point must have 1 to {} values", max_columns));
    in_.spend(static_cast<double>(count * name.size()), "names");
    fields_.push_back({std::string(name),
                       {kind == "f"   ? real
                        : kind == "i" ? integer
                                      : natural,
                        static_cast<int>(bytes)},
                       count});
    point_bytes_ += bytes * count;
    for (std::int64_t k = 0; k < count; ++k)
      columns_.push_back(
          {count == 1 || name == "_" ? std::string(name) : fmt::format("{}:{}", name, k)});
  }

  void read_text() {
    for (std::int64_t left = in_.plausible(points_, columns_.size()); left > 0; --left) {
      in_.find_content();
      lines_.push_back(static_cast<Index>(in_.line()));
      auto column = columns_.begin();
      for (const PcdField& field : fields_) {
        for (std::int64_t k = 0; k < field.count; ++k) {
          double value = in_.on_line("a point").real();
          // A colour's bytes are printed as the float that they make, or else as an integer.
          if (field.is_color() &&
              !(value >= 0 && value <= UINT32_MAX && value == std::floor(value)))
            value = std::bit_cast<std::uint32_t>(static_cast<float>(value));
          column++->values.push_back(value);
        }
      }
      in_.end_line("a point");
    }
    if (in_.find_content()) in_.fail_here("more follows the points that its header announces");
  }

  std::string unpacked() {
    in_.begin_binary();
    const NumberType length{NumberType::Kind::natural, 4};
    const auto packed_bytes = static_cast<unsigned>(length.bits(in_.take(4)));
    const auto bytes = static_cast<unsigned>(length.bits(in_.take(4)));
    const char* packed = in_.take(packed_bytes);
    constexpr double best_packing = 88;  // LZF's longest match has 264 bytes, and takes 3
    if (bytes != static_cast<double>(points_) * static_cast<double>(point_bytes_) ||
        bytes > best_packing * packed_bytes)
      in_.fail_here("the size of its compressed data does not fit its points");
    std::string data(bytes, '\0');
    if (bytes > 0 && lzf_decompress(packed, packed_bytes, data.data(), bytes) != bytes)
      in_.fail_here("its compressed data is damaged", "save or copy it again");
    return data;
  }

  /// Compressed data lists one field after another, and plain data one point after another.
  void read_binary(const char* data, bool is_by_field) {
    auto column = columns_.begin();
    for (const PcdField& field : fields_) {
      const std::int64_t bytes = field.count * field.type.bytes;
      const NumberType type =
          field.is_color() ? NumberType{NumberType::Kind::natural, 4} : field.type;
      for (std::int64_t k = 0; k < field.count; ++k, ++column) {
        column->values.resize(points_);
        for (std::int64_t i = 0; i < points_; ++i)
          column->values[i] =
              type.value(data + i * (is_by_field ? bytes : point_bytes_) + k * type.bytes);
      }
      if (points_ > 0) data += is_by_field ? bytes * points_ : bytes;
    }
  }

  Cloud assembled(bool is_binary) {
    if (std::ranges::count(fields_, "x", &PcdField::name) == 0)
      in_.fail_here("its FIELDS have no x", "save it with the points' positions");
    std::erase_if(columns_, [](const Field& column) { return column.name == "_"; });  // padding
    Cloud cloud = cloud_from_columns(std::move(columns_), file_, {});
    cloud.provenance.lines = std::move(lines_);
    const auto color = std::ranges::find_if(fields_, &PcdField::is_color);
    for (Field& field : cloud.fields) {
      if (color == fields_.end() || field.name != color->name || field.components != 1) continue;
      Field channels{"color", 3};
      for (const double value : field.values) {
        for (const unsigned shift : {16U, 8U, 0U})
          channels.values.push_back(static_cast<std::uint32_t>(value) >> shift & 255U);
      }
      field = std::move(channels);
    }
    // A pixel without a return has NaN for its position, and so has a normal that was not found.
    std::vector<bool> is_valid(cloud.size(), true);
    for (std::size_t k = 0; k < cloud.coordinates.size(); ++k) {
      if (std::isnan(cloud.coordinates[k])) is_valid[k / cloud.dimension] = false;
    }
    if (std::ranges::count(is_valid, false) > 0) leave_out_points(cloud, is_valid, "NaN");
    if (std::ranges::any_of(cloud.normals, [](double x) { return std::isnan(x); }))
      cloud.fields.push_back({"normal", cloud.dimension, std::exchange(cloud.normals, {})});
    if (is_binary && std::ranges::find(fields_, "x", &PcdField::name)->type.is_single())
      check_single_precision(cloud);
    return cloud;
  }

  Scanner in_;
  const std::string& file_;
  std::vector<PcdField> fields_;
  std::vector<Field> columns_;
  std::vector<Index> lines_;
  std::int64_t points_ = 0;
  std::int64_t point_bytes_ = 0;
};

}  // namespace

Cloud read_pcd(std::string_view bytes, const std::string& file) {
  return PcdReader(bytes, file).read();
}

}  // namespace gmls::detail
