#include "io/vtk/inspect.hpp"

#include <vtkXMLDataElement.h>
#include <vtkXMLDataParser.h>

#include <algorithm>
#include <fstream>
#include <set>

#include "io/input_file.hpp"
#include "io/limits.hpp"
#include "io/table/cells.hpp"
#include "io/vtk/messages.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

namespace fs = std::filesystem;

/// A regular grid needs no bytes for its points, so a modest one passes whatever the file's size.
constexpr double free_grid_points = 1 << 24;

void require_at_most(double count, double limit, const std::string& file, std::string_view what) {
  if (count >= 0 && count <= std::min(limit, 100.0 * max_points)) return;
  fail_as_damaged(
      file, fmt::format("it announces {} items in {}, which a file of its size cannot hold", count,
                        quote(what)));
}

std::vector<double> numbers_in(std::string_view text) {
  std::vector<std::string_view> words;
  split_cells(text, white_space, words);
  std::vector<double> numbers;
  for (const std::string_view word : words) {
    if (const std::optional<double> number = parse_number(word)) numbers.push_back(*number);
  }
  return numbers;
}

/// The lines that hold counts start with a keyword or, for a field's array, end with a type.
void check_legacy_counts(std::string_view bytes, const std::string& file) {
  constexpr std::string_view keywords =
      " points cells cell_types vertices lines polygons triangle_strips point_data cell_data"
      " x_coordinates y_coordinates z_coordinates field scalars color_scalars lookup_table"
      " texture_coordinates information ";
  constexpr std::string_view types =
      " bit char signed_char unsigned_char short unsigned_short int unsigned_int long unsigned_long"
      " float double vtkidtype vtktypeint64 vtktypeuint64 string utf8_string variant ";
  const double room = 8.0 * bytes.size();  // an array of bits is the densest
  double tuples = 1;
  for (std::size_t at = 0, number = 1; at < bytes.size(); ++number) {
    const std::size_t end = std::min(bytes.find('\n', at), bytes.size());
    const std::string_view line = trimmed(bytes.substr(at, end - at));
    at = end + 1;
    if (number <= 2 || line.empty() || line.size() > 1024 || line[0] < 'A') continue;
    const std::string first = " " + lowercase(line.substr(0, line.find_first_of(" \t"))) + " ";
    const std::string last = " " + lowercase(line.substr(line.find_last_of(" \t") + 1)) + " ";
    const bool is_keyword = keywords.find(first) != std::string_view::npos;
    const bool is_grid = first == " dimensions ";
    if (!is_keyword && !is_grid && types.find(last) == std::string_view::npos) continue;
    const std::vector<double> counts = numbers_in(line);
    if (counts.empty()) continue;
    double product = 1;
    for (const double count : counts) {
      // The name of an array may be a number, so only a section's numbers are all counts.
      if (!first.ends_with("scalars ") && !is_grid && !first.ends_with("_data "))
        require_at_most(count, room, file, line);
      product *= count;
    }
    if (first.ends_with("_data ")) tuples = counts.front();
    if (is_grid || first.ends_with("_data "))
      require_at_most(product, std::max(room, free_grid_points), file, line);
    if (!is_keyword && !is_grid) require_at_most(product, room, file, line);
    if (first.ends_with("scalars ") && parse_number(trimmed(last)))
      require_at_most(tuples * counts.back(), room, file, line);
  }
}

void inspect_legacy(VtkSource& source) {
  const std::string file = source.path.string();
  std::string bytes = read_bytes(source.path);
  const bool needs_decoding = wide_encoding(bytes) != nullptr || bytes.starts_with('\xEF') ||
                              bytes.substr(0, 512).find('\n') == std::string::npos;
  if (needs_decoding) decode_text(bytes, file);
  check_legacy_counts(bytes, file);
  if (needs_decoding) source.text = std::move(bytes);
}

class XmlInspector {
 public:
  XmlInspector(VtkSource& source, bool is_piece)
      : source_(source), file_(source.path.string()), is_piece_(is_piece) {}

  /// Returns the bytes of the file and its pieces.
  double inspect() {
    vtkNew<vtkXMLDataParser> parser;
    std::ifstream stream(source_.path, std::ios::binary);
    {
      const VtkMessages messages;
      parser->SetStream(&stream);
      if (parser->Parse() == 0 || parser->GetRootElement() == nullptr) {
        fail_as_damaged(file_, "VTK says: " + (messages.errors.empty() ? "it is not XML"
                                                                       : messages.errors.front()));
      }
    }
    vtkXMLDataElement& root = *parser->GetRootElement();
    const std::string_view type = attribute(root, "type");
    source_.is_collection = type == "Collection" || type.starts_with("vtk");
    bytes_ = static_cast<double>(fs::file_size(source_.path));
    find_files(root, "", 0);
    // zlib packs at most 1032 to 1, and LZMA about 7000.
    const std::string_view compressor = attribute(root, "compressor");
    packing_ = compressor.empty() && pieces_.empty() ? 8
               : compressor.starts_with("vtkZ")      ? 1100
                                                     : 8000;
    check_counts(root, 1);
    return bytes_;
  }

 private:
  static std::string_view attribute(vtkXMLDataElement& element, const char* name) {
    const char* text = element.GetAttribute(name);
    return text != nullptr ? text : "";
  }

  [[nodiscard]] fs::path listed_file(std::string_view name) {
    fs::path path = source_.path.parent_path() / name;
    std::error_code unknown;
    if (!fs::is_regular_file(path, unknown)) {
      fail<InputError>(
          "cannot read {}\n  it lists {}, and there is no such file\n"
          "  copy it together with the files that it lists",
          file_, quote(name));
    }
    if (is_piece_ || !pieces_.insert(fs::canonical(path)).second)
      fail_as_damaged(file_, fmt::format("it lists {} twice, or from a piece", quote(name)));
    return path;
  }

  void find_files(vtkXMLDataElement& element, std::string_view block, int depth) {
    if (depth > 100) fail_as_damaged(file_, "its elements nest deeper than 100");
    if (!attribute(element, "name").empty()) block = attribute(element, "name");
    if (const std::string_view name = attribute(element, "Source"); !name.empty()) {
      VtkSource piece{listed_file(name)};
      bytes_ += XmlInspector(piece, true).inspect();
    }
    const std::string_view name = attribute(element, "file");
    const std::optional<double> time = parse_number(attribute(element, "timestep"));
    if (!name.empty() && source_.is_collection && !(time < source_.time)) {
      if (time > source_.time) {
        source_.time = time;
        listed_.clear();
      }
      listed_.emplace_back(name, block);
    }
    for (int i = 0; i < element.GetNumberOfNestedElements(); ++i)
      find_files(*element.GetNestedElement(i), block, depth + 1);
    for (std::size_t i = 0; i < listed_.size() && depth == 0; ++i)
      source_.parts.push_back({listed_file(listed_[i].first), std::string(listed_[i].second)});
  }

  /// `tuples` is how many the arrays within the element have.
  void check_counts(vtkXMLDataElement& element, double tuples) {
    const double room = packing_ * bytes_;
    const bool is_image = std::string_view(element.GetName()).ends_with("ImageData");
    is_grid_ = is_grid_ || is_image || std::string_view(element.GetName()).ends_with("linearGrid");
    double components = 1;
    for (int i = 0; i < element.GetNumberOfAttributes(); ++i) {
      const std::string_view name = element.GetAttributeName(i);
      if (!name.starts_with("NumberOf") && !name.ends_with("Extent")) continue;
      const std::vector<double> numbers = numbers_in(element.GetAttributeValue(i));
      double count = numbers.empty() ? 0 : numbers.front();
      if (name.ends_with("Extent")) {
        if (numbers.size() != 6) fail_as_damaged(file_, "an extent is not six numbers");
        count = 1;
        for (int k = 0; k < 6; k += 2) count *= std::max(0.0, numbers[k + 1] - numbers[k] + 1);
      }
      require_at_most(count, is_grid_ ? std::max(room, free_grid_points) : room, file_, name);
      if (name == "NumberOfComponents") components = count;
      if (name == "NumberOfPoints" || name == "NumberOfTuples" || name == "Extent") tuples = count;
      // The pieces share the file's bytes.
      if (name == "NumberOfPoints" || name == "NumberOfCells") items_ += count;
    }
    require_at_most(items_, 2 * room, file_, "its pieces");
    if (components > 1)
      require_at_most(tuples * components, room, file_, attribute(element, "Name"));
    for (int i = 0; i < element.GetNumberOfNestedElements(); ++i)
      check_counts(*element.GetNestedElement(i), tuples);
  }

  VtkSource& source_;
  std::string file_;
  bool is_piece_;
  bool is_grid_ = false;
  double bytes_ = 0;
  double packing_ = 1;  ///< the most values that a byte can hold
  double items_ = 0;
  std::set<fs::path> pieces_;
  std::vector<std::pair<std::string_view, std::string_view>> listed_;  ///< files and their blocks
};

}  // namespace

void fail_as_damaged(const std::string& file, std::string_view cause) {
  fail<InputError>(
      "cannot read {}\n  {}\n  it is cut short, damaged or not a VTK file: save or copy it again",
      file, cause);
}

VtkSource inspect_vtk(const fs::path& path) {
  if (std::error_code unknown; !fs::is_regular_file(path, unknown)) {
    fail<InputError>("cannot read {}\n  VTK cannot read from a pipe\n  save it to a file first",
                     path.string());
  }
  std::string head = read_bytes(path, 4096);
  const bool is_wide = wide_encoding(head) != nullptr;
  head.erase(0, head.find_first_not_of(std::string_view("\xEF\xBB\xBF\xFE\xFF \t\r\n\0", 10)));
  VtkSource source{path, head.starts_with('<')};
  if (source.is_xml && is_wide) {
    fail<InputError>("cannot read {}\n  VTK cannot read XML in UTF-16\n  save it again as UTF-8",
                     path.string());
  }
  if (source.is_xml) {
    XmlInspector(source, false).inspect();
  } else {
    inspect_legacy(source);
  }
  return source;
}

}  // namespace gmls::detail
