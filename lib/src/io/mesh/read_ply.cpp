#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "io/limits.hpp"
#include "io/mesh/faces.hpp"
#include "io/readers.hpp"
#include "io/scanner.hpp"
#include "io/table/columns.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using Kind = NumberType::Kind;

struct TypeName {
  std::string_view name;
  std::string_view sized_name;
  NumberType type;
};

constexpr std::array<TypeName, 10> type_names{{{"char", "int8", {Kind::integer, 1}},
                                               {"uchar", "uint8", {Kind::natural, 1}},
                                               {"short", "int16", {Kind::integer, 2}},
                                               {"ushort", "uint16", {Kind::natural, 2}},
                                               {"int", "int32", {Kind::integer, 4}},
                                               {"uint", "uint32", {Kind::natural, 4}},
                                               {"", "int64", {Kind::integer, 8}},
                                               {"", "uint64", {Kind::natural, 8}},
                                               {"float", "float32", {Kind::real, 4}},
                                               {"double", "float64", {Kind::real, 8}}}};

struct Property {
  std::string name;
  NumberType type;
  std::optional<NumberType> length_type;  ///< of a list
};

struct Element {
  std::string name;
  std::int64_t count;
  std::vector<Property> properties{};
};

class PlyReader {
 public:
  PlyReader(std::string_view bytes, const std::string& file) : in_(bytes, file), file_(file) {}

  Cloud read() {
    read_header();
    const auto vertices = std::ranges::find(elements_, "vertex", &Element::name);
    if (vertices == elements_.end()) in_.fail_here("its header declares no element 'vertex'");
    points_ = vertices->count;
    if (is_binary_) in_.begin_binary();
    for (const Element& element : elements_) read_element(element, &element == &*vertices);
    if (is_binary_ ? !in_.at_end() : in_.find_content())
      in_.fail_here("more follows the elements that its header announces");

    Cloud cloud = cloud_from_columns(std::move(columns_), file_, {});
    cloud.cells = std::move(cells_);
    cloud.provenance.lines = std::move(lines_);
    bool is_single = false;
    for (const Property& property : vertices->properties) {
      is_single = is_single || (names_x(property.name) && property.type.is_single());
      if (!property.length_type) continue;
      cloud.provenance.notes.push_back("left out the list " + quote(property.name));
    }
    if (is_single && is_binary_) check_single_precision(cloud);
    return cloud;
  }

 private:
  NumberType type_named(std::string_view word) const {
    const std::string name = lowercase(word);
    for (const TypeName& known : type_names) {
      if (name == known.name || name == known.sized_name)
        return {known.type.kind, known.type.bytes, big_endian_};
    }
    in_.fail_here(fmt::format("{} is no type of a PLY file", quote(word)));
  }

  void read_format() {
    const std::string name = lowercase(in_.word());
    big_endian_ = name == "binary_big_endian";
    is_binary_ = big_endian_ || name == "binary_little_endian";
    if (!is_binary_ && name != "ascii")
      in_.fail_here(fmt::format("{} is no format of a PLY file", quote(name)));
  }

  void read_property() {
    if (elements_.empty()) in_.fail_here("a property stands before any element");
    std::vector<Property>& properties = elements_.back().properties;
    if (properties.size() == max_columns)
      in_.fail_here(fmt::format("an element may have at most {} properties", max_columns));
    std::optional<NumberType> length_type;
    std::string_view word = in_.word();
    if (lowercase(word) == "list") {
      length_type = type_named(in_.word());
      word = in_.word();
    }
    const NumberType type = type_named(word);
    properties.push_back({std::string(in_.rest_of_line()), type, length_type});
  }

  void read_header() {
    in_.part = "its header";
    in_.word();
    for (std::string keyword; keyword != "end_header";) {
      in_.find_content();
      keyword = lowercase(in_.word());
      if (keyword == "property") {
        read_property();
        continue;
      }
      if (keyword == "format") {
        read_format();
      } else if (keyword == "element") {
        elements_.push_back({lowercase(in_.word()), in_.integer()});
      } else if (in_.rest().empty()) {
        in_.fail_as_cut_short();
      } else if (cell_number(keyword, true)) {
        in_.fail_here("numbers start before the line end_header");
      }
      in_.rest_of_line();  // exporters write remarks under keywords of their own
    }
  }

  double value(const NumberType& type) {
    return is_binary_ ? type.value(in_.take(type.bytes)) : in_.on_line(item_).real();
  }

  std::int64_t whole_below(const NumberType& type, std::int64_t limit, std::string_view what) {
    const double number = value(type);
    if (!(number >= 0 && number < static_cast<double>(limit)) || number != std::floor(number))
      in_.fail_here(fmt::format("{} is no {} here", number, what));
    return static_cast<std::int64_t>(number);
  }

  void read_list(const NumberType& length_type, const NumberType& type, bool is_face) {
    for (auto left = whole_below(length_type, max_points, "length of a list"); left > 0; --left) {
      if (is_face) {
        cells_.points.push_back(static_cast<Index>(whole_below(type, points_, "vertex's number")));
      } else {
        value(type);
      }
    }
    if (is_face) end_cell(cells_);
  }

  void read_element(const Element& element, bool is_vertices) {
    item_ = "one " + quote(element.name);
    in_.part = "its element " + quote(element.name);
    for (const Property& property : element.properties) {
      if (is_vertices && !property.length_type) columns_.push_back({property.name});
    }
    if (element.properties.empty()) return;
    for (auto left = in_.plausible(element.count, element.properties.size()); left > 0; --left) {
      if (!is_binary_) in_.find_content();
      if (!is_binary_ && is_vertices) lines_.push_back(static_cast<Index>(in_.line()));
      auto column = columns_.begin();
      for (const Property& property : element.properties) {
        if (property.length_type) {
          read_list(*property.length_type, property.type,
                    element.name == "face" && property.name.starts_with("vertex_ind"));
        } else if (const double number = value(property.type); is_vertices) {
          column++->values.push_back(number);
        }
      }
      if (!is_binary_) in_.end_line(item_);
    }
  }

  Scanner in_;
  const std::string& file_;
  bool is_binary_ = false;
  bool big_endian_ = false;
  std::vector<Element> elements_;
  std::int64_t points_ = 0;
  std::string item_;
  std::vector<Field> columns_;
  std::vector<Index> lines_;
  Cells cells_;
};

}  // namespace

Cloud read_ply(std::string_view bytes, const std::string& file) {
  return PlyReader(bytes, file).read();
}

}  // namespace gmls::detail
